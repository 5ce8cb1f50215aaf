// The page that `lineshift solve --html` writes.

import { byId, el, fill } from "./dom.js";
import { showFigures } from "./figures.js";
import { Gantt } from "./gantt.js";
import { shortagesOf } from "./shortages.js";
import { PlantTime } from "./times.js";

const chart = JSON.parse(byId("data").textContent);
const gantt = new Gantt(byId("gantt"), show);
document.addEventListener("keydown", ({ key }) => key === "Escape" && show(null));

function show(order) {
  const steps = gantt.routings.of(gantt.routings.barFor(order));
  fill(byId("banner"), steps.map((step) => el(step === order ? "b" : "span", {}, gantt.summaryOf(step)))).hidden = !steps.length;
  gantt.select(order);
}

document.title = `${chart.plant} – Lineshift`;
byId("clock").textContent = `${chart.plant}, as of ${new PlantTime(chart.timezone).when(chart.now)} (${chart.timezone})`;
showFigures(byId("figures"), chart);
const link = (order) => el("button.plain.order", { onclick: () => show(order) }, order);
fill(byId("shortages"), shortagesOf(chart, link)).hidden = ![chart.shortages, chart.tool_costs, Object.keys(chart.unmeasured)].flat().length;
gantt.show(chart);
const unscheduled = chart.unscheduled.map(({ order, reason }) => el("li", {}, `${order} is unscheduled: ${reason}`));
fill(byId("unscheduled"), unscheduled).hidden = !unscheduled.length;
