// What a revision did, or what an event would do. Nothing that a planner asks for is sent unseen.

import { newEvent, plantPath, post } from "./api.js";
import { amount, el, signed } from "./dom.js";
import { entries } from "./entries.js";
import { action } from "./panel.js";

// Moves and shifts are paid once, so they do not compare from one plan to the next.
const LASTING = { late: "Lateness", makespan: "Last end", setup: "Setups", transfer: "Transfers" };

export function differenceOf(board, difference) {
  const { summary, cost, cost_before: before, moved, late, reroutes = [] } = difference;
  const newlyLate = late.filter((entry) => entry.newly);
  const costs = (label, part) =>
    el("tr", {}, el("th", {}, label), [amount(before[part]), amount(cost[part]), signed(cost[part] - before[part])].map((text) => el("td", {}, text)));
  const move = (entry) => [
    el("p.split", {}, board.orderLink(entry.order, true), entry.from_line === entry.to_line ? `within ${entry.to_line}` : `${entry.from_line} → ${entry.to_line}`),
    el("p", {}, entry.why),
    el("p.quiet", {}, `${board.time.when(entry.from_start)} → ${board.time.when(entry.to_start)}`),
  ];
  const miss = (entry) => [
    el("p.split", {}, board.orderLink(entry.order, true), el("span.bad", {}, `ends ${board.time.when(entry.can_meet)}`)),
    el("p", {}, entry.cause.text),
  ];
  const head = el("tr", {}, ["Cost", "before", "after", "change"].map((text) => el("th", {}, text)));
  return [
    el("p.summary", {}, summary),
    before && el("table", {}, head, Object.entries(LASTING).map(([part, label]) => costs(label, part))),
    reroutes.length > 0 && [el("h3", {}, "Started orders on stopped lines"), entries(reroutes, ({ text }) => text)],
    newlyLate.length > 0 && [el("h3", {}, "Now late"), entries(newlyLate, miss)],
    moved.length > 0 && [el("h3", {}, "Moved"), entries(moved, move)],
  ].flat();
}

export async function preview(board, type, data) {
  const event = newEvent(type, { ...data, plant: board.plant });
  const before = board.live;
  const { chart, difference, unscheduled, warnings } = await post(`${plantPath(board.plant)}/what-if?chart=true`, [event]);
  const send = async () => {
    await post("events", event);
    board.panel.close();
  };
  const known = new Set(before.chart.unscheduled.map(({ order }) => order));
  board.panel.open("Preview", [
    el("p.quiet", {}, "Nothing has been sent. The live search may find a slightly different plan."),
    el("div.actions", {}, action("Send", send, { class: "primary" }), el("button", { onclick: () => board.panel.close() }, "Cancel")),
    unscheduled.filter(({ order }) => !known.has(order)).map(({ order, reason }) => el("p.error", {}, `${order} would be unscheduled: ${reason}`)),
    [...new Set([...warnings, ...(difference.warnings ?? [])])].filter((text) => !before.changes.warnings?.includes(text)).map((text) => el("p.warning", {}, text)),
    differenceOf(board, difference),
  ]);
  board.compare({ title: "Preview", before: before.chart, after: chart, difference, revision: before.revision + 1 });
}
