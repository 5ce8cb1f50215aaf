// Ways to bring a late order in on time, each with its price.

import { get, plantPath } from "./api.js";
import { counted, el, fill, signed } from "./dom.js";
import { entries } from "./entries.js";
import { action } from "./panel.js";
import { previewAll } from "./preview.js";

export async function openRemedies(board, order) {
  const found = el("div", { role: "status" }, el("p.quiet", {}, "Trying overtime, a split, another place and a later date…"));
  board.panel.open(`Remedies for ${order}`, found);
  const offer = ({ text, end, price, events, what_if: answer }) => {
    const { newly_late: hurts, moved } = answer.difference.figures;
    return [
      el("p.summary", {}, text),
      el("p", {}, end ? `It ends ${board.time.when(end)}` : "It cannot be planned", ` · cost ${signed(price)} · ${counted(moved, "order")} moved`),
      hurts > 0 && el("p.bad", {}, `${counted(hurts, "other order")} would be late`),
      action("Preview", () => previewAll(board, events, { answer }), { "aria-label": `Preview: ${text}` }),
    ];
  };
  try {
    const remedies = await get(`${plantPath(board.plant)}/remedies`, { order, chart: true });
    const [working, failing] = [true, false].map((works) => remedies.filter((remedy) => remedy.works === works));
    fill(
      found,
      remedies.length ? el("p.quiet", {}, "The cost is the change in the whole plan's. Overtime pay is not in it.") : el("p", {}, "It is not late."),
      entries(working, offer),
      failing.length > 0 && [el("h3", {}, "Tried, and still late"), entries(failing, offer)],
    );
  } catch (failure) {
    fill(found, el("p.error", { role: "alert" }, failure.message));
  }
}
