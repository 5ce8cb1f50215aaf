// The page that `lineshift solve --html` writes.

import { byId, el, fill } from "./dom.js";
import { showFigures } from "./figures.js";
import { Gantt } from "./gantt.js";
import { PlantTime } from "./times.js";

const chart = JSON.parse(byId("data").textContent);
const gantt = new Gantt(byId("gantt"), (order) => {
  fill(byId("banner"), gantt.summaryOf(order)).hidden = false;
});

document.title = `${chart.plant} – Lineshift`;
byId("clock").textContent = `${chart.plant}, as of ${new PlantTime(chart.timezone).when(chart.now)} (${chart.timezone})`;
showFigures(byId("figures"), chart);
gantt.show(chart);
const unscheduled = chart.unscheduled.map(({ order, reason }) => el("li", {}, `${order} is unscheduled: ${reason}`));
fill(byId("unscheduled"), unscheduled).hidden = !unscheduled.length;
