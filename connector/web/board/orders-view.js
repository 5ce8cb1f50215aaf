// Every order in a table that sorts, filters, exports and edits.

import { download, plantPath } from "./api.js";
import { amount, countedOrders, el, fill, keepingFocus, percent } from "./dom.js";
import { driftOf } from "./forecast.js";
import { openHistory } from "./history.js";
import { decimal, language, t } from "./language.js";
import { OrderEdits } from "./order-edits.js";
import { action } from "./panel.js";
import { stepName } from "./steps.js";
import { picker, View } from "./view.js";

const PAGE = 100;
const TYPING_PAUSE = 200;
const SHOWN = {
  open: t("Open orders"),
  late: t("Late orders"),
  "at-risk": t("Late or at risk"),
  running: t("Under way"),
  unscheduled: t("Unscheduled or on hold"),
  closed: t("Recently closed"),
  all: t("Open and recently closed"),
};
const STATUSES = {
  waiting: t("waiting"),
  running: t("under way"),
  begun: t("begun"),
  held: t("on hold"),
  unscheduled: t("unscheduled"),
  finished: t("finished"),
  cancelled: t("cancelled"),
};

const isClosed = ({ status }) => status === "finished" || status === "cancelled";

// By the field that sorts it: a column's title, and what it shows of an order.
function columnsOf(board, extras) {
  const { time } = board;
  const name = (row) => (isClosed(row) ? el("button.plain.order", { onclick: () => openHistory(board, row.order) }, row.order) : board.orderLink(row.step, false, row.order));
  const where = ({ order, step, line }) => [step && step !== order && stepName({ id: step, part_of: order }), line].filter(Boolean).join(" · ");
  const forecast = {
    likely: [t("Likely"), (row) => row.likely && [time.when(row.likely), el("small", {}, driftOf(row))]],
    safe: [t("Safe"), (row) => row.safe && time.when(row.safe)],
    on_time: [t("On time"), (row) => row.on_time != null && el(row.at_risk ? "b.bad" : "span", {}, percent(row.on_time))],
  };
  return {
    order: [t("Order"), name],
    customer: [t("Customer"), (row) => row.customer],
    product: [t("Product"), (row) => [row.product, el(row.product ? "small" : "span", {}, row.family)]],
    quantity: [t("Quantity"), (row) => row.quantity != null && decimal(row.quantity)],
    priority: [t("Priority"), (row) => decimal(row.priority), t("What a day late costs")],
    status: [t("Status"), (row) => [el(row.status === "unscheduled" ? "span.bad" : "span", {}, STATUSES[row.status]), el("small", {}, where(row))]],
    progress: [t("Progress"), (row) => [el("progress", { value: row.progress, "aria-hidden": "true" }), percent(row.progress)]],
    due: [t("Due"), (row) => row.due && time.due(row.due)],
    end: [t("Ends"), (row) => [row.end && time.when(row.end), row.late && el("small.bad", {}, t("late"))]],
    ...(board.live.changes.expected_cost && forecast),
    ...Object.fromEntries(extras.map((title) => [`extra_columns.${title}`, [title, (row) => new Map(Object.entries(row.extra_columns)).get(title)]])),
  };
}

export class OrdersView extends View {
  constructor(board) {
    super(board);
    this.choice = { show: "open", find: "", sort: "due", descending: false };
    this.offset = 0;
    this.edits = null;
    const typed = ({ target }) => {
      clearTimeout(this.timer);
      this.timer = setTimeout(() => this.choose({ find: target.value }), TYPING_PAUSE);
    };
    const find = el("input", { type: "search", maxlength: 200, placeholder: t("Order, customer, product…"), "aria-label": t("Find orders"), oninput: typed });
    this.buttons = el("div.actions");
    fill(this.controls, find, picker(t("Which orders"), SHOWN, (show) => this.choose({ show })), el("span.spacer"), this.buttons);
    this.drawButtons();
  }

  choose(choice, offset = 0) {
    Object.assign(this, { choice: { ...this.choice, ...choice }, offset });
    return super.refresh();
  }

  // A new revision would take the field from under the planner's fingers.
  refresh() {
    return this.edits ? null : super.refresh();
  }

  edit(isOn) {
    this.edits = isOn ? new OrderEdits(this.board, () => this.drawButtons()) : null;
    this.drawButtons();
    return super.refresh();
  }

  drawButtons() {
    const { board, edits } = this;
    const path = (format) => `${plantPath(board.plant)}/orders/export?${new URLSearchParams({ ...this.choice, format, language })}`;
    const save = (label, format) => action(label, () => download(path(format), `${board.plant}-${t("orders")}.${format}`));
    const preview = () => edits.preview(this.body, () => this.edit(false));
    const buttons = edits
      ? [action(edits.size ? t("Preview {orders}", { orders: countedOrders(edits.size) }) : t("Preview"), preview, { class: "primary", disabled: !edits.size }), el("button", { "data-key": "edit", onclick: () => this.edit(false) }, t("Discard the edits"))]
      : [el("button.for-planners", { "data-key": "edit", onclick: () => this.edit(true) }, t("Edit")), save(t("Export to Excel"), "xlsx"), save("CSV", "csv")];
    keepingFocus(this.buttons, () => fill(this.buttons, buttons));
  }

  async ask() {
    const found = await this.get("orders", { ...this.choice, offset: this.offset, limit: PAGE });
    if (found.orders.length || !this.offset) return found;
    this.offset = 0;
    return this.ask();
  }

  draw({ orders, total, extra_columns: extras }) {
    if (!total) return el("p.quiet.none", {}, t("There is no such order."));
    const { sort, descending } = this.choice;
    const columns = Object.entries(columnsOf(this.board, extras));
    const heading = ([field, [title, , help]]) => {
      const button = el("button.plain", { title: help, "data-key": `sort ${field}`, onclick: () => this.choose({ sort: field, descending: field === sort && !descending }) }, title);
      return el("th", { scope: "col", "data-field": field, "aria-sort": field === sort && (descending ? "descending" : "ascending") }, button);
    };
    const cell = (row) => ([field, [title, show]]) =>
      el(field === "order" ? "th" : "td", { "data-field": field, "data-title": title }, (!isClosed(row) && this.edits?.inputFor(row, field, title)) || show(row));
    const table = el("table.orders", {}, el("thead", {}, el("tr", {}, columns.map(heading))), el("tbody", {}, orders.map((row) => el("tr", {}, columns.map(cell(row))))));
    return [table, this.pages(orders.length, total)];
  }

  pages(count, total) {
    const { offset } = this;
    const turn = (label, to) => el("button", { disabled: to < 0 || to >= total, "data-key": label, onclick: () => this.choose({}, to).then(() => this.body.scrollTo({ top: 0 })) }, label);
    const range = t("{first} to {last} of {total}", { first: amount(offset + 1), last: amount(offset + count), total: amount(total) });
    return el("div.pages", {}, total > PAGE ? [turn(t("Previous"), offset - PAGE), range, turn(t("Next"), offset + PAGE)] : countedOrders(total));
  }
}
