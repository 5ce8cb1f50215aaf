// The materials that run short, and the tools that cost most.

import { amount, el } from "./dom.js";
import { entries } from "./entries.js";
import { decimal, plural, t } from "./language.js";
import { lengthOfWork, PlantTime } from "./times.js";

const MOST_NAMED = 4;
const TOOL_MEASURE = t(
  "Ranked by the cost of the late orders that have the tool as their cause, then by the working time in which a line stands set up for an order that lacks only the tool.",
);

const holdsUp = (short) => short.deliveries.some(({ waiting }) => waiting.length);

// How many materials need attention. The others are covered in time.
export const pressing = (chart) =>
  chart.shortages.filter((short) => short.left_out.length || holdsUp(short)).length + Object.values(chart.unmeasured).filter((onHand) => !onHand).length;

// A material is short only of what never comes.
function verdictOn(short) {
  if (short.uncovered) return el("span.bad", {}, t("{quantity} short", { quantity: decimal(short.uncovered) }));
  return el("span", {}, holdsUp(short) ? t("orders wait for a delivery") : t("deliveries come in time"));
}

function unmeasured([material, onHand]) {
  const text = t("{quantity} on hand. Orders list it with no quantity, so its stock does not hold them back.", { quantity: decimal(onHand) });
  return [el("b", {}, material), el(onHand ? "p.quiet" : "p.warning", {}, text)];
}

// `link` makes the element that stands for an order.
export function shortagesOf(chart, link) {
  const time = new PlantTime(chart.timezone);
  const folded = (label, orders) =>
    orders.length > 0 && el("details", {}, el("summary.quiet", {}, label), el("div.named", {}, orders.map(link)));
  const named = (label, orders, kind = "quiet") => {
    const more = folded(t("{count} more", { count: amount(orders.length - MOST_NAMED) }), orders.slice(MOST_NAMED));
    return orders.length > 0 && el("div.named", {}, el(`span.${kind}`, {}, label), orders.slice(0, MOST_NAMED).map(link), more);
  };
  const delivery = ({ id, at, quantity: brings, orders, waiting }) =>
    el(
      "div.delivery",
      {},
      el("p", {}, t("{delivery} brings {quantity} on {time}.", { delivery: id ?? t("A delivery"), quantity: decimal(brings), time: time.when(at) })),
      named(t("Waiting for it:"), waiting, "bad"),
      folded(plural(orders.length, "Needed by {count} order", "Needed by {count} orders"), orders),
    );
  // The first delivery that an order waits for is shown, so that every material and tool stays in sight.
  const deliveries = (needed) => {
    const [first, ...later] = needed.filter(({ waiting }) => waiting.length);
    const others = needed.filter((other) => other !== first);
    const number = first ? plural(others.length, "{count} other delivery", "{count} other deliveries") : plural(others.length, "{count} delivery", "{count} deliveries");
    const label = `${number}; ${later.length ? t("orders wait for {count}", { count: later.length }) : t("orders wait for none")}`;
    return el("div", {}, first && delivery(first), others.length > 0 && el("details", {}, el("summary.quiet", {}, label), others.map(delivery)));
  };
  const coming = (short) => short.deliveries.reduce((sum, { quantity }) => sum + quantity, 0);
  const material = (short) => [
    el("p.split", {}, el("b", {}, short.material), verdictOn(short)),
    el("p.quiet", {}, t("{needed} needed, {stock} on hand, {coming} to be delivered", { needed: decimal(short.needed), stock: decimal(short.on_hand), coming: decimal(coming(short)) })),
    named(t("Left out:"), short.left_out, "bad"),
    deliveries(short.deliveries.filter(({ orders }) => orders.length)),
  ];
  const tool = (cost) => [
    el("p.split", {}, el("b", {}, cost.tool), el("span.quiet", {}, plural(cost.copies, "{count} copy", "{count} copies"))),
    cost.late.length > 0 && el("p.bad", {}, plural(cost.late.length, "It makes {count} order late, at a cost of {cost}.", "It makes {count} orders late, at a cost of {cost}.", { cost: amount(cost.late_cost) })),
    cost.idle_minutes > 0 && el("p", {}, t("Lines stand idle for {length}.", { length: lengthOfWork(cost.idle_minutes) })),
    named(t("Left out:"), cost.left_out, "bad"),
    named(t("Late:"), cost.late),
    named(t("Waiting for it:"), cost.waiting),
  ];
  return [
    el("h3", {}, t("Materials")),
    entries(chart.shortages, material),
    entries(Object.entries(chart.unmeasured), unmeasured),
    !chart.shortages.length && !Object.keys(chart.unmeasured).length && el("p.quiet", {}, t("What is on hand covers every order.")),
    el("h3", {}, t("Tools that cost most")),
    el("p.quiet", {}, chart.tool_costs.length ? TOOL_MEASURE : t("No line stands idle for a tool.")),
    entries(chart.tool_costs, tool),
  ];
}
