// The reader's language. English text is its own key, and each further language is one file in languages/.

import { Sentences } from "./sentences.js";

const KEPT_LANGUAGE = "lineshift-language";
const ENGLISH = { language: "en", offered: {}, texts: {}, sentences: {} };

// A page that is one file names no address, and stays English.
async function chosenLanguage(address) {
  if (!address) return ENGLISH;
  const wanted = [new URLSearchParams(location.search).get("lang"), localStorage.getItem(KEPT_LANGUAGE), ...navigator.languages];
  const answer = await fetch(`${address}?${new URLSearchParams({ wanted: wanted.filter(Boolean) })}`).catch(() => null);
  return answer?.ok ? answer.json() : ENGLISH;
}

const spoken = await chosenLanguage(document.documentElement.dataset.language);
export const { language } = spoken;
const translations = new Map(Object.entries(spoken.texts));
const pluralRules = new Intl.PluralRules(language);

export const decimal = (value, digits = 3) => value.toLocaleString(language, { maximumFractionDigits: digits });

const filledIn = (text, values) => text.replace(/\{(\w+)\}/g, (whole, name) => values[name] ?? whole);

// `text` must be a literal, so that a test can find it: t("Pin to {line}", { line }).
export const t = (text, values = {}) => filledIn(translations.get(text) ?? text, values);

// A language gives its forms under the English plural, by the names of Intl.PluralRules.
export function plural(count, one, other, values = {}) {
  const forms = translations.get(other) ?? { one, other };
  const form = pluralRules.select(count);
  return filledIn(forms[count === 0 && form === "one" ? "other" : form] ?? forms.other, { count: decimal(count, 1), ...values });
}

export const sentences = new Sentences(spoken.sentences, { language, t, decimal });

// For what the service words in English: a reason, a summary, a warning or an error.
export const said = (text) => (language === "en" || !text ? text : (translations.get(text) ?? sentences.read(text).text));

// Translates what the HTML itself holds, and offers the other languages in `picker`.
export function translatePage(picker) {
  document.documentElement.lang = language;
  const walker = document.createTreeWalker(document.documentElement, NodeFilter.SHOW_TEXT);
  while (walker.nextNode()) {
    const node = walker.currentNode;
    node.data = node.data.replace(/\S(.*\S)?/, (text) => t(text));
  }
  for (const node of document.querySelectorAll("[aria-label]")) node.ariaLabel = t(node.ariaLabel);
  picker.append(...Object.entries(spoken.offered).map(([code, name]) => new Option(name, code, false, code === language)));
  picker.hidden = picker.length < 2;
  picker.addEventListener("change", () => {
    localStorage.setItem(KEPT_LANGUAGE, picker.value);
    const address = new URL(location);
    address.searchParams.delete("lang");
    history.replaceState(null, "", address);
    location.reload();
  });
}
