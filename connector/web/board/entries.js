// A list that stays short however long the plan is.

import { amount, el } from "./dom.js";
import { t } from "./language.js";

const MOST_SHOWN = 150;

export function entries(items, draw, ifNone = null) {
  if (!items.length) return ifNone && el("p.quiet.none", {}, ifNone);
  const more = items.length > MOST_SHOWN && el("li.quiet", {}, t("and {count} more", { count: amount(items.length - MOST_SHOWN) }));
  return el("ul.entries", {}, items.slice(0, MOST_SHOWN).map((item) => el("li", {}, draw(item))), more);
}
