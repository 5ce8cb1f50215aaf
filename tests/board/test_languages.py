"""Each language file is complete, and the service's sentences come out in the reader's language."""

import json
import re

import pytest
from playwright.sync_api import expect

from connector.web.languages import ENGLISH, language_files, language_for
from events.views.difference import difference
from harness.browser import press
from harness.making import order, soon
from scheduler.explaining.explanation import explain
from scheduler.explaining.plan import Plan
from tests.support import streams
from tests.support.wording import holes_of, phrases_of_service, texts_of_pages

CODES = [code for code in language_files() if code != ENGLISH]
HOW = """
A hole's name gives its type: {time}, {length}, {number}, {names} for a series, {text} for words that are translated in
turn; any other is a name, and stays. Where the code joins pieces into one sentence, give the whole sentence. For a
string that no page shows, see NEVER_SHOWN in tests/support/wording.py."""
READ = """async (texts) => {
  const { sentences } = await import("./board/language.js");
  return texts.map((text) => sentences.read(text));
}"""


def to_add(code, part, entries):
    lines = "\n".join(
        f"    {json.dumps(key, ensure_ascii=False)}: {json.dumps(value)},   <- {where}" for key, value, where in entries
    )
    return (
        f'Translate these under "{part}" in connector/web/board/languages/{code}.json, in alphabetical place:\n{lines}'
    )


@pytest.mark.parametrize("code", CODES)
def test_every_text_of_the_pages_is_translated(code):
    known, used = language_files()[code].texts, texts_of_pages()
    missing = [
        (text, {"one": "", "other": ""} if is_plural else "", file)
        for text, (file, is_plural) in used.items()
        if not isinstance(known.get(text), dict if is_plural else str)
    ]
    if missing:
        pytest.fail(to_add(code, "texts", missing), pytrace=False)
    assert not known.keys() - used.keys(), f"No page has these texts now. Take them out of {code}.json."


@pytest.mark.parametrize("code", CODES)
def test_every_phrase_of_the_service_is_translated(code):
    patterns = language_files()[code].sentences
    if missing := [(phrase.pattern, "", phrase.where) for phrase in phrases_of_service() if not phrase.is_in(patterns)]:
        pytest.fail(to_add(code, "sentences", missing) + HOW, pytrace=False)


@pytest.mark.parametrize("code", CODES)
def test_a_translation_has_the_holes_of_its_english(code):
    file = language_files()[code]
    for english, given in [*file.texts.items(), *file.sentences.items()]:
        for translation in given.values() if isinstance(given, dict) else [given]:
            assert translation.strip(), english
            assert holes_of(translation) == holes_of(english), english
    assert [english for english in file.sentences if len(holes_of(english)) != english.count("{")] == []


@pytest.mark.parametrize(
    ("wanted", "spoken"),
    [(["pt-PT", "en"], "pt-BR"), (["de", "PT-br"], "pt-BR"), (["en-GB", "pt"], "en"), ([""], "en")],
)
def test_the_first_of_a_browsers_languages_that_is_spoken_is_chosen(wanted, spoken):
    assert language_for(wanted).language == spoken


def test_times_numbers_and_series_are_local_and_names_stay(page, service):
    cases = {
        "At A/cut: L1 is down until Mon 1 Mar 07:00.": "Em A/cut: L1 está parada até seg 1/mar 07:00.",
        "Order no order moved created: no order moved": "Ordem no order moved criada: nenhuma ordem movida",
        "It gives way to order 1,000.5, which would otherwise be 2.5 days late. That saves 1,000.5.": (
            "Cede o lugar à ordem 1,000.5, que de outro modo atrasaria 2,5 dias. Isso economiza 1.000,5."
        ),
        "A, B and 3 more (boot) move together along L (2).": "A, B e mais 3 (boot) movem-se juntas em L (2).",
        "order $& {order} held (a later release's words)": "ordem $& {order} suspensa (a later release's words)",
    }
    page.goto(f"{service.url}/?lang=pt-BR")
    assert [found["text"] for found in page.evaluate(READ, list(cases))] == list(cases.values())


def said_in(stream):
    floor, before = stream.floor, None
    for burst in stream.bursts(25):
        floor.tell(*burst)
        rules, result = floor.folded.rules, floor.result
        found, plan = difference(rules, before, [], result, floor.folded.news), Plan.published(rules.snapshot, result)
        yield from (outcome.note for outcome in floor.folded.outcomes if outcome.status in ("applied", "superseded"))
        yield from (found.summary, *found.warnings, *(move.why for move in found.moved))
        yield from (entry.text for entry in (*found.stories, *found.reroutes, *(late.cause for late in found.late)))
        yield from (entry.reason for entry in (*found.unscheduled, *found.broken_locks))
        for explained in (explain(plan, name) for name in list(plan.places)[:2]):
            yield from (reason.text for reason in explained.reasons)
            yield from (other.why_not for other in explained.alternatives if other.why_not)
        before = result


@pytest.mark.parametrize("code", CODES)
def test_no_english_is_left_in_what_random_days_give_rise_to(page, service, code):
    texts = sorted({text for seed in range(4) for text in said_in(streams.Stream(seed).open())})
    names = r"[A-Z]\d?|part\d+|d\d|\d+|cut|sew|trim|boot|clog|hide|glue|lasts|test|[a-z]+(-[a-z]+)+"
    page.goto(f"{service.url}/?lang={code}")
    left = {
        text: words
        for text, found in zip(texts, page.evaluate(READ, texts), strict=True)
        if (words := [kept for kept in found["kept"] if re.search("[a-z]", re.sub(rf"\b({names})\b", "", kept))])
    }
    assert len(texts) > 200
    if left:
        pytest.fail(to_add(code, "sentences", [(text, "", words) for text, words in left.items()]) + HOW, pytrace=False)


def test_the_board_speaks_the_chosen_language_and_the_events_stay_english(page, service):
    shoes = service.new_plant(order("A", 600, quantity=1200.5, due=soon(60)))
    page.goto(f"{service.url}/?plant={shoes.name}")
    page.get_by_label("Language").select_option("Português")
    page.get_by_role("tab", name="Atrasadas").click()
    expect(page.locator("#list")).to_contain_text("Seu trabalho, de 10 h, não cabe antes do prazo.")
    press(page, "A")
    expect(page.locator("#panel")).to_contain_text("1.201 a produzir")
    page.goto(f"{service.url}/work-lists?plant={shoes.name}")
    expect(page.locator("#lists")).to_contain_text("1.200,5")
    press(page, "Iniciar")
    expect(page.locator("#answer")).to_contain_text("ordem A iniciada em L")
    assert shoes.get("changes")["summary"].startswith("Order A started on L")
