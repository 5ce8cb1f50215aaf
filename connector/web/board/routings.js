// Which bars of a chart belong together, and the lines that join them.

import { el } from "./dom.js";

export const wholeOf = (bar) => bar.part_of ?? bar.order;

export class Routings {
  constructor(chart) {
    this.bars = new Map();
    this.steps = new Map();
    this.later = new Map();
    const add = (lists, key, value) => (lists.get(key) ?? lists.set(key, []).get(key)).push(value);
    for (const bar of chart.rows.flatMap((row) => row.bars).sort((a, b) => a.start - b.start)) {
      this.bars.set(bar.order, bar);
      add(this.steps, wholeOf(bar), bar.order);
      for (const earlier of bar.after) add(this.later, earlier, bar.order);
    }
  }

  // A whole order has no bar of its own, so its first step stands for it.
  barFor(name) {
    return this.bars.has(name) ? name : (this.steps.get(name)?.[0] ?? name);
  }

  earlier(order) {
    return this.bars.get(order).after.filter((other) => this.bars.has(other));
  }

  // The order's steps, all that feeds them and all that they feed, by start.
  of(order) {
    const steps = this.bars.has(order) ? this.steps.get(wholeOf(this.bars.get(order))) : [];
    const reached = (next) => {
      const found = new Set(steps);
      for (const step of found) next(step).forEach((other) => found.add(other));
      return [...found];
    };
    const all = new Set([...reached((step) => this.earlier(step)), ...reached((step) => this.later.get(step) ?? [])]);
    return [...all].sort((a, b) => this.bars.get(a).start - this.bars.get(b).start);
  }

  // `x` gives a minute's share of the width, and `y` an order's height in pixels.
  joins(orders, x, y) {
    const point = (minute, order) => `${(x(minute) * 1e5).toFixed(1)} ${y(order)}`;
    // A step that overlaps the one before is joined to it where it starts.
    const join = (from, to) => `M${point(Math.min(this.bars.get(from).end, this.bars.get(to).start), from)}L${point(this.bars.get(to).start, to)}`;
    const shown = new Set(orders);
    const d = orders.flatMap((to) => this.earlier(to).filter((from) => shown.has(from)).map((from) => join(from, to))).join("");
    return el("svg.joins", { viewBox: "0 0 100000 1", preserveAspectRatio: "none", "aria-hidden": "true" }, el("path", { d }));
  }
}
