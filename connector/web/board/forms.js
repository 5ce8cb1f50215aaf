// Reporting an event, and promising a date.

import { plantPath, post } from "./api.js";
import { previewUp, reportsToWithdraw } from "./corrections.js";
import { amount, countedOrders, el, fill } from "./dom.js";
import { entries } from "./entries.js";
import { erpOf } from "./erp.js";
import { said, t } from "./language.js";
import { action, choice, field, form } from "./panel.js";
import { preview } from "./preview.js";
import { stepName, stepsTable } from "./steps.js";
import { PlantTime } from "./times.js";

const timeInput = (name, required = false) => el("input", { name, type: "datetime-local", required });
const minutesInput = (name) => el("input", { name, type: "number", min: 1, required: true });
const quantityInput = (required = true) => el("input", { name: "quantity", type: "number", min: 0, step: "any", required });

function suggesting(name, values, required = true) {
  const list = `known-${name}`;
  return [el("input", { name, list, required, autocomplete: "off" }), el("datalist", { id: list }, values.map((value) => el("option", { value })))];
}

function orderFields(chart) {
  const hasProducts = chart.products.length > 0 || Boolean(erpOf(chart.plant));
  const stages = [...new Set(chart.rows.map((row) => row.stage))];
  const stage = () => stages.some(Boolean) && field(t("Stage"), el("select", { name: "stage" }, stages.map((name) => el("option", { value: name ?? "" }, name ?? t("none")))));
  const ways = {
    [t("Product and quantity")]: () => [field(t("Product"), suggesting("product", chart.products)), field(t("Quantity"), quantityInput())],
    [t("Family and minutes")]: () => [field(t("Family"), suggesting("family", chart.families)), field(t("Work, in minutes"), minutesInput("work_minutes")), stage()],
  };
  const [way, work] = [choice(null, Object.keys(ways), hasProducts ? null : t("Family and minutes")), el("div")];
  const draw = () => fill(work, ways[way.value]());
  way.addEventListener("change", draw);
  draw();
  return [
    field(t("Order"), el("input", { name: "id", required: true, autocomplete: "off" })),
    hasProducts && field(t("Given by"), way),
    work,
    field(t("Due (optional)"), timeInput("due")),
  ];
}

// An order-created for a number that exists would otherwise update that order.
const previewNew = (board, data) => preview(board, "order-created", { ...data, only_new: true });

export function openReport(board) {
  const { chart } = board.live;
  const line = () => field(t("Line"), choice("line", chart.rows.map((row) => row.line)));
  const material = () => field(t("Material"), suggesting("material", chart.materials));
  const orders = chart.rows.flatMap((row) => row.bars.slice(0, 3).map((bar) => bar.order));
  const deliveries = Object.values(chart.deliveries).flat();
  const delivery = () => deliveries.length > 0 && field(t("Delivery (optional)"), suggesting("delivery", deliveries, false));
  const available = () => field(t("Available at"), timeInput("available_at", true));
  const from = () => field(t("From"), timeInput("from", true));
  const copies = () => el("input", { name: "copies", type: "number", min: 0, required: true });
  // An event's type, or what previews the form's data; and its fields.
  const kinds = {
    [t("A line is down")]: ["machine-down", () => [line(), field(t("From (empty: now)"), timeInput("from")), field(t("Until (empty: until it is reported up)"), timeInput("until"))]],
    [t("An order is delayed")]: ["production-delay", () => [field(t("Order"), suggesting("order", orders)), field(t("Delay, in minutes"), minutesInput("delay_minutes"))]],
    [t("A material is late")]: ["material-late", () => [material(), delivery(), available()]],
    ...(!erpOf(board.plant) && { [t("A new order")]: [previewNew, () => orderFields(chart)] }),
    [t("An order is reopened")]: ["order-reopened", () => [field(t("Order"), el("input", { name: "order", required: true })), field(t("Minutes left (optional)"), el("input", { name: "remaining_minutes", type: "number", min: 1 }))]],
    [t("A line is up again")]: [previewUp, line],
    [t("A planned stop is called off")]: ["stop-cancelled", () => [line(), from()]],
    [t("A material has arrived")]: ["material-arrived", () => [material(), delivery(), deliveries.length > 0 && field(t("Quantity (empty: the whole delivery)"), quantityInput(false))]],
    [t("A delivery is expected")]: ["delivery-expected", () => [material(), field(t("Delivery"), suggesting("delivery", deliveries)), field(t("Quantity"), quantityInput()), available()]],
    [t("Stock was counted")]: ["stock-counted", () => [material(), field(t("Quantity on hand"), quantityInput())]],
    [t("A tool is added or lost")]: ["tool-changed", () => [field(t("Tool"), suggesting("tool", Object.keys(chart.tools))), field(t("Copies there are now"), copies())]],
    [t("A line works overtime")]: ["overtime-added", () => [line(), from(), field(t("Until"), timeInput("until", true))]],
    [t("Overtime is called off")]: ["overtime-cancelled", () => [line(), from()]],
    [t("A report was a mistake")]: [null, () => reportsToWithdraw(board)],
  };
  const [kind, body] = [choice("kind", Object.keys(kinds)), el("div")];
  const draw = () => {
    const [sent, fields] = kinds[kind.value];
    fill(body, sent ? form(fields(), t("Preview"), (data) => (typeof sent === "string" ? preview(board, sent, data) : sent(board, data))) : fields());
  };
  kind.addEventListener("change", draw);
  draw();
  board.gantt.mark(null);
  board.panel.open(t("Report an event"), [field(t("What happened"), kind), body, el("p.quiet", {}, t("Times are in {timezone}.", chart))]);
}

export function openPromise(board) {
  const answer = el("div", { role: "status" });
  const { time } = board;
  const hurt = ({ order, end, cost }) => el("p.split", {}, board.orderLink(order, true), el("span.bad", {}, t("ends {time} · cost {cost}", { time: time.when(end), cost: amount(cost) })));
  const offer = (title, { line, end, safe, price, hurts, steps }, data, shown) => [
    el("h3", {}, title),
    el("p.summary", {}, t("{time} on {line}", { time: time.when(end), line })),
    el("p", {}, t("The safe date, met in nine cases of ten, is {time}.", { time: time.when(safe) })),
    steps && stepsTable(time, steps.map((step) => ({ ...step, name: stepName({ id: step.order, part_of: data.id }) }))),
    el("p", {}, hurts.length ? t("It adds {price} to the plan's cost, and hurts {orders}.", { price: amount(price), orders: countedOrders(hurts.length) }) : t("It adds {price} to the plan's cost, and hurts no order.", { price: amount(price) })),
    entries(hurts, hurt),
    !erpOf(board.plant) && action(t("Preview it, due {due}", { due: shown }), () => previewNew(board, { ...data, promised: end })),
  ];
  const ask = async (data) => {
    fill(answer);
    const { earliest, asked, can_meet: canMeet, warnings } = await post(`${plantPath(board.plant)}/promise`, data);
    const dueAtItsEnd = (title, found) => offer(title, found, { ...data, due: found.end }, time.due(found.end));
    // The date typed has no offset: read as UTC and shown as UTC, it keeps its figures.
    const dueAsTyped = (title, found) => offer(title, found, data, new PlantTime("UTC").due(`${data.due}Z`));
    fill(
      answer,
      warnings.map((text) => el("p.warning", {}, said(text))),
      dueAtItsEnd(t("Earliest date that hurts no order"), earliest),
      asked && (canMeet ? dueAsTyped(t("The date asked for can be met"), asked) : dueAtItsEnd(t("The date asked for cannot be met; the nearest is"), asked)),
    );
  };
  board.gantt.mark(null);
  board.panel.open(t("Promise a date"), [form(orderFields(board.live.chart), t("Find dates"), ask), answer]);
}
