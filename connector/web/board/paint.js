// Draws the chart's rows and axis. Places are shares of the whole width, so zooming redraws no bar.

import { el } from "./dom.js";
import { DAY, MINUTE, lengthOf } from "./times.js";

const familyNumbers = new Map(); // a family keeps its colour for as long as the page is open

function familyColour(family) {
  if (!familyNumbers.has(family)) familyNumbers.set(family, familyNumbers.size);
  const number = familyNumbers.get(family);
  // Golden steps around the wheel, leaving out the reds, which mean trouble.
  return `hsl(${28 + ((180 + number * 111.5) % 292)} ${[62, 48, 70][number % 3]}% ${[78, 70, 85][number % 3]}%)`;
}

export const isLate = (bar) => bar.due != null && bar.end > bar.due;

export function sparkline(values, width = 96, height = 30) {
  if (values.length < 2) return null;
  const low = Math.min(...values);
  const range = Math.max(...values) - low;
  const points = values.map((value, n) => [
    2 + (n * (width - 5)) / (values.length - 1),
    range ? height - 3 - ((value - low) * (height - 6)) / range : height / 2,
  ]);
  const [cx, cy] = points.at(-1);
  const line = el("path", { d: `M${points.join("L")}` });
  return el("svg.spark", { width, height, viewBox: `0 0 ${width} ${height}`, "aria-hidden": "true" }, line, el("circle", { cx, cy, r: 2 }));
}

export class Painter {
  // `from` and `until` are in milliseconds; the chart's own times are minutes after its `now`.
  constructor(chart, time, from, until) {
    Object.assign(this, { chart, time, from, until });
    chart.families.forEach(familyColour);
    this.midnights = [...time.midnights(from, until)];
  }

  at(minute) {
    return this.chart.now + minute * MINUTE;
  }

  share(time) {
    return Math.min(Math.max((time - this.from) / (this.until - this.from), 0), 1);
  }

  between(since, until) {
    const left = this.share(since);
    return { left: `${left * 100}%`, width: `${(this.share(until) - left) * 100}%` };
  }

  over([start, end]) {
    return this.between(this.at(start), this.at(end));
  }

  describe(bar, row) {
    const { time } = this;
    const facts = [
      `${bar.order}, ${bar.family}, on ${row.line}`,
      bar.product,
      `${time.when(this.at(bar.start))} to ${time.when(this.at(bar.end))}`,
      bar.due != null && `due ${time.due(this.at(bar.due))}`,
      isLate(bar) && `${lengthOf(bar.end - bar.due)} late`,
      bar.running ? "running" : bar.frozen && "frozen",
      bar.pinned && "pinned",
      { kept: "locked", broken: "lock not kept" }[bar.lock],
    ];
    return facts.filter(Boolean).join("; ");
  }

  bar(bar, row, moved) {
    const states = [isLate(bar) && "late", moved && "moved", bar.pinned && "pinned", bar.lock && "locked", bar.running && "running"];
    const label = [`${bar.order}, ${bar.family}, on ${row.line}`, ...states.filter(Boolean)].join(", ");
    const style = { ...this.over([bar.start, bar.end]), "--family": familyColour(bar.family) };
    const tag = ["button", "bar", ...states.filter(Boolean)].join(".");
    const name = el("span", {}, el("b", {}, bar.part_of ?? bar.order), el("small", {}, bar.family));
    return el(tag, { style, tabindex: -1, "data-key": bar.order, "aria-label": label }, name);
  }

  row(row, bars, ghosts, loads) {
    const setups = [row.setup_under_way, ...row.bars.map((bar) => bar.setup)].filter(Boolean);
    const stops = row.stops.filter(([, until]) => until > 0);
    const hours = this.chart.hours[row.hours];
    const daysOff = hours.slice(1).map(([opens], n) => [hours[n][1], opens]).filter(([closes, opens]) => opens - closes >= DAY);
    const track = el(
      "div.track",
      {},
      this.spans("svg.open", hours),
      row.overtime.filter(([, until]) => until > 0).map((span) => el("div.overtime", { style: this.over(span), title: "Overtime" })),
      setups.map((span) => el("div.setup", { style: this.over(span), title: "Setup" })),
      bars,
      this.spans("svg.rest", daysOff),
      stops.map((span) => el("div.stop", { style: this.over(span) }, el("span", {}, "down"))),
      ghosts.map((ghost) => el("div.ghost", { style: this.between(...ghost.span), title: ghost.title })),
    );
    const load = el("span.load", { title: "Load" }, sparkline(loads, 30, 14), `${Math.round(row.load * 100)}%`);
    const unit = row.stage != null && row.unit != null && el("small", { title: `Unit ${row.unit}` }, row.unit);
    const name = el("div.name", {}, el("div", {}, el("b", { title: row.line }, row.line), unit), load);
    return el("div.row", { role: "group", "aria-label": `Line ${row.line}` }, name, track);
  }

  spans(tag, spans) {
    const x = (minute) => (this.share(this.at(minute)) * 1e5).toFixed(1);
    const d = spans.map(([opens, closes]) => `M${x(opens)} 0H${x(closes)}V1H${x(opens)}Z`).join("");
    return el(tag, { viewBox: "0 0 100000 1", preserveAspectRatio: "none", "aria-hidden": "true" }, el("path", { d }));
  }

  ticks(pixelsADay) {
    const every = [1, 2, 7, 14, 28, 91, 364].find((days) => days * pixelsADay >= 74) ?? 364;
    const monday = this.midnights.slice(0, 7).findIndex((midnight) => this.time.isMonday(midnight));
    const tick = (tag, at, text) => at >= this.from && at < this.until && el(tag, { style: { left: `${this.share(at) * 100}%` } }, text);
    const days = this.midnights.filter((_, n) => (n - monday) % every === 0).map((at) => tick("div.tick", at, this.time.day(at)));
    const step = [60, 180, 360].find((minutes) => (minutes / DAY) * pixelsADay >= 85);
    const hours = step && this.midnights.length < 200 ? this.midnights : [];
    const within = (midnight) => Array.from({ length: DAY / step - 1 }, (_, n) => midnight + (n + 1) * step * MINUTE);
    return [days, hours.flatMap(within).map((at) => tick("div.tick.hour", at, this.time.when(at).slice(-5)))];
  }
}
