// What a revision did, or what events would do.

import { amount, el, signed } from "./dom.js";
import { entries } from "./entries.js";
import { said, t } from "./language.js";

// Moves and shifts are paid once, so they do not compare from one plan to the next.
const LASTING = { late: t("Lateness"), makespan: t("Last end"), setup: t("Setups"), transfer: t("Transfers") };

export function differenceOf(board, difference) {
  const { summary, cost, cost_before: before, late, reroutes = [], broken_locks: broken = [] } = difference;
  const newlyLate = late.filter((entry) => entry.newly);
  const costs = (label, part) =>
    el("tr", {}, el("th", {}, label), [amount(before[part]), amount(cost[part]), signed(cost[part] - before[part])].map((text) => el("td", {}, text)));
  const miss = (entry) => [
    el("p.split", {}, board.orderLink(entry.order, true), el("span.bad", {}, t("ends {time}", { time: board.time.when(entry.can_meet) }))),
    el("p", {}, said(entry.cause.text)),
  ];
  const head = el("tr", {}, [t("Cost"), t("before"), t("after"), t("change")].map((text) => el("th", {}, text)));
  return [
    el("p.summary", {}, said(summary)),
    before && el("table", {}, head, Object.entries(LASTING).map(([part, label]) => costs(label, part))),
    broken.length > 0 && [el("h3", {}, t("Locks not kept")), entries(broken, ({ order, reason }) => [board.orderLink(order, true), el("p.bad", {}, said(reason))])],
    reroutes.length > 0 && [el("h3", {}, t("Started orders on stopped lines")), entries(reroutes, ({ text }) => said(text))],
    newlyLate.length > 0 && [el("h3", {}, t("Now late")), entries(newlyLate, miss)],
    difference.moved.length > 0 && [el("h3", {}, t("Moved")), movesOf(board, difference)],
  ].flat();
}

// The moves of one story stand together, and what starts soonest comes first.
function movesOf(board, { moved, stories = [] }) {
  const storyOf = new Map(stories.flatMap((story) => story.orders.map((order) => [order, story])));
  const soonest = (entry) => Math.min(new Date(entry.from_start), new Date(entry.to_start));
  const groups = Map.groupBy(moved.toSorted((a, b) => soonest(a) - soonest(b)), (entry) => storyOf.get(entry.order) ?? entry);
  const move = (entry) => [
    el("p.split", {}, board.orderLink(entry.order, true), entry.from_line === entry.to_line ? t("within {line}", { line: entry.to_line }) : `${entry.from_line} → ${entry.to_line}`),
    el("p", {}, said(entry.why)),
    el("p.quiet", {}, `${board.time.when(entry.from_start)} → ${board.time.when(entry.to_start)}`),
  ];
  const draw = ([story, moves]) => (story.text ? el("details.story", {}, el("summary", {}, said(story.text)), moves.map(move)) : move(story));
  return entries([...groups], draw);
}
