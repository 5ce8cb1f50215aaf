// The choice between the chart and the views that answer the day's questions.

import { byId, el, fill, keepingFocus } from "./dom.js";
import { t } from "./language.js";
import { LoadView } from "./load-view.js";
import { NetChangeView } from "./net-change-view.js";
import { OrdersView } from "./orders-view.js";
import { ResultsView } from "./results-view.js";

const VIEWS = {
  chart: [t("Chart")],
  orders: [t("Orders"), OrdersView],
  load: [t("Load"), LoadView],
  changed: [t("What changed"), NetChangeView],
  results: [t("Results"), ResultsView],
};

export class Views {
  constructor(board) {
    this.board = board;
    this.made = new Map(); // each keeps its filters and edits while another is shown
    const asked = new URLSearchParams(location.search).get("view");
    this.name = Object.hasOwn(VIEWS, asked) ? asked : "chart";
  }

  show(name = this.name) {
    const [title, Kind] = VIEWS[name];
    if (Kind && !this.made.has(name)) this.made.set(name, new Kind(this.board));
    Object.assign(this, { name, view: this.made.get(name) });
    const address = new URL(location);
    if (Kind) address.searchParams.set("view", name);
    else address.searchParams.delete("view");
    history.replaceState(null, "", address);
    const button = ([other, [label]]) => el("button", { "aria-current": other === name && "page", "data-key": other, onclick: () => this.choose(other) }, label);
    keepingFocus(byId("views"), () => fill(byId("views"), Object.entries(VIEWS).map(button)));
    byId("board").classList.toggle("viewing", Boolean(Kind));
    Object.assign(fill(byId("view"), this.view?.controls, this.view?.body), { hidden: !Kind, ariaLabel: title });
    return this.refresh();
  }

  choose(name) {
    if (!this.board.compared) this.board.panel.close();
    this.show(name);
  }

  refresh() {
    return this.view?.refresh();
  }
}
