// What each line's machines last said. It is ahead of the plan, and silence is unknown.

import { get, plantPath } from "./api.js";
import { el } from "./dom.js";
import { t } from "./language.js";

const EVERY = 5000;
const STATES = { running: t("running"), idle: t("idle"), setup: t("in setup"), stopped: t("stopped"), broken: t("broken"), unknown: t("unknown") };

export class LineStates {
  constructor(onChange) {
    Object.assign(this, { onChange, lines: new Map() });
    setInterval(() => document.hidden || this.asking || this.follow(), EVERY);
  }

  async follow(plant = this.plant, time = this.time) {
    if (!plant) return;
    if (plant !== this.plant) this.lines = new Map();
    Object.assign(this, { plant, time, asking: true });
    const unknown = () => ({ lines: [...this.lines.values()].map((entry) => ({ ...entry, state: "unknown", since: null })) });
    const { lines } = await get(`${plantPath(plant)}/lines`).catch(unknown);
    this.asking = false;
    if (plant !== this.plant || !lines.some(({ heard }) => heard)) return;
    this.lines = new Map(lines.map((entry) => [entry.line, entry]));
    this.onChange();
  }

  inWords(line) {
    const { state, since, heard } = this.lines.get(line) ?? {};
    if (!heard) return state && t("Its machines have never been heard.");
    const values = { state: STATES[state], since: since && this.time.when(since), heard: this.time.when(heard) };
    return since ? t("State: {state}, since {since}. Last heard {heard}.", values) : t("State: {state}. Last heard {heard}.", values);
  }

  // Nothing in a plant whose machines send no signals.
  mark(line, inFull = false) {
    const { state, heard } = this.lines.get(line) ?? {};
    if (!state) return null;
    const when = heard && (this.time.day(heard) === this.time.day(Date.now()) ? this.time.when(heard).slice(-5) : this.time.day(heard));
    return el("small.state", { "data-state": state, title: this.inWords(line) }, inFull ? this.inWords(line) : [STATES[state], when].filter(Boolean).join(" "));
  }
}
