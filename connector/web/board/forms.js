// Reporting an event, and promising a date.

import { plantPath, post } from "./api.js";
import { amount, counted, el, fill } from "./dom.js";
import { entries } from "./lists.js";
import { action, choice, field, form } from "./panel.js";
import { preview } from "./preview.js";

const timeInput = (name, required = false) => el("input", { name, type: "datetime-local", required });
const minutesInput = (name) => el("input", { name, type: "number", min: 1, required: true });

function suggesting(name, values) {
  const list = `known-${name}`;
  return [el("input", { name, list, required: true, autocomplete: "off" }), el("datalist", { id: list }, values.map((value) => el("option", { value })))];
}

function orderFields(chart) {
  return [
    field("Order", el("input", { name: "id", required: true, autocomplete: "off" })),
    field("Family", suggesting("family", chart.families)),
    field("Work, in minutes", minutesInput("work_minutes")),
    field("Due (optional)", timeInput("due")),
  ];
}

export function openReport(board) {
  const { chart } = board.live;
  const line = () => field("Line", choice("line", chart.rows.map((row) => row.line)));
  const material = () => field("Material", suggesting("material", chart.materials));
  const orders = chart.rows.flatMap((row) => row.bars.slice(0, 3).map((bar) => bar.order));
  const kinds = {
    "A line is down": ["machine-down", () => [line(), field("From (empty: now)", timeInput("from")), field("Until (empty: until it is reported up)", timeInput("until"))]],
    "An order is delayed": ["production-delay", () => [field("Order", suggesting("order", orders)), field("Delay, in minutes", minutesInput("delay_minutes"))]],
    "A material is late": ["material-late", () => [material(), field("Available at", timeInput("available_at", true))]],
    "A new order": ["order-created", () => orderFields(chart)],
    "A line is up again": ["machine-up", line],
    "A material has arrived": ["material-arrived", material],
  };
  const [kind, body] = [choice("kind", Object.keys(kinds)), el("div")];
  const draw = () => {
    const [type, fields] = kinds[kind.value];
    fill(body, form(fields(), "Preview", (data) => preview(board, type, data)));
  };
  kind.addEventListener("change", draw);
  draw();
  board.panel.open("Report an event", [field("What happened", kind), body, el("p.quiet", {}, `Times are in ${chart.timezone}.`)]);
}

export function openPromise(board) {
  const answer = el("div", { role: "status" });
  const { time } = board;
  const hurt = ({ order, end, cost }) => el("p.split", {}, board.orderLink(order, true), el("span.bad", {}, `ends ${time.when(end)} · cost ${amount(cost)}`));
  const offer = (title, { line, end, price, hurts }, order) => [
    el("h3", {}, title),
    el("p.summary", {}, `${time.when(end)} on ${line}`),
    el("p", {}, `It adds ${amount(price)} to the plan's cost, and hurts ${hurts.length ? counted(hurts.length, "order") : "no order"}.`),
    entries(hurts, hurt),
    action(`Preview it, due ${time.when(order.shown)}`, () => preview(board, "order-created", order.data)),
  ];
  const ask = async (data) => {
    fill(answer);
    const { earliest, asked, can_meet: canMeet } = await post(`${plantPath(board.plant)}/promise`, data);
    const dueAt = ({ end }) => ({ shown: end, data: { ...data, due: end } });
    fill(
      answer,
      offer("Earliest date that hurts no order", earliest, dueAt(earliest)),
      asked && offer(canMeet ? "The date asked for can be met" : "The date asked for cannot be met; the nearest is", asked, dueAt(asked)),
    );
  };
  board.panel.open("Promise a date", [form(orderFields(board.live.chart), "Find dates", ask), answer]);
}
