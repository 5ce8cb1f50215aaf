// Nothing that a planner asks for is sent unseen, and what was seen is what is published.

import { newEvents, plantPath, post } from "./api.js";
import { differenceOf } from "./difference.js";
import { el } from "./dom.js";
import { action } from "./panel.js";

export const preview = (board, type, data, options) => previewAll(board, [{ type, data }], options);

// `answer` is a what-if already made for these events; `beside` holds further buttons; `undoes` names an action.
export async function previewAll(board, wanted, { answer = null, beside = null, undoes = null, notice = null } = {}) {
  const [path, before] = [plantPath(board.plant), board.live];
  const events = newEvents(board.plant, wanted, !undoes);
  const { chart, difference, warnings, ...result } = answer ?? (await post(`${path}/what-if?chart=true`, events));
  const send = async () => {
    try {
      await post(`${path}/adopt`, { events, what_if: result });
    } catch (failure) {
      if (failure.status !== 409) throw failure;
      return previewAll(board, wanted, { beside, undoes, notice: `${failure.message}. Nothing was sent, and this is a new preview.` });
    }
    if (undoes) board.actions.drop(undoes);
    else board.actions.add(events[0].lineshiftaction, difference.summary);
    board.panel.close();
  };
  const known = new Set(before.chart.unscheduled.map(({ order }) => order));
  const fresh = [...new Set([...warnings, ...(difference.warnings ?? [])])].filter((text) => !before.changes.warnings?.includes(text));
  board.panel.open("Preview", [
    notice ? el("p.warning", { role: "alert" }, notice) : el("p.quiet", {}, "Nothing has been sent. Send publishes this very plan."),
    el("div.actions", {}, action("Send", send, { class: "primary" }), el("button", { onclick: () => board.panel.close() }, "Cancel"), beside),
    result.unscheduled.filter(({ order }) => !known.has(order)).map(({ order, reason }) => el("p.error", {}, `${order} would be unscheduled: ${reason}`)),
    fresh.filter((text) => !difference.summary.includes(text)).map((text) => el("p.warning", {}, text)),
    differenceOf(board, difference),
  ]);
  board.compare({ title: "Preview", before: before.chart, after: chart, difference, revision: before.revision + 1 });
}

export async function previewUndo(board) {
  const last = board.actions.last();
  try {
    await preview(board, "action-undone", { action: last.action }, { undoes: last.action });
  } catch (failure) {
    if (failure.status !== 422) throw failure;
    board.actions.drop(last.action);
    board.panel.open("Undo", [el("p.summary", {}, last.summary), el("p.error", { role: "alert" }, failure.message.replace(/^\[0\] action: /, ""))]);
  }
}

export function previewPlace(board, place, lock) {
  const beside = action(lock ? "Without the lock" : "Lock it there", () => previewPlace(board, place, !lock));
  return preview(board, "order-placed", { ...place, lock }, { beside });
}
