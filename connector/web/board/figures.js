// The headline figures of the chart on show, and their trend over the revisions up to it.

import { amount, el, fill, signed } from "./dom.js";
import { t } from "./language.js";
import { isLate, sparkline } from "./paint.js";
import { wholeOf } from "./routings.js";
import { DAY, MINUTE, PlantTime } from "./times.js";

const mean = (values) => values.reduce((sum, value) => sum + value, 0) / (values.length || 1);

// `earlier` holds the headlines of the revisions before this chart, the oldest first.
export function showFigures(container, chart, earlier = []) {
  const bars = chart.rows.flatMap((row) => row.bars);
  const lastEnd = chart.now + chart.last_end * MINUTE;
  const planned = earlier.filter((headline) => headline.figures.orders);
  const tile = (label, text, value, of, unit = "") => {
    const trend = [...planned.map(of), value];
    const change = trend.length > 1 ? Math.round((value - trend.at(-2)) * 10) / 10 : 0;
    const since = change ? el(`span.change.${change > 0 ? "up" : "down"}`, { title: t("Since the revision before") }, signed(change) + unit) : null;
    return el("div.card.tile", {}, el("div", {}, el("h2", {}, label), el("p", {}, el("strong", {}, text), since)), sparkline(trend, 72, 34));
  };
  const [late, orders] = [bars.filter(isLate), bars].map((some) => new Set(some.map(wholeOf)).size);
  const limited = chart.rows.filter((row) => !row.unlimited);
  const load = mean(limited.map((row) => row.load)) * 100;
  const inDays = (time) => new Date(time) / (DAY * MINUTE);
  fill(
    container,
    tile(t("Late orders"), t("{part} of {whole}", { part: amount(late), whole: amount(orders) }), late, ({ figures }) => figures.late),
    tile(t("Lateness cost"), amount(chart.cost.late), chart.cost.late, ({ cost }) => cost.late),
    tile(t("Last end"), bars.length ? new PlantTime(chart.timezone).day(lastEnd) : "–", inDays(lastEnd), ({ figures }) => inDays(figures.last_end), " d"),
    tile(t("Setup hours"), amount(chart.setup_minutes / 60), chart.setup_minutes / 60, ({ figures }) => figures.setup_minutes / 60),
    tile(t("Mean line load"), `${Math.round(load)}%`, load, ({ figures }) => mean(limited.map(({ line }) => figures.loads[line]).filter((share) => share != null)) * 100),
  );
}

export function loadTrends(chart, earlier) {
  const planned = earlier.filter(({ figures }) => figures.orders).slice(-20);
  return new Map(chart.rows.map((row) => [row.line, [...planned.map(({ figures }) => figures.loads[row.line] ?? 0), row.load]]));
}
