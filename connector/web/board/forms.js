// Reporting an event, and promising a date.

import { plantPath, post } from "./api.js";
import { previewUp, reportsToWithdraw } from "./corrections.js";
import { amount, counted, el, fill } from "./dom.js";
import { entries } from "./entries.js";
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
  const stages = [...new Set(chart.rows.map((row) => row.stage))];
  const stage = () => stages.some(Boolean) && field("Stage", el("select", { name: "stage" }, stages.map((name) => el("option", { value: name ?? "" }, name ?? "none"))));
  const ways = {
    "Product and quantity": () => [field("Product", suggesting("product", chart.products)), field("Quantity", quantityInput())],
    "Family and minutes": () => [field("Family", suggesting("family", chart.families)), field("Work, in minutes", minutesInput("work_minutes")), stage()],
  };
  const [way, work] = [choice(null, Object.keys(ways), chart.products.length ? null : "Family and minutes"), el("div")];
  const draw = () => fill(work, ways[way.value]());
  way.addEventListener("change", draw);
  draw();
  return [
    field("Order", el("input", { name: "id", required: true, autocomplete: "off" })),
    chart.products.length > 0 && field("Given by", way),
    work,
    field("Due (optional)", timeInput("due")),
  ];
}

// An order-created for a number that exists would otherwise update that order.
const previewNew = (board, data) => preview(board, "order-created", { ...data, only_new: true });

export function openReport(board) {
  const { chart } = board.live;
  const line = () => field("Line", choice("line", chart.rows.map((row) => row.line)));
  const material = () => field("Material", suggesting("material", chart.materials));
  const orders = chart.rows.flatMap((row) => row.bars.slice(0, 3).map((bar) => bar.order));
  const deliveries = Object.values(chart.deliveries).flat();
  const delivery = () => deliveries.length > 0 && field("Delivery (optional)", suggesting("delivery", deliveries, false));
  const available = () => field("Available at", timeInput("available_at", true));
  const from = () => field("From", timeInput("from", true));
  const copies = () => el("input", { name: "copies", type: "number", min: 0, required: true });
  // An event's type, or what previews the form's data; and its fields.
  const kinds = {
    "A line is down": ["machine-down", () => [line(), field("From (empty: now)", timeInput("from")), field("Until (empty: until it is reported up)", timeInput("until"))]],
    "An order is delayed": ["production-delay", () => [field("Order", suggesting("order", orders)), field("Delay, in minutes", minutesInput("delay_minutes"))]],
    "A material is late": ["material-late", () => [material(), delivery(), available()]],
    "A new order": [previewNew, () => orderFields(chart)],
    "An order is reopened": ["order-reopened", () => [field("Order", el("input", { name: "order", required: true })), field("Minutes left (optional)", el("input", { name: "remaining_minutes", type: "number", min: 1 }))]],
    "A line is up again": [previewUp, line],
    "A planned stop is called off": ["stop-cancelled", () => [line(), from()]],
    "A material has arrived": ["material-arrived", () => [material(), delivery(), deliveries.length > 0 && field("Quantity (empty: the whole delivery)", quantityInput(false))]],
    "A delivery is expected": ["delivery-expected", () => [material(), field("Delivery", suggesting("delivery", deliveries)), field("Quantity", quantityInput()), available()]],
    "Stock was counted": ["stock-counted", () => [material(), field("Quantity on hand", quantityInput())]],
    "A tool is added or lost": ["tool-changed", () => [field("Tool", suggesting("tool", Object.keys(chart.tools))), field("Copies there are now", copies())]],
    "A line works overtime": ["overtime-added", () => [line(), from(), field("Until", timeInput("until", true))]],
    "Overtime is called off": ["overtime-cancelled", () => [line(), from()]],
    "A report was a mistake": [null, () => reportsToWithdraw(board)],
  };
  const [kind, body] = [choice("kind", Object.keys(kinds)), el("div")];
  const draw = () => {
    const [sent, fields] = kinds[kind.value];
    fill(body, sent ? form(fields(), "Preview", (data) => (typeof sent === "string" ? preview(board, sent, data) : sent(board, data))) : fields());
  };
  kind.addEventListener("change", draw);
  draw();
  board.gantt.mark(null);
  board.panel.open("Report an event", [field("What happened", kind), body, el("p.quiet", {}, `Times are in ${chart.timezone}.`)]);
}

export function openPromise(board) {
  const answer = el("div", { role: "status" });
  const { time } = board;
  const hurt = ({ order, end, cost }) => el("p.split", {}, board.orderLink(order, true), el("span.bad", {}, `ends ${time.when(end)} · cost ${amount(cost)}`));
  const offer = (title, { line, end, safe, price, hurts, steps }, data, shown) => [
    el("h3", {}, title),
    el("p.summary", {}, `${time.when(end)} on ${line}`),
    el("p", {}, `The safe date, met in nine cases of ten, is ${time.when(safe)}.`),
    steps && stepsTable(time, steps.map((step) => ({ ...step, name: stepName({ id: step.order, part_of: data.id }) }))),
    el("p", {}, `It adds ${amount(price)} to the plan's cost, and hurts ${hurts.length ? counted(hurts.length, "order") : "no order"}.`),
    entries(hurts, hurt),
    action(`Preview it, due ${shown}`, () => previewNew(board, data)),
  ];
  const ask = async (data) => {
    fill(answer);
    const { earliest, asked, can_meet: canMeet, warnings } = await post(`${plantPath(board.plant)}/promise`, data);
    const dueAtItsEnd = (title, found) => offer(title, found, { ...data, due: found.end }, time.due(found.end));
    // The date typed has no offset: read as UTC and shown as UTC, it keeps its figures.
    const dueAsTyped = (title, found) => offer(title, found, data, new PlantTime("UTC").due(`${data.due}Z`));
    fill(
      answer,
      warnings.map((text) => el("p.warning", {}, text)),
      dueAtItsEnd("Earliest date that hurts no order", earliest),
      asked && (canMeet ? dueAsTyped("The date asked for can be met", asked) : dueAtItsEnd("The date asked for cannot be met; the nearest is", asked)),
    );
  };
  board.gantt.mark(null);
  board.panel.open("Promise a date", [form(orderFields(board.live.chart), "Find dates", ask), answer]);
}
