// Moving an order on the chart, by the mouse or by Shift and the arrow keys, with the cost shown meanwhile.

import { get, plantPath } from "./api.js";
import { countedOrders, el, fill, signed } from "./dom.js";
import { said, t } from "./language.js";
import { previewPlace } from "./preview.js";

const DRAG_PIXELS = 5;
const EDGE_PIXELS = 36;

// Calls `moved` once the pointer has really left its place, and at last `ended`, with whether it was released.
export function followPointer(down, moved, ended) {
  const stop = new AbortController();
  const on = (type, act) => window.addEventListener(type, act, { signal: stop.signal, capture: true });
  let begun = false;
  const end = (released) => {
    stop.abort();
    if (!begun) return;
    // The click that follows the release would open what lies under it.
    window.addEventListener("click", (click) => click.stopPropagation(), { capture: true, signal: AbortSignal.timeout(0) });
    ended(released);
  };
  on("pointermove", (event) => {
    begun ||= Math.hypot(event.clientX - down.clientX, event.clientY - down.clientY) > DRAG_PIXELS;
    if (begun) moved(event);
  });
  on("pointerup", () => end(true));
  on("pointercancel", () => end(false));
  on("keydown", ({ key }) => key === "Escape" && end(false));
}

export class Dragging {
  constructor(board) {
    Object.assign(this, { board, gantt: board.gantt, move: null });
    this.gantt.sheet.addEventListener("pointerdown", (event) => this.press(event));
    this.gantt.sheet.addEventListener("keydown", (event) => this.key(event), { capture: true });
    this.gantt.sheet.addEventListener("focusout", () => this.move?.byKeys && this.end(false));
  }

  // A finger scrolls the chart; it moves an order from the order's panel.
  press(down) {
    const order = down.target.closest(".bar")?.dataset.key;
    if (!order || down.button || down.pointerType === "touch" || this.board.compared) return;
    let [last, scrolling] = [down, null];
    const aim = () => {
      const row = this.gantt.rowAt(last.clientY);
      const minute = this.gantt.minuteAt(last.clientX);
      if (row) this.move.aim(row, this.move.others(row).filter((bar) => bar.start + bar.end < 2 * minute).length);
    };
    const moved = (event) => {
      last = event;
      this.move ??= new Move(this.board, order);
      scrolling ??= setInterval(() => this.gantt.scrollNearEdge(last, EDGE_PIXELS) && aim(), 30);
      aim();
    };
    followPointer(down, moved, (released) => {
      clearInterval(scrolling);
      this.end(released);
    });
  }

  key(event) {
    const here = this.gantt.entries.get(event.target.dataset.key);
    const [along, across] = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key] ?? [];
    const steps = along != null && here && !this.board.compared && (event.shiftKey || this.move?.byKeys);
    if (!steps && !(this.move?.byKeys && ["Enter", "Escape"].includes(event.key))) return;
    event.preventDefault();
    event.stopPropagation();
    if (!steps) return this.end(event.key === "Enter");
    this.move ??= Object.assign(new Move(this.board, here.bar.order), { byKeys: true });
    this.move.step(along, across);
  }

  end(dropped) {
    const { move, board } = this;
    this.move = null;
    const place = move.end();
    board.drawIfHeld();
    if (dropped && place) board.attempt(() => previewPlace(board, place, Boolean(move.from.bar.lock)));
  }
}

class Move {
  constructor(board, order) {
    const { gantt } = board;
    const from = gantt.entries.get(order);
    Object.assign(this, { board, gantt, order, from, barred: {}, prices: new Map(), row: from.row, gap: from.row.bars.indexOf(from.bar) });
    this.label = el("div.drop-label", { role: "status" });
    this.marker = el("div.drop", {}, this.label);
    from.node.classList.add("lifted");
    gantt.overlay.append(this.marker);
    this.asking = this.ask("lines-for", {}).then((barred) => this.showBarred(barred), () => {});
  }

  ask(route, query) {
    return get(`${plantPath(this.board.plant)}/${route}`, { order: this.order, ...query });
  }

  showBarred(barred) {
    if (this.ended) return;
    this.barred = barred;
    for (const [row, node] of this.gantt.rowNodes) node.classList.toggle("barred", Boolean(barred[row.line]));
    this.draw();
  }

  others(row) {
    return row.bars.filter((bar) => bar.order !== this.order);
  }

  step(along, across) {
    const rows = this.gantt.rows.filter((row) => row === this.row || !this.barred[row.line]);
    const row = rows[rows.indexOf(this.row) + across] ?? this.row;
    const gap = across ? this.others(row).filter((bar) => bar.start < this.from.bar.start).length : this.gap + along;
    this.aim(row, Math.min(gap, this.others(row).length));
    this.gantt.reveal(this.marker);
  }

  aim(row, gap) {
    Object.assign(this, { row, gap: Math.max(gap, this.others(row).filter((bar) => bar.running).length) });
    this.draw();
  }

  // Null in the order's own place. An unlimited line has no queue to take a place in.
  place() {
    if (this.row.unlimited) return this.row === this.from.row ? null : { order: this.order, line: this.row.line };
    if (this.row === this.from.row && this.gap === this.row.bars.indexOf(this.from.bar)) return null;
    const behind = this.others(this.row)[this.gap - 1]?.order;
    return { order: this.order, line: this.row.line, ...(behind && { behind }) };
  }

  draw() {
    const { gantt, row } = this;
    const place = this.place();
    const price = place && (this.barred[row.line] ? { why: said(this.barred[row.line]) } : this.priceOf(place));
    const [{ top, height }, frame] = [gantt.rowNodes.get(row), gantt.overlay].map((node) => node.getBoundingClientRect());
    const share = gantt.painter.share(gantt.painter.at(this.others(row)[this.gap - 1]?.end ?? 0));
    Object.assign(this.marker.style, { left: `${share * 100}%`, top: `${top - frame.top}px`, height: `${height}px` });
    const view = gantt.scroller.getBoundingClientRect();
    this.marker.classList.toggle("leftward", frame.left + share * frame.width > view.right - 260);
    this.marker.classList.toggle("upward", top + height > view.bottom - 70);
    this.marker.classList.toggle("refused", Boolean(price?.why));
    const where = !place ? t("Where it is now") : row.unlimited ? row.line : place.behind ? t("{line}, behind {behind}", place) : t("{line}, first", place);
    const harm = price?.hurts > 0 && ` · ${t("hurts {orders}", { orders: countedOrders(price.hurts) })}`;
    const cost = price?.end && [t("ends {time}", { time: this.board.time.when(price.end) }), el("br"), t("cost {cost}", { cost: signed(price.cost) }), harm];
    fill(this.label, el("b", {}, where), place && el("p", {}, price?.why ?? cost ?? t("pricing…")));
  }

  // One question at a time, and only about where the order is by then.
  priceOf(place) {
    const key = JSON.stringify(place);
    if (!this.prices.has(key)) {
      this.asking = this.asking.then(async () => {
        if (this.ended || this.prices.has(key) || JSON.stringify(this.place()) !== key) return;
        this.prices.set(key, await this.ask("place", place).catch(({ message }) => ({ why: message })));
        if (!this.ended) this.draw();
      });
    }
    return this.prices.get(key);
  }

  end() {
    this.ended = true;
    this.marker.remove();
    this.from.node.classList.remove("lifted");
    for (const node of this.gantt.rowNodes.values()) node.classList.remove("barred");
    return this.barred[this.row.line] ? null : this.place();
  }
}
