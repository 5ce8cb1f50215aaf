// This browser's own actions, the latest last, so that a planner undoes nobody else's.

import { byId } from "./dom.js";
import { said, t } from "./language.js";

const MOST = 5;
const LONGEST = 12 * 3_600_000; // as long as the service keeps an action

export class Actions {
  constructor(plant) {
    this.key = `lineshift-actions ${plant}`;
    this.show();
  }

  all() {
    return JSON.parse(localStorage.getItem(this.key) ?? "[]").filter(({ at }) => Date.now() - at < LONGEST);
  }

  last() {
    return this.all().at(-1);
  }

  add(action, summary) {
    this.keep([...this.all(), { action, summary, at: Date.now() }].slice(-MOST));
  }

  drop(action) {
    this.keep(this.all().filter((other) => other.action !== action));
  }

  keep(actions) {
    localStorage.setItem(this.key, JSON.stringify(actions));
    this.show();
  }

  show() {
    Object.assign(byId("undo"), { disabled: !this.last(), title: this.last() ? t("Undo: {action}", { action: said(this.last().summary) }) : t("Nothing to undo") });
  }
}
