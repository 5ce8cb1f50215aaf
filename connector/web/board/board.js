// One plant's board: the live plan, or a revision or a preview compared with the plan before it.

import { watchPresence } from "./absence.js";
import { Actions } from "./actions.js";
import { get, plantPath } from "./api.js";
import { differenceOf } from "./difference.js";
import { byId, el, fill, keepingFocus } from "./dom.js";
import { Dragging } from "./dragging.js";
import { loadTrends, showFigures } from "./figures.js";
import { Gantt } from "./gantt.js";
import { watchHours } from "./hours.js";
import { t } from "./language.js";
import { LineStates } from "./line-states.js";
import { Lists } from "./lists.js";
import { openOrder } from "./order.js";
import { Panel } from "./panel.js";
import { PlantTime } from "./times.js";
import { Views } from "./views.js";

export class Board {
  constructor(refresh, complain, choosePlant) {
    Object.assign(this, { refresh, complain, choosePlant });
    this.gantt = new Gantt(byId("gantt"), (order) => this.compared || openOrder(this, order));
    this.dragging = new Dragging(this);
    watchHours(this);
    watchPresence(this);
    this.states = new LineStates(() => this.gantt.showStates(this.states));
    this.lists = new Lists(this);
    this.panel = new Panel(() => {
      this.gantt.mark(null);
      if (this.compared) this.compare(null);
    });
  }

  async load(plant, revision) {
    const [path, old] = [plantPath(plant), plant === this.plant ? this.live : null];
    const letters = await get("dead-letters", { plant });
    if (old?.revision === revision) {
      if (JSON.stringify(letters) === JSON.stringify(old.letters)) return;
      this.live = { ...old, letters };
      return this.lists.draw();
    }
    const [chart, changes, headlines] = await Promise.all([
      get(`${path}/chart`, { revision }),
      get(`${path}/changes`, { revision }),
      get(`${path}/revisions`),
    ]);
    const before = old?.revision === revision - 1 ? old.chart : changes.moved.length ? await chartBefore(path, revision) : null;
    if (!old) this.panel.close();
    if (!old) this.actions = new Actions(plant);
    Object.assign(this, { plant, time: new PlantTime(chart.timezone), live: { revision, chart, before, changes, headlines, letters } });
    byId("board").hidden = false;
    if (!old) this.states.follow(plant, this.time);
    this.held = true;
    this.drawIfHeld();
    this.lists.draw();
    this.panel.refresh?.();
    if (!old) this.views = new Views(this);
    await (old ? this.views.refresh() : this.views.show());
  }

  // A browser whose clock is behind would take today for an earlier day.
  now() {
    return Math.max(Date.now(), this.live.chart.now);
  }

  // A new revision waits while an order is being moved.
  drawIfHeld() {
    if (!this.held || this.dragging.move) return;
    this.held = false;
    if (!this.compared) this.drawChart();
  }

  // For what has no button of its own to show a failure under.
  async attempt(act) {
    document.body.ariaBusy = "true";
    try {
      await act();
    } catch (failure) {
      this.panel.open(t("That cannot be done"), el("p.error", { role: "alert" }, failure.message));
    } finally {
      document.body.ariaBusy = null;
    }
  }

  async showRevision(revision) {
    const path = plantPath(this.plant);
    try {
      const [after, difference, before] = await Promise.all([
        get(`${path}/chart`, { revision }),
        get(`${path}/changes`, { revision }),
        chartBefore(path, revision),
      ]);
      const title = t("Revision {revision}", { revision });
      this.panel.open(title, differenceOf(this, difference));
      this.compare({ title, before, after, difference, revision });
    } catch (failure) {
      this.complain(failure.message);
    }
  }

  compare(compared, side = "After") {
    this.compared = compared;
    byId("banner").hidden = !compared;
    if (compared) {
      const button = (name, label) => {
        const properties = { "aria-pressed": String(name === side), "data-key": name, disabled: name === "Before" && !compared.before };
        return el("button", { ...properties, onclick: () => this.compare(compared, name) }, label);
      };
      const back = el("button", { onclick: () => this.panel.close() }, t("Back to the live plan"));
      const sides = el("div.segments", {}, button("Before", t("Before")), button("After", t("After")));
      keepingFocus(byId("banner"), () => fill(byId("banner"), el("b", {}, compared.title), t("Live updates of the chart are paused."), el("span.spacer"), sides, back));
    }
    this.drawChart(side);
  }

  drawChart(side = "After") {
    const { live, compared } = this;
    const view = compared ?? { after: live.chart, before: live.before, difference: live.changes, revision: live.revision };
    const [chart, revision] = side === "After" ? [view.after, view.revision] : [view.before, view.revision - 1];
    const earlier = live.headlines.filter((headline) => headline.revision < revision).slice(0, 40).reverse();
    const moved = new Set(view.difference.moved.map(({ order }) => order));
    showFigures(byId("figures"), chart, earlier);
    this.gantt.show(chart, { moved, before: side === "After" ? view.before : null, loads: loadTrends(chart, earlier), live: !compared });
  }

  // In a comparison the link only points at the chart, which leaves the comparison open.
  orderLink(order, pointOnly = false, label = order) {
    const follow = () => {
      if (pointOnly) this.views.show("chart");
      this.gantt.select(order);
      if (!pointOnly) openOrder(this, this.gantt.selected);
    };
    return el("button.plain.order", { "data-key": `order ${order}`, onclick: follow }, label);
  }

  leaveComparison() {
    if (this.compared) this.panel.close();
  }
}

// The revision before may be the first's, or past its retention.
const chartBefore = (path, revision) => (revision > 1 ? get(`${path}/chart`, { revision: revision - 1 }).catch(() => null) : null);
