// What the views beside the chart share: controls above, and an answer that follows them and the live plan.

import { get, plantPath } from "./api.js";
import { el, fill, keepingFocus } from "./dom.js";

// A view gives `ask()`, and `draw(answer)`.
export class View {
  constructor(board) {
    Object.assign(this, { board, controls: el("div.tools"), body: el("div.answers"), turn: 0 });
  }

  get(route, query) {
    return get(`${plantPath(this.board.plant)}/${route}`, query);
  }

  async refresh() {
    const turn = ++this.turn;
    const content = await this.ask().then(
      (answer) => () => this.draw(answer),
      (failure) => () => el("p.error", { role: "alert" }, failure.message),
    );
    if (turn === this.turn) keepingFocus(this.body, () => fill(this.body, content()));
  }
}

// `choices` gives each value's label.
export function picker(label, choices, choose) {
  const options = Object.entries(choices).map(([value, text]) => el("option", { value }, text));
  return el("select", { "aria-label": label, onchange: ({ target }) => choose(target.value) }, options);
}

// Each row is a list of cells, of which the first names it.
export function tableOf(titles, rows) {
  const head = el("tr", {}, titles.map((title) => el("th", { scope: "col" }, title)));
  const row = ([name, ...cells]) => el("tr", {}, el("th", { scope: "row" }, name), cells.map((cell) => el("td", {}, cell)));
  return el("table.figures-table", {}, el("thead", {}, head), el("tbody", {}, rows.map(row)));
}
