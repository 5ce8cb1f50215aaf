// How a week went, by what was reported.

import { amount, el, fill, percent } from "./dom.js";
import { entries } from "./entries.js";
import { openHistory } from "./history.js";
import { plural, t } from "./language.js";
import { DAY, dayOf, lengthOf, MINUTE } from "./times.js";
import { tableOf, View } from "./view.js";

const WEEK = 7 * DAY * MINUTE;

const sumOf = (rows, field) => rows.reduce((sum, row) => sum + row[field], 0);
const hoursOf = (minutes) => amount(minutes / 60);
const partOf = (part, whole) => (whole ? t("{part} of {whole}", { part: amount(part), whole: amount(whole) }) : "–");

export class ResultsView extends View {
  constructor(board) {
    super(board);
    this.weeksAgo = 1;
    const turn = (label, text, by) => {
      const onclick = () => {
        this.weeksAgo += by;
        this.refresh();
      };
      return el("button", { "aria-label": label, title: label, onclick }, text);
    };
    [this.title, this.later] = [el("h2"), turn(t("The week after"), "›", -1)];
    fill(this.controls, el("div.segments", {}, turn(t("The week before"), "‹", 1), this.later), this.title);
  }

  ask() {
    const today = new Date(this.board.time.forInput(this.board.now()).slice(0, 10));
    const monday = today - ((today.getUTCDay() + 6) % 7) * DAY * MINUTE - this.weeksAgo * WEEK;
    const [from, until] = [monday, monday + 6 * DAY * MINUTE].map((day) => new Date(day).toISOString().slice(0, 10));
    const days = t("{since} to {until}", { since: dayOf(from), until: dayOf(until) });
    fill(this.title, [[t("This week"), t("Last week")][this.weeksAgo], days].filter(Boolean).join(": "));
    this.later.disabled = !this.weeksAgo;
    return this.get("results", { from });
  }

  draw({ orders, overdue, unreported, days, missed, lines, kept_since: keptSince }) {
    const { time } = this.board;
    const [late, dated] = [orders.filter((order) => order.late), orders.filter(({ due }) => due)];
    const tile = (title, figure, detail) => el("div.card.tile", {}, el("div", {}, el("h3", {}, title), el("strong", {}, figure), el("small", {}, detail)));
    const shareTile = (title, part, whole) => tile(title, whole ? percent(part / whole) : "–", whole > 0 && partOf(part, whole));
    const name = (order) => el("button.plain.order", { "data-key": `order ${order}`, onclick: () => openHistory(this.board, order) }, order);
    const lateOrder = ({ order, customer, due, end }) => [
      el("p.split", {}, name(order), el("span.bad", {}, t("{length} late", { length: lengthOf((new Date(end) - new Date(due)) / MINUTE) }))),
      el("p.quiet", {}, [customer, t("Due {due}", { due: time.due(due) }), t("ended {time}", { time: time.when(end) })].filter(Boolean).join(" · ")),
    ];
    const ending = (end) => (end ? t("ended {time}", { time: time.when(end) }) : t("still open"));
    const overdueOrder = ({ order, customer, due, end }) => [name(order), el("p.quiet", {}, [customer, t("Due {due}", { due: time.due(due) }), ending(end)].filter(Boolean).join(" · "))];
    const missedStep = ({ order, line, planned, end }) => [
      el("p.split", {}, name(order), line),
      el("p.quiet", {}, t("Was to end {time}", { time: time.when(planned) }), " · ", ending(end)),
    ];
    const section = (title, help, content) => el("section", {}, el("h3", {}, title), help && el("p.quiet", {}, help), content);
    const byDay = days.map((day) => [dayOf(day.day), amount(day.finished), amount(day.late), partOf(day.kept, day.planned)]);
    const byLine = lines.map((line) => [line.line, amount(line.starts), hoursOf(line.setup_minutes), amount(line.stops), hoursOf(line.lost_minutes), hoursOf(line.planned_stop_minutes)]);
    return el(
      "div.report",
      {},
      keptSince && el("p.warning", {}, t("What happened before {time} is no longer kept.", { time: time.when(keptSince) })),
      unreported > 0 && el("p.warning", {}, plural(unreported, "{count} order is only taken to have ended, and is in no figure.", "{count} orders are only taken to have ended, and are in no figure.")),
      el(
        "div.tiles",
        {},
        shareTile(t("Finished on time"), dated.length - late.length, dated.length),
        tile(t("Overdue at the week's end"), amount(overdue.length)),
        shareTile(t("Plan kept"), sumOf(days, "kept"), sumOf(days, "planned")),
        tile(t("Setup hours"), hoursOf(sumOf(lines, "setup_minutes")), plural(sumOf(lines, "setups"), "{count} setup", "{count} setups")),
        tile(t("Hours lost"), hoursOf(sumOf(lines, "lost_minutes")), plural(sumOf(lines, "stops"), "{count} stop", "{count} stops")),
      ),
      el(
        "div.sections",
        {},
        section(t("By day"), t("Plan kept: of the steps that the plan at midnight had ending that day, those that did."), tableOf([t("Day"), t("Finished orders"), t("Late"), t("Plan kept")], byDay)),
        section(t("By line"), t("Setup hours are the plant's setup times for the changes of family between reported starts."), tableOf([t("Line"), t("Jobs started"), t("Setup hours"), t("Stops"), t("Hours lost"), t("Hours of planned stops")], byLine)),
        late.length > 0 && section(t("Finished late"), null, entries(late, lateOrder)),
        overdue.length > 0 && section(t("Overdue at the week's end"), null, entries(overdue, overdueOrder)),
        missed.length > 0 && section(t("Not ended on the day planned"), null, entries(missed, missedStep)),
      ),
    );
  }
}
