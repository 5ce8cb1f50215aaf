// An order's panel: why it starts when it does, what other lines would cost, and what a planner can do.

import { get, plantPath } from "./api.js";
import { amount, countedOrders, el, fill, keepingFocus, signed } from "./dom.js";
import { erpOf } from "./erp.js";
import { forecastRows } from "./forecast.js";
import { openHistory } from "./history.js";
import { said, t } from "./language.js";
import { orderActions } from "./order-actions.js";
import { action, field, form } from "./panel.js";
import { preview } from "./preview.js";
import { openRemedies } from "./remedies.js";
import { stepName, stepsOf } from "./steps.js";

// `id` names an order without steps, or one step.
export function openOrder(board, id) {
  const facts = el("div", {}, el("p.quiet", {}, t("Loading…")));
  const [buttons, asking, actions] = [el("div"), el("div.asking"), el("div")];
  const lines = el("div");
  const change = (fields) => preview(board, "order-changed", { id, ...fields });
  const refresh = async () => {
    try {
      const explained = await get(`${plantPath(board.plant)}/explanation`, { order: id });
      const forecast = await forecastRows(board, explained.order.part_of ?? id);
      keepingFocus(facts, () => fill(facts, factsOf(board, explained, forecast, change)));
      keepingFocus(buttons, () => fill(buttons, orderActions(board, explained, asking)));
      keepingFocus(lines, () => fill(lines, otherLines(board, explained, change)));
      // Drawn once, so that a new revision does not wipe what is being typed.
      if (!actions.firstChild) fill(actions, formsFor(board, explained));
    } catch (failure) {
      fill(facts, el("p.error", { role: "alert" }, failure.message));
      [buttons, lines].forEach((node) => fill(node));
    }
  };
  const whole = board.gantt.routings.bars.get(id)?.part_of ?? id;
  const showOnChart = () => {
    board.views.show("chart");
    board.gantt.select(id);
  };
  const links = el(
    "div.named",
    {},
    el("button.plain.order", { onclick: () => openHistory(board, whole) }, t("History")),
    board.views.name !== "chart" && el("button.plain.order", { onclick: showOnChart }, t("Show on the chart")),
  );
  board.panel.open(t("Order {order}", { order: whole }), [links, facts, buttons, asking, actions, lines], refresh);
  refresh();
}

const listed = (rows) => el("dl", {}, rows.filter(([, value]) => value).map(([label, value]) => [el("dt", {}, label), el("dd", {}, value)]));

const amounts = (materials) => Object.entries(materials ?? {}).map(([name, quantity]) => `${name} × ${amount(quantity)}`);

function factsOf(board, explained, forecast, change) {
  const { time } = board;
  const { order, line, start, end, reasons, late, unscheduled, due, can_meet: ends, lock, lock_broken: broken } = explained;
  const whole = [
    [t("Customer"), order.customer],
    [t("Product"), order.product],
    [t("Quantity"), order.quantity && t("{quantity} to make", { quantity: amount(order.quantity) })],
    [t("Family"), order.family],
    [t("Due"), due && time.due(due)],
    ...Object.entries(order.extra_columns ?? {}),
  ];
  const place = [
    [t("Line"), line],
    [t("Starts"), start && time.when(start)],
    [t("Ends"), end && time.when(end)],
  ];
  const stay = [
    [t("Step due"), order.due !== due && order.due && time.due(order.due)],
    [t("Materials"), [...order.materials, ...amounts(order.needs)].join(", ")],
    [t("Makes"), amounts(order.makes).join(", ")],
    [t("Overlap"), order.overlap_minutes != null && (order.transfer_quantity ? t("It may start once {quantity} pieces have left the step before.", { quantity: amount(order.transfer_quantity) }) : t("It may start before the step before has ended."))],
    [t("Tools"), order.tools?.join(", ")],
    [order.pinned ? t("Pinned to") : t("May run on"), !lock && order.lines?.join(", ")],
    [t("Locked"), lock && lockOf(time, lock)],
  ];
  const lateness = late && el("div", {}, el("p.error", {}, t("Late. {cause}", { cause: said(late.text) })), action(t("Remedies"), () => openRemedies(board, order.part_of ?? order.id), { "data-key": "remedies" }));
  const pin = order.pinned
    ? action(t("Release the pin"), () => change({ lines: null }), { "data-key": "pin" })
    : line && !lock && action(t("Pin to {line}", { line }), () => change({ lines: [line] }), { "data-key": "pin" });
  const steps = stepsOf(board, explained);
  return [
    order.part_of
      ? [listed([...whole, [t("Finishes"), ends && time.when(ends)], ...forecast]), lateness, steps, el("h3", {}, t("Step {step}", { step: stepName(order) })), listed(steps ? [place[0], ...stay] : [...place, ...stay])]
      : [listed([...whole, ...place, ...forecast, ...stay]), lateness, steps],
    broken && el("p.error", {}, t("The lock is not kept: {reason}", { reason: said(broken) })),
    order.held ? el("p.warning", {}, t("On hold. It keeps what is done, and is planned again once it is released.")) : unscheduled && el("p.error", {}, t("Unscheduled: {reason}", { reason: said(unscheduled) })),
    reasons.length > 0 && [el("h3", {}, t("Why it starts then")), el("ul.reasons", {}, reasons.map(({ text }) => el("li", {}, said(text))))],
    pin,
  ];
}

function lockOf(time, lock) {
  if (lock.start) return t("on {line}, to start {time}", { line: lock.line, time: time.when(lock.start) });
  return lock.behind ? t("on {line}, behind {behind}", lock) : t("on {line}, in first place", lock);
}

function formsFor(board, { order, due }) {
  const shown = due ? board.time.dueInput(due) : { type: "datetime-local" };
  const minutes = el("input", { name: "delay_minutes", type: "number", min: 1, required: true });
  const redate = (values) => preview(board, "order-changed", { id: order.part_of ?? order.id, ...values });
  const delay = (values) => preview(board, "production-delay", { order: order.id, ...values });
  return el(
    "div.inline",
    {},
    !erpOf(board.plant) && form(field(order.part_of ? t("Due date of the order") : t("Due date"), el("input", { name: "due", required: true, ...shown })), t("Preview date"), redate),
    form(field(order.part_of ? t("Delay of this step, in minutes") : t("Delay, in minutes"), minutes), t("Preview delay"), delay),
  );
}

function otherLines({ time }, { alternatives, reasons }, change) {
  if (!alternatives.length) return null;
  const row = ({ line, end, order_end: orderEnd, cost, hurts }) => {
    const pin = action(t("Pin"), () => change({ lines: [line] }), { "aria-label": t("Pin to {line}", { line }), "data-key": `pin ${line}` });
    const whole = orderEnd && orderEnd !== end && el("small", {}, t("order: {time}", { time: time.when(orderEnd) }));
    const harm = hurts > 0 && el("small.bad", {}, t("hurts {orders}", { orders: countedOrders(hurts) }));
    return el("tr", {}, el("th", {}, line), el("td", {}, time.when(end), whole, harm), el("td", {}, signed(cost)), el("td", {}, pin));
  };
  const priced = alternatives.filter((other) => !other.why_not);
  const barred = (why) => el("p.quiet", {}, el("b", {}, alternatives.filter((other) => other.why_not === why).map(({ line }) => line).join(", ")), `: ${said(why)}`);
  const head = el("tr", {}, [t("Line"), t("would end"), t("cost"), ""].map((text) => el("th", {}, text)));
  return [
    el("h3", {}, reasons[0].kind === "running" ? t("Its rest on another line, with no other order moved") : t("On another line, with no other order moved")),
    priced.length > 0 && el("table", {}, head, priced.map(row)),
    [...new Set(alternatives.map((other) => other.why_not))].filter(Boolean).map(barred),
  ];
}
