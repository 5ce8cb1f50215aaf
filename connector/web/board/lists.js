// The lists beside the chart: changes, late orders, shortages and problems.

import { post } from "./api.js";
import { amount, byId, el, fill, keepingFocus } from "./dom.js";
import { entries } from "./entries.js";
import { erpOf } from "./erp.js";
import { atRisk, atRiskList } from "./forecast.js";
import { said, t } from "./language.js";
import { action } from "./panel.js";
import { preview } from "./preview.js";
import { openRemedies } from "./remedies.js";
import { pressing, shortagesOf } from "./shortages.js";
import { lengthOf, MINUTE } from "./times.js";

// What is unscheduled for another reason than a hold.
function leftOut(chart) {
  const held = new Set(Object.values(chart.held).flat());
  return chart.unscheduled.filter(({ order }) => !held.has(order));
}

export class Lists {
  constructor(board) {
    this.board = board;
    this.tab = t("Changes");
  }

  draw() {
    const { changes, chart, letters } = this.board.live;
    const counts = [chart.tools, chart.deliveries, chart.unmeasured].some((names) => Object.keys(names).length);
    const shortages = () => shortagesOf(chart, (order) => this.board.orderLink(order));
    const tabs = {
      [t("Changes")]: [0, () => this.feed()],
      [t("Late")]: [changes.late.length, () => this.late()],
      ...(changes.expected_cost && { [t("At risk")]: [atRisk(changes).length, () => atRiskList(this.board)] }),
      ...(counts && { [t("Shortages")]: [pressing(chart) + chart.tool_costs.length, shortages] }),
      [t("Problems")]: [[letters, leftOut(chart), Object.keys(chart.held), changes.reroutes ?? [], changes.warnings ?? [], changes.broken_locks ?? []].flat().length, () => this.problems()],
    };
    if (!tabs[this.tab]) this.tab = t("Changes");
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
        el("span", {}, said(summary)),
        el("small", {}, t("Revision {revision} · {time} · cost {cost}", { revision, time: board.time.when(at), cost: amount(cost.total) })),
      ),
    );
  }

  late() {
    const { board } = this;
    const draw = ({ order, step, due, can_meet: canMeet, cost, cause }) => [
      el("p.split", {}, board.orderLink(cause.step ?? step ?? order, false, order), el("span.bad", {}, t("{length} late · cost {cost}", { length: lengthOf((new Date(canMeet) - new Date(due)) / MINUTE), cost: amount(cost) }))),
      el("p", {}, said(cause.text)),
      el("p.quiet", {}, t("Due {due}", { due: board.time.due(due) })),
      el(
        "div.buttons",
        {},
        !erpOf(board.plant) && action(t("Accept {due}", { due: board.time.due(canMeet) }), () => preview(board, "order-changed", { id: order, due: canMeet }), { "data-key": `accept ${order}` }),
        action(t("Remedies"), () => openRemedies(board, order), { "data-key": `remedies ${order}` }),
      ),
    ];
    return entries(board.live.changes.late, draw, board.live.changes.expected_cost ? t("Every order is planned to meet its date.") : t("Every order will meet its date."));
  }

  problems() {
    const { board } = this;
    const { chart, letters } = board.live;
    const { reroutes = [], warnings = [], broken_locks: broken = [] } = board.live.changes;
    const reroute = ({ order, to_line: line, text }) => [
      board.orderLink(order),
      el("p", {}, said(text)),
      action(t("Move the rest to {line}", { line }), () => preview(board, "order-changed", { id: order, lines: [line] }), { "data-key": `reroute ${order}` }),
    ];
    if (![chart.unscheduled, letters, reroutes, warnings, broken].flat().length) return el("p.quiet.none", {}, t("No unscheduled orders and no dead letters."));
    const retry = (id) => post(`dead-letters/${id}/retry`).then(() => board.refresh());
    const letter = ({ id, at, origin, reason, original }) => [
      el("p", {}, said(reason)),
      el("details", {}, el("summary.quiet", {}, `${board.time.when(at)} · ${origin}`), el("pre", {}, original.slice(0, 2000))),
      action(t("Retry"), () => retry(id), { "data-key": `retry ${id}` }),
    ];
    const onHold = ([order, [step]]) => [board.orderLink(step, false, order), action(t("Release the hold"), () => preview(board, "order-released", { order }), { "data-key": `release ${order}` })];
    const unscheduled = leftOut(chart);
    const unlock = (order) => action(t("Unlock"), () => preview(board, "order-unlocked", { order }), { "data-key": `unlock ${order}` });
    return [
      broken.length > 0 && el("h3", {}, t("Locks not kept")),
      entries(broken, ({ order, reason }) => [board.orderLink(order), el("p", {}, said(reason)), unlock(order)]),
      reroutes.length > 0 && el("h3", {}, t("Started orders on stopped lines")),
      entries(reroutes, reroute),
      Object.keys(chart.held).length > 0 && el("h3", {}, t("Orders on hold")),
      entries(Object.entries(chart.held), onHold),
      unscheduled.length > 0 && el("h3", {}, t("Unscheduled orders")),
      entries(unscheduled, ({ order, reason }) => [board.orderLink(order), el("p", {}, said(reason))]),
      warnings.length > 0 && el("h3", {}, t("Warnings")),
      entries(warnings, (warning) => said(warning)),
      letters.length > 0 && el("h3", {}, t("Dead letters")),
      entries(letters, letter),
    ];
  }
}
