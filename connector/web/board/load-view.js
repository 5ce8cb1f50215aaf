// Work against capacity, by stage and line, and the orders behind each figure.

import { amount, el, fill, percent } from "./dom.js";
import { entries } from "./entries.js";
import { plural, t } from "./language.js";
import { dayOf } from "./times.js";
import { picker, View } from "./view.js";

const PERIODS = { week: 16, day: 42 };
const MOST_LINES_UNFOLDED = 30;
const MEASURES = {
  planned: t("The share of each line's open time that the plan fills with work and setups."),
  due: t("The work that falls due in each period, against the open time in it. Above 100%, some must be done sooner or be late."),
};

const hours = (minutes) => `${amount(minutes / 60)} h`;
const shareOf = ({ work, setup, capacity }) => (capacity ? (work + setup) / capacity : null);

export class LoadView extends View {
  constructor(board) {
    super(board);
    this.grid = { by: "week", measure: "planned" };
    this.toggled = new Set();
    const choose = (name) => (value) => {
      this.grid = { ...this.grid, [name]: value };
      this.refresh();
    };
    fill(
      this.controls,
      picker(t("Period"), { week: t("By week"), day: t("By day") }, choose("by")),
      picker(t("When work counts"), { planned: t("As planned"), due: t("As it falls due") }, choose("measure")),
    );
  }

  async ask() {
    const grid = { ...this.grid, periods: PERIODS[this.grid.by] };
    return { grid, ...(await this.get("load", grid)) };
  }

  draw({ grid, periods, stages, unscheduled, undated }) {
    const lines = stages.flatMap((stage) => stage.lines);
    const isUsed = (n) => stages.some(({ cells }) => cells[n].work + cells[n].setup > 0);
    const last = Math.max(periods.findLastIndex((_, n) => isUsed(n)) + 1, 3);
    const shown = [...periods.keys()].filter((n) => n <= last && (isUsed(n) || lines.some(({ cells }) => cells[n].capacity)));
    const fullest = periods.map((_, n) => stages.length > 1 && isUsed(n) && Math.max(...stages.map(({ cells }) => shareOf(cells[n]) ?? 0)));
    const figures = (name, cells, asked, isStage) =>
      shown.map((n) => el("td", {}, this.figure(name, cells[n], { ...grid, ...asked, period: periods[n] }, isStage && shareOf(cells[n]) === fullest[n])));
    const group = ({ stage, cells, lines: own }) => {
      const name = stage ?? (stages.length > 1 ? t("No stage") : t("All lines"));
      const isOpen = (lines.length <= MOST_LINES_UNFOLDED || stages.length === 1) !== this.toggled.has(stage);
      const toggle = el("button.plain", { "aria-expanded": String(isOpen), "data-key": `stage ${stage}`, onclick: () => this.toggle(stage) }, name);
      const line = (entry) => el("tr", {}, el("th", { scope: "row" }, entry.line), figures(entry.line, entry.cells, { line: entry.line }, false));
      return el("tbody", {}, el("tr.stage", {}, el("th", { scope: "row" }, toggle), figures(name, cells, stage == null ? {} : { stage }, true)), isOpen && own.map(line));
    };
    const head = el("tr", {}, el("th", {}, grid.by === "week" && t("Week of")), shown.map((n) => el("th", { scope: "col" }, dayOf(periods[n]))));
    const notes = [
      MEASURES[grid.measure],
      stages.length > 1 && t("The fullest stage of each period is outlined."),
      unscheduled > 0 && plural(unscheduled, "{count} unscheduled order is in no figure.", "{count} unscheduled orders are in no figure."),
      grid.measure === "due" && undated > 0 && plural(undated, "{count} order has no due date, and is in no figure.", "{count} orders have no due date, and are in no figure."),
    ];
    return [el("p.quiet", {}, notes.filter(Boolean).join(" ")), el("table.loads", {}, el("thead", {}, head), stages.map(group))];
  }

  toggle(stage) {
    if (!this.toggled.delete(stage)) this.toggled.add(stage);
    this.refresh();
  }

  figure(name, cell, asked, isFullest) {
    const [share, busy] = [shareOf(cell), cell.work + cell.setup];
    if (!busy) return el("span.quiet", {}, cell.capacity === 0 ? t("closed") : "–");
    const isOver = share > 1.005 || cell.capacity === 0;
    const title = `${name}, ${asked.by === "week" ? t("week of {day}", { day: dayOf(asked.period) }) : dayOf(asked.period)}`;
    const shown = share == null ? hours(busy) : percent(share);
    const properties = { style: { "--share": Math.min(share ?? 0, 1) }, "aria-label": `${title}: ${shown}`, "data-key": title, onclick: () => this.openOrders(title, asked) };
    const against = share != null && el("small", {}, `${amount(Math.round(busy / 60))} / ${hours(Math.round(cell.capacity / 60) * 60)}`);
    return el(["button", isOver && "over", isFullest && "fullest"].filter(Boolean).join("."), properties, el("b", {}, shown), against);
  }

  openOrders(title, asked) {
    const { board } = this;
    const list = el("div", {}, el("p.quiet", {}, t("Loading…")));
    const entry = ({ order, customer, line, work, setup, start, due }) => [
      el("p.split", {}, board.orderLink(order), el("span", {}, hours(work), setup > 0 && ` + ${t("{hours} of setup", { hours: hours(setup) })}`)),
      el("p.quiet", {}, [customer, t("{time} on {line}", { time: board.time.when(start), line }), due && t("due {due}", { due: board.time.due(due) })].filter(Boolean).join(" · ")),
    ];
    const refresh = () =>
      this.get("load/orders", asked).then(
        (shares) => fill(list, entries(shares, entry, t("No order has work there."))),
        (failure) => fill(list, el("p.error", { role: "alert" }, failure.message)),
      );
    board.panel.open(title, list, refresh);
    refresh();
  }
}
