"""What the reader says of a file, as a page shows it."""

import re

import pytest

from connector.sheets.questions import for_a_page
from connector.web.languages import ENGLISH, language_files
from tests.support.wording import Phrase, phrases_of_service

# Lists of words, what only a terminal or the table of columns shows, and notes that are joined from short pieces.
NOT_FOR_A_PAGE = re.compile(
    r"/(statuses|titles|wording|measures|export|tables|writing)\.py|--|\\|\|.*\||\{!r\}|^(import sys|in doubt|Public)"
    r"|ignored(, \{| in planning)|FIELD=|read by their words|^no (column gives \w+|header row was found)$"
)


@pytest.mark.parametrize("code", [code for code in language_files() if code != ENGLISH])
def test_each_is_translated(code):
    shown = (Phrase(where, for_a_page(note)) for where, note in phrases_of_service(["connector/sheets"]))
    missing = [phrase for phrase in shown if not phrase.is_in(language_files()[code].sentences)]
    assert [phrase for phrase in missing if not any(map(NOT_FOR_A_PAGE.search, phrase))] == []


def test_a_missing_column_is_told_with_no_flag_and_no_fields_name():
    note = "row 3: no column gives id; name it with --column id=HEADER"
    assert for_a_page(note) == "no column is read as the order number"
