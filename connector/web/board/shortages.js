// The materials that run short, and the tools that cost most.

import { amount, counted, el } from "./dom.js";
import { entries } from "./entries.js";
import { lengthOfWork, PlantTime } from "./times.js";

const MOST_NAMED = 4;
const TOOL_MEASURE =
  "Ranked by the cost of the late orders that have the tool as their cause, then by the working time in which a line stands set up for an order that lacks only the tool.";

const quantity = (value) => value.toLocaleString("en", { maximumFractionDigits: 3 });

// The shortages that hold an order up or leave one out; the others are covered in time.
export const pressing = (chart) =>
  chart.shortages.filter((short) => short.left_out.length || short.deliveries.some(({ waiting }) => waiting.length));

// `link` makes the element that stands for an order.
export function shortagesOf(chart, link) {
  const time = new PlantTime(chart.timezone);
  const folded = (label, orders) =>
    orders.length > 0 && el("details", {}, el("summary.quiet", {}, label), el("div.named", {}, orders.map(link)));
  const named = (label, orders, kind = "quiet") => {
    const more = folded(`${amount(orders.length - MOST_NAMED)} more`, orders.slice(MOST_NAMED));
    return orders.length > 0 && el("div.named", {}, el(`span.${kind}`, {}, label), orders.slice(0, MOST_NAMED).map(link), more);
  };
  const delivery = ({ id, at, quantity: brings, orders, waiting }) =>
    el(
      "div.delivery",
      {},
      el("p", {}, `${id ?? "A delivery"} brings ${quantity(brings)} on ${time.when(at)}.`),
      named("Waiting for it:", waiting, "bad"),
      folded(`Needed by ${counted(orders.length, "order")}`, orders),
    );
  // The first delivery that an order waits for is shown, so that every material and tool stays in sight.
  const deliveries = (needed) => {
    const [first, ...later] = needed.filter(({ waiting }) => waiting.length);
    const others = needed.filter((other) => other !== first);
    const label = `${others.length} ${first ? "other " : ""}${others.length === 1 ? "delivery" : "deliveries"}; orders wait for ${later.length || "none"}`;
    return el("div", {}, first && delivery(first), others.length > 0 && el("details", {}, el("summary.quiet", {}, label), others.map(delivery)));
  };
  const material = (short) => [
    el("p.split", {}, el("b", {}, short.material), el(short.uncovered ? "span.bad" : "span", {}, `${quantity(short.short)} short`)),
    el("p.quiet", {}, `${quantity(short.needed)} needed, ${quantity(short.on_hand)} on hand`),
    short.uncovered > 0 && el("p.bad", {}, `No delivery covers ${quantity(short.uncovered)} of it.`),
    named("Left out:", short.left_out, "bad"),
    deliveries(short.deliveries.filter(({ orders }) => orders.length)),
  ];
  const tool = (cost) => [
    el("p.split", {}, el("b", {}, cost.tool), el("span.quiet", {}, `${amount(cost.copies)} ${cost.copies === 1 ? "copy" : "copies"}`)),
    cost.late.length > 0 && el("p.bad", {}, `It makes ${counted(cost.late.length, "order")} late, at a cost of ${amount(cost.late_cost)}.`),
    cost.idle_minutes > 0 && el("p", {}, `Lines stand idle for ${lengthOfWork(cost.idle_minutes)}.`),
    named("Left out:", cost.left_out, "bad"),
    named("Late:", cost.late),
    named("Waiting for it:", cost.waiting),
  ];
  return [
    el("h3", {}, "Materials"),
    entries(chart.shortages, material) ?? el("p.quiet", {}, "What is on hand covers every order."),
    el("h3", {}, "Tools that cost most"),
    el("p.quiet", {}, chart.tool_costs.length ? TOOL_MEASURE : "No line stands idle for a tool."),
    entries(chart.tool_costs, tool),
  ];
}
