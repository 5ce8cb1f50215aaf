// An order's steps as a table, in its panel and in a promise.

import { el } from "./dom.js";
import { t } from "./language.js";

const MOST_LINKED = 30;

export const stepName = ({ id, part_of: whole }) => (whole && id.startsWith(`${whole}/`) ? id.slice(whole.length + 1) : id);

// Each step has a `name`, and where it is planned a `line`, a `start` and an `end`.
export function stepsTable(time, steps) {
  const row = ({ name, line, start, end, current, order }) => {
    const when = line ? [el("td", {}, time.when(start)), el("td", {}, time.when(end))] : el("td.bad", { colspan: 2 }, order?.held ? t("on hold") : t("unscheduled"));
    return el("tr", { "aria-current": current && "step" }, el("th", {}, name, el("small", {}, line)), when);
  };
  return el("table.steps", {}, el("tr", {}, [t("Step"), t("starts"), t("ends")].map((text) => el("th", {}, text))), steps.map(row));
}

// The order's own steps, and the orders that feed it or that it feeds.
export function stepsOf(board, { order, steps = [] }) {
  const { entries, painter, routings } = board.gantt;
  const known = new Set(steps.map((step) => step.order.id));
  const others = routings.of(order.id).filter((id) => !known.has(id));
  const linked = others.slice(0, MOST_LINKED).map((id) => {
    const { bar, row } = entries.get(id);
    return { order: { id }, line: row.line, start: painter.at(bar.start), end: painter.at(bar.end) };
  });
  const startOf = ({ start }) => (start ? new Date(start).getTime() : Number.MAX_SAFE_INTEGER);
  const all = [...steps, ...linked].sort((a, b) => startOf(a) - startOf(b));
  const named = (step) => ({ ...step, name: board.orderLink(step.order.id, false, stepName(step.order)), current: step.order.id === order.id });
  const more = others.length > MOST_LINKED && el("p.quiet", {}, t("and {count} more, marked on the chart", { count: others.length - MOST_LINKED }));
  return all.length > 1 && el("div", {}, stepsTable(board.time, all.map(named)), more);
}
