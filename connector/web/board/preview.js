// Nothing that a planner asks for is sent unseen. News that comes meanwhile asks again only where it conflicts.

import { fateOf, newEvents, plantPath, post } from "./api.js";
import { differenceOf } from "./difference.js";
import { el } from "./dom.js";
import { said, t } from "./language.js";
import { action } from "./panel.js";

export const preview = (board, type, data, options) => previewAll(board, [{ type, data }], options);

// `answer` is a what-if already made for these events; `beside` holds further buttons; `undoes` names an action.
// `note` is shown under the buttons. `sent` is awaited after sending, and `recheck` before previewing again.
export async function previewAll(board, wanted, options = {}) {
  const { answer, beside, undoes, notice, note, sent, recheck } = options;
  const [path, before] = [plantPath(board.plant), board.live];
  const events = newEvents(board.plant, wanted, !undoes);
  const { chart, difference, warnings, ...result } = answer ?? (await post(`${path}/what-if?chart=true`, events));
  const send = async () => {
    let adopted;
    try {
      adopted = await post(`${path}/adopt?despite_news=true`, { events, what_if: { ...result, difference } });
    } catch (failure) {
      if (failure.status !== 409) throw failure;
      await recheck?.();
      return previewAll(board, wanted, { ...options, answer: null, notice: t("{conflict}. Nothing was sent, and this is a new preview.", { conflict: failure.message }) });
    }
    if (undoes) board.actions.drop(undoes);
    else board.actions.add(events[0].lineshiftaction, difference.summary);
    await sent?.();
    board.panel.close();
    const fate = adopted.overtaken && (await fateOf(events[0]));
    if (fate && fate.status !== "applied") board.panel.open(t("Sent, but without effect"), el("p.warning", { role: "alert" }, said(fate.note)));
  };
  const known = new Set(before.chart.unscheduled.map(({ order }) => order));
  const fresh = [...new Set([...warnings, ...(difference.warnings ?? [])])].filter((text) => !before.changes.warnings?.includes(text));
  board.panel.open(t("Preview"), [
    notice ? el("p.warning", { role: "alert" }, notice) : el("p.quiet", {}, t("Nothing has been sent yet.")),
    el("div.actions", {}, action(t("Send"), send, { class: "primary" }), el("button", { onclick: () => board.panel.close() }, t("Cancel")), beside),
    note,
    result.unscheduled.filter(({ order }) => !known.has(order)).map(({ order, reason }) => el("p.error", {}, t("{order} would be unscheduled: {reason}", { order, reason: said(reason) }))),
    fresh.filter((text) => !difference.summary.includes(text)).map((text) => el("p.warning", {}, said(text))),
    differenceOf(board, difference),
  ]);
  board.compare({ title: t("Preview"), before: before.chart, after: chart, difference, revision: before.revision + 1 });
}

export async function previewUndo(board) {
  const last = board.actions.last();
  try {
    await preview(board, "action-undone", { action: last.action }, { undoes: last.action });
  } catch (failure) {
    if (failure.status !== 422) throw failure;
    board.actions.drop(last.action);
    board.panel.open(t("Undo"), [el("p.summary", {}, said(last.summary)), el("p.error", { role: "alert" }, failure.message)]);
  }
}

export function previewPlace(board, place, lock) {
  const beside = action(lock ? t("Without the lock") : t("Lock it there"), () => previewPlace(board, place, !lock));
  return preview(board, "order-placed", { ...place, lock }, { beside });
}
