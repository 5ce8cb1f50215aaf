// An order's panel: why it starts when it does, what other lines would cost, and what a planner can do.

import { get, plantPath } from "./api.js";
import { counted, el, fill, keepingFocus, signed } from "./dom.js";
import { action, field, form } from "./panel.js";
import { preview } from "./preview.js";

export function openOrder(board, id) {
  const facts = el("div", {}, el("p.quiet", {}, "Loading…"));
  const actions = el("div");
  const lines = el("div");
  const change = (fields) => preview(board, "order-changed", { id, ...fields });
  const refresh = async () => {
    try {
      const explained = await get(`${plantPath(board.plant)}/explanation`, { order: id });
      keepingFocus(facts, () => fill(facts, factsOf(board, explained, change)));
      keepingFocus(lines, () => fill(lines, otherLines(board, explained, change)));
      // Drawn once, so that a new revision does not wipe what is being typed.
      if (!actions.firstChild) fill(actions, formsFor(board, explained, change));
    } catch (failure) {
      fill(facts, el("p.error", { role: "alert" }, failure.message));
      fill(lines);
    }
  };
  board.panel.open(`Order ${id}`, [facts, actions, lines], refresh);
  refresh();
}

function factsOf({ time }, { order, line, start, end, reasons, late, unscheduled }, change) {
  const rows = [
    ["Family", order.family],
    ["Line", line],
    ["Starts", start && time.when(start)],
    ["Ends", end && time.when(end)],
    ["Due", order.due && time.when(order.due)],
    ["Materials", order.materials.join(", ")],
    ["Pinned to", order.lines?.join(", ")],
  ];
  const pin = order.lines
    ? action("Release the pin", () => change({ lines: null }), { "data-key": "pin" })
    : line && action(`Pin to ${line}`, () => change({ lines: [line] }), { "data-key": "pin" });
  return [
    el("dl", {}, rows.filter(([, value]) => value).map(([label, value]) => [el("dt", {}, label), el("dd", {}, value)])),
    unscheduled && el("p.error", {}, `Unscheduled: ${unscheduled}`),
    late && el("p.error", {}, `Late. ${late.text}`),
    reasons.length > 0 && [el("h3", {}, "Why it starts then"), el("ul.reasons", {}, reasons.map(({ text }) => el("li", {}, text)))],
    pin,
  ];
}

function formsFor(board, { order }, change) {
  const due = el("input", { name: "due", type: "datetime-local", required: true, value: order.due && board.time.forInput(order.due) });
  const minutes = el("input", { name: "delay_minutes", type: "number", min: 1, required: true });
  const delay = (values) => preview(board, "production-delay", { order: order.id, ...values });
  return el("div.inline", {}, form(field("Due date", due), "Preview date", change), form(field("Delay, in minutes", minutes), "Preview delay", delay));
}

function otherLines({ time }, { alternatives }, change) {
  if (!alternatives.length) return null;
  const row = ({ line, end, cost, hurts, why_not: whyNot }) => {
    if (whyNot) return el("tr.quiet", {}, el("th", {}, line), el("td", { colspan: 3 }, whyNot));
    const pin = action("Pin", () => change({ lines: [line] }), { "aria-label": `Pin to ${line}`, "data-key": `pin ${line}` });
    const harm = hurts > 0 && el("small.bad", {}, `hurts ${counted(hurts, "order")}`);
    return el("tr", {}, el("th", {}, line), el("td", {}, time.when(end), harm), el("td", {}, signed(cost)), el("td", {}, pin));
  };
  const head = el("tr", {}, ["Line", "would end", "cost", ""].map((text) => el("th", {}, text)));
  return [el("h3", {}, "On another line, with nothing else moved"), el("table", {}, head, alternatives.map(row))];
}
