// The Gantt chart: zoom, search, selection and the keyboard.

import { el, fill, keepingFocus } from "./dom.js";
import { plural, t } from "./language.js";
import { Painter } from "./paint.js";
import { Routings, wholeOf } from "./routings.js";
import { MINUTE, PlantTime } from "./times.js";

const FIRST_DAYS_SHOWN = { most: 18, fewest: 1 / 3 };
const MOST_PIXELS = { aDay: 9600, inAll: 4e5 };
const LEGEND = {
  late: t("late"),
  moved: t("just moved"),
  ghost: t("was here"),
  pinned: t("pinned"),
  locked: t("locked"),
  setup: t("setup"),
  stop: t("down"),
  overtime: t("overtime"),
  closed: t("closed"),
  freeze: t("frozen"),
};

export class Gantt {
  constructor(container, onSelect) {
    this.onSelect = onSelect;
    this.entries = new Map();
    this.joins = el("div.joined");
    this.search = el("input", {
      type: "search",
      placeholder: t("Find  ( / )"),
      "aria-label": t("Find an order, customer, family, product, material or line"),
      title: t("Find an order, customer, family, product, material or line"),
      oninput: () => this.filter(true),
      onkeydown: (event) => event.key === "Enter" && this.nextMatch(),
    });
    this.found = el("span.quiet", { role: "status" });
    this.sheet = el("div.sheet", {
      onclick: (event) => this.choose(event.target.closest(".bar")),
      onkeydown: (event) => this.step(event),
      onmouseover: (event) => this.describe(event.target.closest(".bar")),
      onfocusin: (event) => this.describe(event.target.closest(".bar")),
    });
    this.scroller = el("div.scroller", {}, this.sheet);
    this.scroller.addEventListener("wheel", (event) => this.wheel(event), { passive: false });
    const zoom = (label, text, act) => el("button", { "aria-label": label, title: label, onclick: act }, text);
    const zooms = el(
      "div.segments",
      {},
      zoom(t("Zoom out"), "−", () => this.zoomBy(1 / 1.6)),
      zoom(t("Zoom in"), "+", () => this.zoomBy(1.6)),
      zoom(t("Show the whole plan"), t("All"), () => this.zoomBy(0)),
    );
    const legend = el("div.legend", {}, Object.entries(LEGEND).map(([kind, text]) => el("span", {}, el(`i.${kind}`), text)));
    this.unfolded = el("input", { type: "checkbox", onchange: () => this.show(...this.shown) });
    this.folding = el("label.tick-box", {}, this.unfolded, t("Show closed time"));
    fill(container, el("div.tools", {}, this.search, this.found, el("span.spacer"), this.folding, zooms), this.scroller, legend);
    document.addEventListener("keydown", (event) => this.shortcut(event));
    new ResizeObserver(() => this.painter && this.scroller.clientWidth && this.zoomBy(1)).observe(this.scroller);
  }

  // `moved` names orders to mark; `before` is the chart in which to find where they were.
  show(chart, marks = {}) {
    const { moved = new Set(), before = null, loads = new Map(), live = false } = marks;
    const samePlant = this.painter?.chart.plant === chart.plant;
    const leftmost = samePlant && this.scroller.scrollLeft ? this.timeAt(this.scroller.scrollLeft) : null;
    this.painter = new Painter(chart, new PlantTime(chart.timezone), !this.unfolded.checked);
    Object.assign(this, { live, shown: [chart, marks] });
    this.scroller.style.setProperty("--letters", Math.max(0, ...chart.rows.map(({ line }) => line.length)));
    this.folding.hidden = !chart.closed.length;
    if (!samePlant) this.zoomed = this.labelled = null;
    this.labelled ||= this.painter.pixelsForLabels(); // once, so that no revision changes the zoom
    keepingFocus(this.sheet, () => this.draw(moved, before, loads));
    this.zoomBy(1);
    this.scroller.scrollLeft = leftmost ? this.painter.share(leftmost) * this.trackWidth() : 0;
  }

  draw(moved, before, loads) {
    const { painter } = this;
    const { chart } = painter;
    const by = chart.rows.some((row) => row.stage != null) ? "stage" : "unit";
    const grouped = new Map(chart.rows.map((row) => [row[by], []]));
    chart.rows.forEach((row) => grouped.get(row[by]).push(row));
    this.rows = [...grouped.values()].flat();
    this.routings = new Routings(chart);
    this.entries = new Map();
    this.rowNodes = new Map();
    const drawRow = (row) => {
      for (const bar of row.bars) this.entries.set(bar.order, { bar, row, node: painter.bar(bar, row, moved.has(bar.order)) });
      const ghosts = (before?.rows.find((old) => old.line === row.line)?.bars ?? [])
        .filter((bar) => moved.has(bar.order))
        .map((bar) => ({ span: [bar.start, bar.end].map((at) => before.now + at * MINUTE), title: t("{order} was here", bar) }));
      this.rowNodes.set(row, painter.row(row, row.bars.map((bar) => this.entries.get(bar.order).node), ghosts, loads.get(row.line) ?? []));
      return this.rowNodes.get(row);
    };
    const groups = [...grouped].map(([name, rows]) => [
      (name != null || grouped.size > 1) && el("div.unit", {}, el("span", {}, name ?? (by === "stage" ? t("No stage") : t("No site")))),
      rows.map(drawRow),
    ]);
    this.axis = el("div.track");
    this.now = el("div.now", {}, el("span", {}, t("now")));
    const freeze = chart.freeze > 0 && el("div.freeze", { style: painter.over([0, chart.freeze]) });
    const empty = !this.entries.size && el("p.nothing", {}, t("No orders are planned. They appear here as they arrive, or upload an order book under More."));
    this.overlay = el("div.overlay", {}, freeze, this.joins, this.now);
    fill(this.sheet, el("div.axis", {}, el("div.name"), this.axis), groups.flat(), this.overlay, empty);
    this.tick();
    this.showStates();
    this.filter(false);
    this.mark(this.selected);
  }

  showStates(states = this.states) {
    this.states = states;
    for (const [row, node] of states ? this.rowNodes : []) fill(node.querySelector(".heard"), states.mark(row.line));
  }

  tick() {
    if (this.painter) this.now.style.left = `${this.painter.share(this.live ? Date.now() : this.painter.chart.now) * 100}%`;
  }

  days() {
    return this.painter.scale.days;
  }

  nameWidth() {
    return this.sheet.querySelector(".name").offsetWidth;
  }

  trackWidth() {
    return this.pixelsADay * this.days();
  }

  timeAt(x) {
    return this.painter.scale.timeAt(x / this.trackWidth());
  }

  // Under a point of the window: minutes after the chart's `now`, and the row.
  minuteAt(x) {
    return (this.timeAt(x - this.overlay.getBoundingClientRect().left) - this.painter.chart.now) / MINUTE;
  }

  rowAt(y) {
    return this.rows.find((row) => this.rowNodes.get(row).getBoundingClientRect().bottom >= y) ?? this.rows.at(-1);
  }

  // Tells whether the point was so near an edge.
  scrollNearEdge({ clientX: x, clientY: y }, pixels) {
    const { left, right, top, bottom } = this.scroller.getBoundingClientRect();
    const push = (at, low, high) => (Math.max(at - high + pixels, 0) - Math.max(low + pixels - at, 0)) / 2;
    const by = [push(x, left + this.nameWidth(), right), push(y, top, bottom)];
    this.scroller.scrollBy(...by);
    return by.some(Boolean);
  }

  // What is under `anchor`, in pixels from the track's left edge, stays there: by default now, if it is in view.
  zoomBy(factor, anchor = null) {
    anchor ??= Math.max(this.painter.share(this.painter.chart.now) * this.trackWidth() - this.scroller.scrollLeft, 0) || 0;
    const room = Math.max(this.scroller.clientWidth - this.nameWidth(), 100);
    const held = this.pixelsADay ? (this.scroller.scrollLeft + anchor) / this.pixelsADay : 0;
    const first = Math.min(Math.max(this.labelled, room / FIRST_DAYS_SHOWN.most), room / FIRST_DAYS_SHOWN.fewest);
    const wanted = factor === 1 ? (this.zoomed ?? first) : this.pixelsADay * factor;
    this.pixelsADay = Math.max(Math.min(wanted, MOST_PIXELS.aDay, MOST_PIXELS.inAll / this.days()), room / this.days());
    if (factor !== 1) this.zoomed = this.pixelsADay;
    this.sheet.style.width = `${Math.floor(this.nameWidth() + this.trackWidth())}px`;
    fill(this.axis, this.painter.ticks(this.pixelsADay));
    this.scroller.scrollLeft = held * this.pixelsADay - anchor;
    this.join();
  }

  wheel(event) {
    if (!event.ctrlKey) return;
    event.preventDefault();
    this.zoomBy(event.deltaY < 0 ? 1.2 : 1 / 1.2, event.clientX - this.scroller.getBoundingClientRect().left - this.nameWidth());
  }

  filter(reveal) {
    const query = this.search.value.trim().toLowerCase();
    const matches = ({ bar, row }) => [bar.order, bar.customer, bar.family, bar.product, row.line, ...bar.materials].some((name) => name?.toLowerCase().includes(query));
    const exact = ({ bar }) => [bar.order, wholeOf(bar)].some((name) => name.toLowerCase() === query);
    this.matches = query ? [...this.entries.values()].filter(matches).sort((a, b) => exact(b) - exact(a)) : [];
    for (const entry of this.entries.values()) entry.node.classList.toggle("dim", Boolean(query) && !matches(entry));
    this.found.textContent = query ? plural(new Set(this.matches.map(({ bar }) => wholeOf(bar))).size, "{count} order found", "{count} orders found") : "";
    if (reveal && this.matches.length) this.reveal(this.matches[0].node);
  }

  nextMatch() {
    const next = (this.matches.findIndex(({ bar }) => bar.order === this.selected) + 1) % this.matches.length;
    if (this.matches.length) this.choose(this.matches[next].node);
  }

  choose(node) {
    if (!node) return;
    this.select(node.dataset.key);
    this.onSelect(node.dataset.key);
  }

  select(name) {
    const order = this.routings.barFor(name);
    this.mark(order);
    if (this.entries.has(order)) this.reveal(this.entries.get(order).node);
  }

  // The chart is one tab stop; the arrow keys move within it.
  mark(order) {
    this.sheet.querySelectorAll(".selected, .linked").forEach((node) => node.classList.remove("selected", "linked"));
    this.selected = order;
    this.routing = this.routings?.of(order) ?? [];
    this.routing.forEach((step) => this.entries.get(step).node.classList.add("linked"));
    this.sheet.classList.toggle("routing", this.routing.length > 1);
    this.join();
    this.entries.get(order)?.node.classList.add("selected");
    const focused = this.entries.get(document.activeElement?.dataset.key);
    this.rove((this.entries.get(order) ?? focused ?? this.entries.values().next().value)?.node);
  }

  join() {
    const middle = (order) => {
      const { node } = this.entries.get(order);
      const { top, height } = node.closest(".row").getBoundingClientRect();
      return top + (node.style.top ? parseFloat(node.style.top) + parseFloat(node.style.height) / 2 : height / 2) - this.joins.getBoundingClientRect().top;
    };
    const share = (minute) => this.painter.share(this.painter.at(minute));
    fill(this.joins, this.routing.length > 1 && this.routings.joins(this.routing, share, middle));
  }

  rove(node) {
    if (this.stop) this.stop.tabIndex = -1;
    if (node) node.tabIndex = 0;
    this.stop = node;
  }

  reveal(node) {
    node.scrollIntoView({ block: "nearest", inline: "nearest" });
  }

  summaryOf(order) {
    const { bar, row } = this.entries.get(order);
    return this.painter.describe(bar, row);
  }

  describe(node) {
    if (node && !node.title) node.title = this.summaryOf(node.dataset.key);
  }

  step(event) {
    const here = this.entries.get(event.target.dataset.key);
    const along = { ArrowLeft: -1, ArrowRight: 1, Home: -Infinity, End: Infinity }[event.key];
    const across = { ArrowUp: -1, ArrowDown: 1 }[event.key];
    if (!here || !(along || across)) return;
    event.preventDefault();
    const rows = this.rows.filter((row) => row.bars.length);
    const { bars } = across ? (rows[rows.indexOf(here.row) + across] ?? here.row) : here.row;
    const next = along
      ? bars[Math.min(Math.max(bars.indexOf(here.bar) + along, 0), bars.length - 1)]
      : (bars.find((bar) => bar.end > here.bar.start) ?? bars.at(-1));
    this.rove(this.entries.get(next.order).node);
    this.stop.focus();
  }

  shortcut(event) {
    if (!this.scroller.clientWidth || !this.painter || event.ctrlKey || event.metaKey || event.target.matches("input, select")) return;
    const act = { "/": () => this.search.focus(), "+": () => this.zoomBy(1.6), "=": () => this.zoomBy(1.6), "-": () => this.zoomBy(1 / 1.6) }[event.key];
    if (act) {
      event.preventDefault();
      act();
    }
  }
}
