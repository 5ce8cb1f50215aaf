// Draws the chart's rows and axis. Places are shares of the whole width, so zooming redraws no bar.

import { el, percent } from "./dom.js";
import { t } from "./language.js";
import { TimeScale } from "./time-scale.js";
import { DAY, MINUTE, lengthOf } from "./times.js";

const TICK_PIXELS = 72;
const LANES = { fewestPixels: 5, mostPixels: 24, pixelsInAll: 240 };
const MARKS = { late: t("late"), moved: t("moved"), pinned: t("pinned"), locked: t("locked"), running: t("under way") };

const familyNumbers = new Map(); // a family keeps its colour for as long as the page is open

function familyColour(family) {
  if (!familyNumbers.has(family)) familyNumbers.set(family, familyNumbers.size);
  const number = familyNumbers.get(family);
  // Golden steps around the wheel, leaving out the reds, which mean trouble.
  return `hsl(${28 + ((180 + number * 111.5) % 292)} ${[62, 48, 70][number % 3]}% ${[78, 70, 85][number % 3]}%)`;
}

export const isLate = (bar) => bar.due != null && bar.end > bar.due;

// On an unlimited line, each bar takes the first lane that is free.
function lanesOf(bars) {
  const [ends, lanes] = [[], new Map()];
  for (const bar of bars.toSorted((one, other) => one.start - other.start)) {
    const free = ends.findIndex((end) => end <= bar.start);
    lanes.set(bar, free < 0 ? ends.length : free);
    ends[lanes.get(bar)] = bar.end;
  }
  return { count: ends.length, lanes: bars.map((bar) => lanes.get(bar)) };
}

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
  // Times are in milliseconds, but the chart's own are minutes after its `now`.
  constructor(chart, time, folded) {
    const folds = folded ? chart.closed : [];
    const last = Math.max(chart.last_end, DAY / 4);
    const open = last - folds.reduce((sum, [since, until]) => sum + Math.max(Math.min(until, last) - since, 0), 0);
    const margin = Math.min(Math.max(open, DAY / 4) / 12, folds.length ? 60 : DAY / 2);
    Object.assign(this, { chart, time });
    [this.from, this.until] = [this.at(-Math.min(margin, 60)), this.at(last + 2 * margin)]; // more of the past could fill the first view
    this.scale = new TimeScale(this.from, this.until, folds.map((span) => span.map((minute) => this.at(minute))));
    chart.families.forEach(familyColour);
    this.midnights = [...time.midnights(this.from, this.until)];
  }

  at(minute) {
    return this.chart.now + minute * MINUTE;
  }

  share(time) {
    return this.scale.share(time);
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
      t("{order}, {family}, on {line}", { ...bar, line: row.line }),
      bar.product,
      bar.customer,
      time.span(this.at(bar.start), this.at(bar.end)),
      bar.due != null && t("due {due}", { due: time.due(this.at(bar.due)) }),
      isLate(bar) && t("{length} late", { length: lengthOf(bar.end - bar.due) }),
      bar.running ? MARKS.running : bar.frozen && t("frozen"),
      bar.pinned && MARKS.pinned,
      { kept: MARKS.locked, broken: t("lock not kept") }[bar.lock],
    ];
    return facts.filter(Boolean).join("; ");
  }

  bar(bar, row, moved) {
    const states = [isLate(bar) && "late", moved && "moved", bar.pinned && "pinned", bar.lock && "locked", bar.running && "running"].filter(Boolean);
    const label = [t("{order}, {family}, on {line}", { ...bar, line: row.line }), ...states.map((state) => MARKS[state])].join(", ");
    const style = { ...this.over([bar.start, bar.end]), "--family": familyColour(bar.family) };
    const name = el("span", {}, el("b", {}, el("bdi", {}, bar.part_of ?? bar.order)), el("small", {}, bar.family));
    return el(["button", "bar", ...states].join("."), { style, tabindex: -1, "data-key": bar.order, "aria-label": label }, name);
  }

  // The pixels to a day at which four bars in five have room for their order's number.
  pixelsForLabels() {
    const needed = ({ start, end, order, part_of: whole }) => Math.min(7.8 * (whole ?? order).length + 8, 90) / (this.share(this.at(end)) - this.share(this.at(start)));
    const widths = this.chart.rows.flatMap((row) => row.bars.map(needed)).sort((one, other) => one - other);
    return (widths[Math.floor(0.8 * widths.length)] ?? 0) / this.scale.days;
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
      row.overtime.filter(([, until]) => until > 0).map((span) => el("div.overtime", { style: this.over(span), title: t("Overtime") })),
      setups.map((span) => el("div.setup", { style: this.over(span), title: t("Setup") })),
      bars,
      this.spans("svg.rest", daysOff),
      stops.map((span) => el("div.stop", { style: this.over(span) }, el("span", {}, t("down")))),
      ghosts.map((ghost) => el("div.ghost", { style: this.between(...ghost.span), title: ghost.title })),
    );
    const load = row.unlimited ? el("span.load", { title: t("Any number at once") }, "∞") : el("span.load", { title: t("Load") }, sparkline(loads, 30, 14), percent(row.load));
    const unit = row.stage != null && row.unit != null && el("small", { title: t("Site {unit}", row) }, row.unit);
    const name = el("div.name", {}, el("div", {}, el("b", { title: row.line }, row.line), unit), load, el("div.heard"));
    const node = el("div.row", { role: "group", "aria-label": t("Line {line}", row) }, name, track);
    return row.unlimited ? this.inLanes(node, row, bars) : node;
  }

  inLanes(node, row, bars) {
    const { count, lanes } = lanesOf(row.bars);
    if (count < 2) return node;
    const height = Math.min(Math.max(LANES.pixelsInAll / count, LANES.fewestPixels), LANES.mostPixels);
    bars.forEach((bar, n) => Object.assign(bar.style, { top: `${3 + lanes[n] * height}px`, height: `${height - 1}px` }));
    node.classList.add("lanes");
    node.classList.toggle("unlabelled", height < 13);
    node.style.height = `${6 + count * height}px`;
    return node;
  }

  spans(tag, spans) {
    const x = (minute) => (this.share(this.at(minute)) * 1e5).toFixed(1);
    const d = spans.map(([opens, closes]) => `M${x(opens)} 0H${x(closes)}V1H${x(opens)}Z`).join("");
    return el(tag, { viewBox: "0 0 100000 1", preserveAspectRatio: "none", "aria-hidden": "true" }, el("path", { d }));
  }

  ticks(pixelsADay) {
    const { scale, time } = this;
    const width = pixelsADay * scale.days;
    const all = this.midnights.filter((at) => at < this.until);
    const open = all.filter((at, n) => !scale.isFolded(Math.max(at, this.chart.now), all[n + 1] ?? this.until));
    const apart = (times) => width / times.length >= TICK_PIXELS;
    const mondays = () => all.slice(all.slice(0, 7).findIndex((at) => time.isMonday(at))).filter((_, n) => n % 7 === 0);
    const every = (times, step) => times.filter((_, n) => n % step === 0);
    const days = [open, every(open, 2)].find(apart) ?? every(mondays(), Math.ceil((TICK_PIXELS * all.length) / (7 * width)));
    const step = [30, 60, 120, 180, 360].find((minutes) => (minutes / DAY) * pixelsADay >= TICK_PIXELS && (open.length * DAY) / minutes < 2000);
    const within = (midnight) => Array.from({ length: DAY / step - 1 }, (_, n) => midnight + (n + 1) * step * MINUTE);
    const x = (at) => this.share(at) * width;
    const fits = (at, n) => at > this.from && at < this.until && !scale.isFolded(at) && x(at) - x(days[n]) >= TICK_PIXELS && x(days[n + 1] ?? Infinity) - x(at) >= TICK_PIXELS / 2;
    const tick = (tag, at, text) => el(tag, { style: { left: `${this.share(at) * 100}%` } }, text);
    return days.flatMap((at, n) => [
      tick("div.tick", at, (n + 1 === days.length || x(days[n + 1]) - x(at) >= TICK_PIXELS - 6) && time.day(at)),
      ...(step && days === open ? within(at) : []).filter((hour) => fits(hour, n)).map((hour) => tick("div.tick.hour", hour, time.when(hour).slice(-5))),
    ]);
  }
}
