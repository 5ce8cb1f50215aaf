// Ways to bring a late order in on time, each with its price.

import { get, plantPath } from "./api.js";
import { el, fill, signed } from "./dom.js";
import { entries } from "./entries.js";
import { erpOf } from "./erp.js";
import { plural, said, t } from "./language.js";
import { action } from "./panel.js";
import { previewAll } from "./preview.js";

export async function openRemedies(board, order) {
  const found = el("div", { role: "status" }, el("p.quiet", {}, t("Trying overtime, a split, another place and a later date…")));
  board.panel.open(t("Remedies for {order}", { order }), found);
  const offer = ({ text, end, price, events, what_if: answer }) => {
    const { newly_late: hurts, moved } = answer.difference.figures;
    return [
      el("p.summary", {}, said(text)),
      el("p", {}, end ? t("It ends {time}", { time: board.time.when(end) }) : t("It cannot be planned"), ` · ${t("cost {cost}", { cost: signed(price) })} · `, plural(moved, "{count} order moved", "{count} orders moved")),
      hurts > 0 && el("p.bad", {}, plural(hurts, "{count} other order would be late", "{count} other orders would be late")),
      action(t("Preview"), () => previewAll(board, events, { answer }), { "aria-label": t("Preview: {remedy}", { remedy: said(text) }) }),
    ];
  };
  try {
    const tried = await get(`${plantPath(board.plant)}/remedies`, { order, chart: true });
    const remedies = erpOf(board.plant) ? tried.filter(({ kind }) => !["split", "later-date"].includes(kind)) : tried;
    const [working, failing] = [true, false].map((works) => remedies.filter((remedy) => remedy.works === works));
    fill(
      found,
      tried.length ? el("p.quiet", {}, t("The cost is the change in the whole plan's. Overtime pay is not in it.")) : el("p", {}, t("It is not late.")),
      entries(working, offer),
      failing.length > 0 && [el("h3", {}, t("Tried, and still late")), entries(failing, offer)],
    );
  } catch (failure) {
    fill(found, el("p.error", { role: "alert" }, failure.message));
  }
}
