// What has changed since some time: the net difference, whatever the revisions in between did.

import { leftAt } from "./absence.js";
import { amount, el, fill, signed } from "./dom.js";
import { entries } from "./entries.js";
import { openHistory } from "./history.js";
import { decimal, plural, t } from "./language.js";
import { stepName } from "./steps.js";
import { DAY, lengthOf, MINUTE } from "./times.js";
import { picker, tableOf, View } from "./view.js";

// An order stands under the first of its kinds.
const KINDS = {
  "now-late": t("Now late"),
  unscheduled: t("Now unscheduled or on hold"),
  new: t("New orders"),
  cancelled: t("Cancelled orders"),
  finished: t("Finished orders"),
  "no-longer-late": t("No longer late"),
  "planned-again": t("Planned again"),
  due: t("Another due date"),
  quantity: t("Another quantity"),
  renamed: t("Renamed"),
  line: t("On another line"),
  later: t("Ending later"),
  sooner: t("Ending sooner"),
};
const MOST_UNFOLDED = 8;

export class NetChangeView extends View {
  constructor(board) {
    super(board);
    this.time = el("input", { type: "datetime-local", "aria-label": t("Since this time"), hidden: true, onchange: () => this.refresh() });
    const choices = { left: t("Since I left"), today: t("Since the start of today"), day: t("In the last 24 hours"), week: t("In the last 7 days"), time: t("Since a time…") };
    this.since = picker(t("Since when"), choices, (value) => {
      this.time.hidden = value !== "time";
      this.time.value ||= board.time.forInput(board.now() - DAY * MINUTE);
      this.refresh();
    });
    this.since.value = leftAt(board.plant) ? "left" : "today";
    this.unfolded = new Map();
    fill(this.controls, this.since, this.time);
  }

  ask() {
    const left = leftAt(this.board.plant);
    const ago = (days) => ({ since: new Date(this.board.now() - days * DAY * MINUTE).toISOString() });
    Object.assign(this.since.options[0], { disabled: !left, text: left ? t("Since I left, {time}", { time: this.board.time.when(left.at) }) : t("Since I left") });
    return this.get("net-change", { left: { revision: left?.revision }, today: {}, day: ago(1), week: ago(7), time: { since: this.time.value } }[this.since.value]);
  }

  draw({ before, after, is_oldest: isOldest, orders, stops, overtime }) {
    const { time } = this.board;
    const groups = Map.groupBy(orders, ({ kinds }) => Object.keys(KINDS).find((kind) => kinds.includes(kind)));
    const span = (entry) => `${entry.line}: ${time.span(entry.from, entry.until)}`;
    const sections = [
      this.section(t("New stops"), stops, span),
      this.section(t("New overtime"), overtime, span),
      ...Object.entries(KINDS).map(([kind, title]) => this.section(title, groups.get(kind) ?? [], (change) => this.entry(change))),
    ];
    const count = after.revision - before.revision;
    const compared = plural(count, "The plan now against that of {time}, {count} revision ago.", "The plan now against that of {time}, {count} revisions ago.", { time: time.when(before.at) });
    return el(
      "div.report",
      {},
      el("p.quiet", {}, count ? compared : t("The plan has not changed since {time}.", { time: time.when(before.at) }), isOldest && ` ${t("No earlier plan is kept.")}`),
      count > 0 && [figuresOf(before, after), sections.some(Boolean) ? el("div.changes-since", {}, sections) : el("p.quiet.none", {}, t("No order stands differently."))],
    );
  }

  section(title, items, draw) {
    const open = this.unfolded.get(title) ?? (items.length <= MOST_UNFOLDED || title === KINDS["now-late"]);
    const summary = el("summary", { "data-key": title, onclick: ({ currentTarget }) => this.unfolded.set(title, !currentTarget.parentNode.open) }, `${title} (${amount(items.length)})`);
    return items.length > 0 && el("details", { open }, summary, entries(items, draw));
  }

  entry({ order, kinds, before, after, closed }) {
    const { board } = this;
    const { time } = board;
    const fromTo = (label, field, show) => `${label}: ${[before, after].map((standing) => (standing[field] == null ? "–" : show(standing[field]))).join(" → ")}`;
    const shift = before?.end && after?.end && (new Date(after.end) - new Date(before.end)) / MINUTE;
    const moved = Object.entries(after?.lines ?? {}).filter(([step, line]) => (before?.lines[step] ?? line) !== line);
    const facts = [
      kinds.includes("renamed") && t("was {order}", before),
      closed && time.when(closed),
      kinds.includes("due") ? fromTo(t("Due"), "due", (due) => time.due(due)) : after?.due && (!before || after.late) && t("Due {due}", { due: time.due(after.due) }),
      kinds.includes("quantity") && fromTo(t("Quantity"), "quantity", decimal),
      shift ? `${fromTo(t("Ends"), "end", (end) => time.when(end))} (${shift > 0 ? "+" : "−"}${lengthOf(Math.abs(shift))})` : after?.end && `${t("Ends")}: ${time.when(after.end)}`,
      ...moved.map(([step, line]) => `${step === order ? t("Line") : stepName({ id: step, part_of: order })}: ${before.lines[step]} → ${line}`),
    ];
    const name = el("button.plain.order", { "data-key": `order ${order}`, onclick: () => openHistory(board, order) }, order);
    return [el("p.named", {}, name, el("span.quiet", {}, (after ?? before).customer), after && !before && kinds.length > 1 && el("b", {}, t("new"))), el("p", {}, facts.filter(Boolean).join(" · "))];
  }
}

function figuresOf(...headlines) {
  const row = (label, of) => {
    const [before, after] = headlines.map(of);
    return [label, amount(before), amount(after), signed(after - before)];
  };
  return tableOf(
    ["", t("then"), t("now"), t("change")],
    [
      row(t("Planned orders"), ({ figures }) => figures.orders),
      row(t("Late orders"), ({ figures }) => figures.late),
      row(t("Lateness cost"), ({ cost }) => cost.late),
      row(t("Setup hours"), ({ figures }) => figures.setup_minutes / 60),
    ],
  );
}
