// An operator's reports. Each is kept on the device until the service has it, and none depends on the plan.

import { fateOf, newEvents, post } from "./api.js";
import { byId, el, fill } from "./dom.js";
import { plural, said, t } from "./language.js";

// The same on every device, so that one phone can end the stop that another reported.
const SOURCE = "lineshift/work-list";
const KEPT = "lineshift-unsent";
const PATIENCE = 10_000;

const unsent = () => JSON.parse(localStorage.getItem(KEPT) ?? "[]");
const keep = (events) => localStorage.setItem(KEPT, JSON.stringify(events));

export class FloorReports {
  // `now` gives the service's time, since a phone's clock may be wrong.
  constructor(now) {
    this.now = now;
    this.sending = Promise.resolve();
  }

  send(plant, type, data) {
    const [event] = newEvents(plant, [{ type, data }], false, SOURCE);
    keep([...unsent(), { ...event, time: new Date(this.now()).toISOString() }]);
    this.tell("quiet", t("Sending…"));
    return this.flush();
  }

  // One at a time, the oldest first.
  flush() {
    this.sending = this.sending.then(async () => {
      while (unsent().length && (await this.deliver(unsent()[0])));
    });
    return this.sending;
  }

  // Tells whether the service has answered for it.
  async deliver(event) {
    const refusal = await post("events", [event], AbortSignal.timeout(PATIENCE)).then(() => null, (failure) => failure);
    if (refusal && ![400, 403, 413, 422].includes(refusal.status)) {
      this.tell("warning", plural(unsent().length, "{count} report is kept on this device, and is sent as soon as possible.", "{count} reports are kept on this device, and are sent as soon as possible."));
      return false;
    }
    keep(unsent().filter(({ id }) => id !== event.id));
    if (refusal) this.tell("error", refusal.message);
    else this.acknowledge(event, await fateOf(event).catch(() => null));
    return true;
  }

  acknowledge({ type, source, id, data }, fate) {
    const takeBack = type !== "event-withdrawn" && el("button", { onclick: () => this.send(data.plant, "event-withdrawn", { source, id }) }, t("Take back"));
    if (fate?.status === "applied") this.tell("taken", said(fate.note), takeBack);
    else if (fate) this.tell("warning", t("Kept, but without effect so far: {cause}", { cause: said(fate.note) }));
    else this.tell("taken", t("Sent."), takeBack);
  }

  tell(kind, text, button = null) {
    const node = byId("answer");
    const close = el("button", { "aria-label": t("Close"), onclick: () => (node.hidden = true) }, "✕");
    // An error stays until it is closed, so that a later report's answer cannot hide it.
    const errors = node.hidden ? [] : [...node.querySelectorAll(".error")];
    fill(node, el("div", {}, errors, el(`p.${kind}`, {}, text)), button, close).hidden = false;
  }
}
