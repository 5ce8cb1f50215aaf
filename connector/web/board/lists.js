// The three lists beside the chart: changes, late orders and problems.

import { post } from "./api.js";
import { amount, byId, el, fill, keepingFocus } from "./dom.js";
import { action } from "./panel.js";
import { preview } from "./preview.js";
import { lengthOf, MINUTE } from "./times.js";

const MOST_SHOWN = 150;

export function entries(items, draw, ifNone = null) {
  if (!items.length) return ifNone && el("p.quiet.none", {}, ifNone);
  const more = items.length > MOST_SHOWN && el("li.quiet", {}, `and ${amount(items.length - MOST_SHOWN)} more`);
  return el("ul.entries", {}, items.slice(0, MOST_SHOWN).map((item) => el("li", {}, draw(item))), more);
}

export class Lists {
  constructor(board) {
    this.board = board;
    this.tab = "Changes";
  }

  draw() {
    const { changes, chart, letters } = this.board.live;
    const tabs = {
      Changes: [0, () => this.feed()],
      Late: [changes.late.length, () => this.late()],
      Problems: [letters.length + chart.unscheduled.length, () => this.problems()],
    };
    const names = Object.keys(tabs);
    const choose = (name) => {
      this.tab = name;
      this.draw();
      byId("tabs").children[names.indexOf(name)].focus();
    };
    const arrow = ({ key }) => {
      const step = { ArrowLeft: names.length - 1, ArrowRight: 1 }[key];
      if (step) choose(names[(names.indexOf(this.tab) + step) % names.length]);
    };
    const tab = (name) => {
      const properties = { role: "tab", "aria-selected": String(name === this.tab), "data-key": `tab ${name}` };
      const badge = tabs[name][0] > 0 && el("span.badge", {}, amount(tabs[name][0]));
      return el("button", { ...properties, onclick: () => choose(name), onkeydown: arrow }, name, badge);
    };
    keepingFocus(byId("tabs"), () => fill(byId("tabs"), names.map(tab)));
    keepingFocus(byId("list"), () => fill(byId("list"), tabs[this.tab][1]()));
  }

  feed() {
    const { board } = this;
    return entries(board.live.headlines, ({ revision, at, summary, cost }) =>
      el(
        "button.entry",
        { "data-key": `revision ${revision}`, onclick: () => board.showRevision(revision) },
        el("span", {}, summary),
        el("small", {}, `Revision ${revision} · ${board.time.when(at)} · cost ${amount(cost.total)}`),
      ),
    );
  }

  late() {
    const { board } = this;
    const draw = ({ order, due, can_meet: canMeet, cost, cause }) => [
      el("p.split", {}, board.orderLink(order), el("span.bad", {}, `${lengthOf((new Date(canMeet) - new Date(due)) / MINUTE)} late · cost ${amount(cost)}`)),
      el("p", {}, cause.text),
      el("p.quiet", {}, `Due ${board.time.when(due)}`),
      action(`Accept ${board.time.when(canMeet)}`, () => preview(board, "order-changed", { id: order, due: canMeet }), { "data-key": `accept ${order}` }),
    ];
    return entries(board.live.changes.late, draw, "Every order will meet its date.");
  }

  problems() {
    const { board } = this;
    const { chart, letters } = board.live;
    if (!chart.unscheduled.length && !letters.length) return el("p.quiet.none", {}, "No unscheduled orders and no dead letters.");
    const retry = (id) => post(`dead-letters/${id}/retry`).then(() => board.refresh());
    const letter = ({ id, at, origin, reason, original }) => [
      el("p", {}, reason),
      el("details", {}, el("summary.quiet", {}, `${board.time.when(at)} · ${origin}`), el("pre", {}, original.slice(0, 2000))),
      action("Retry", () => retry(id), { "data-key": `retry ${id}` }),
    ];
    return [
      chart.unscheduled.length > 0 && el("h3", {}, "Unscheduled orders"),
      entries(chart.unscheduled, ({ order, reason }) => [board.orderLink(order), el("p", {}, reason)]),
      letters.length > 0 && el("h3", {}, "Dead letters"),
      entries(letters, letter),
    ];
  }
}
