// Start, Done, Count and Stopped, large enough for gloves. `send` takes an event's type and data.

import { byId, el, fill } from "./dom.js";
import { decimal, t } from "./language.js";
import { field } from "./panel.js";

const DECIMAL_SIGN = decimal(0.5)[1];
const KEYS = [..."123456789", DECIMAL_SIGN, "0", "⌫"];

// Orders far down the list get only the two buttons that they are likely to need.
export function taskButtons(send, line, task, isNear) {
  const { order } = task;
  const button = (label, act, kind = "button") => el(kind, { "data-key": `${label} ${order}`, onclick: act }, label);
  const start = (withSetup) => send("order-started", { order, line, with_setup: withSetup });
  return el(
    "div.floor-buttons",
    {},
    !task.started && isNear && task.setup_minutes > 0 && button(t("Set up"), () => start(true)),
    !task.started && button(t("Start"), () => start(false), isNear ? "button.primary" : "button"),
    button(t("Done"), () => send("order-completed", { order }), task.started ? "button.primary" : "button"),
    isNear && task.quantity != null && button(t("Count"), () => askCount(send, task)),
    isNear && button(t("Stopped"), () => askStop(send, line, task)),
  );
}

export const upButton = (send, line) =>
  el("div.floor-buttons", {}, el("button.primary", { "data-key": `up ${line}`, onclick: () => send("machine-up", { line }) }, t("The line runs again")));

export const otherButton = (send, line) =>
  el("div.floor-buttons", {}, el("button", { "data-key": `other ${line}`, onclick: () => askOrder(send, line) }, t("Another order…")));

// The question stays as it is while the list behind it changes.
function ask(title, ...content) {
  const dialog = byId("question");
  fill(dialog, el("h2", {}, title), content, el("button", { onclick: () => dialog.close() }, t("Cancel")));
  if (!dialog.open) dialog.showModal();
}

// `act` gives false to leave the question open.
const answer = (label, act, kind = "button") => el(kind, { onclick: () => act() === false || byId("question").close() }, label);

function askStop(send, line, { order, running }) {
  ask(
    t("What has stopped?"),
    answer(t("The line {line} is down", { line }), () => send("machine-down", { line })),
    running && answer(t("{order} is put aside, and the line is free", { order }), () => send("order-paused", { order })),
  );
}

function askCount(send, { order, done, scrapped }) {
  const input = (name, before) => el("input", { name, inputmode: "none", autocomplete: "off", placeholder: before ? decimal(before) : "", pattern: `\\d+([${DECIMAL_SIGN}]\\d+)?` });
  const inputs = [input("quantity_done", done), input("quantity_scrapped", scrapped)];
  let [typing] = inputs;
  for (const each of inputs) each.addEventListener("focus", () => (typing = each));
  const type = (key) => {
    typing.value = key === "⌫" ? typing.value.slice(0, -1) : typing.value + key;
    typing.focus();
  };
  const report = (kind) => () => {
    const given = inputs.filter(({ value }) => value);
    inputs[0].required = !given.length;
    if (!inputs.every((each) => each.reportValidity())) return false;
    return send(kind, { order, ...Object.fromEntries(given.map(({ name, value }) => [name, Number(value.replace(DECIMAL_SIGN, "."))])) });
  };
  ask(
    order,
    el("div.pair", {}, field(t("Good pieces so far, in all"), inputs[0]), field(t("Scrapped so far, in all"), inputs[1])),
    el("div.keypad", {}, KEYS.map((key) => el("button", { "aria-label": key === "⌫" && t("Delete"), onclick: () => type(key) }, key))),
    el("div.pair", {}, answer(t("Send the count"), report("order-progressed"), "button.primary"), answer(t("Done, with this count"), report("order-completed"))),
  );
}

// What the plan has elsewhere can be started all the same, and is then on this list.
function askOrder(send, line) {
  const input = el("input", { required: true, autocomplete: "off", autocapitalize: "none", maxlength: 200 });
  const start = () => input.reportValidity() && send("order-started", { order: input.value.trim(), line });
  ask(t("Another order on {line}", { line }), field(t("Order"), input), answer(t("Start"), start, "button.primary"));
}
