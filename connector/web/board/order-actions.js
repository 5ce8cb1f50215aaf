// What a planner can do to an order from its panel. Each is previewed.

import { el, fill } from "./dom.js";
import { erpOf } from "./erp.js";
import { t } from "./language.js";
import { action, choice, field, form } from "./panel.js";
import { preview, previewPlace } from "./preview.js";

const number = (name, min, required = true) => el("input", { name, type: "number", min, step: "any", required });
const pieces = (good, scrapped) => [field(good, number("quantity_done", 0, false)), field(scrapped, number("quantity_scrapped", 0, false))];
const withSetup = () => el("label.tick-box", {}, el("input", { type: "checkbox", name: "with_setup", value: "true" }), t("It is the setup that begins"));

// A button sends at once where nothing has to be typed, and otherwise opens its form in `asking`.
export function orderActions(board, explained, asking) {
  const { order, line, start, lock, reasons } = explained;
  const whole = order.part_of ?? order.id;
  const running = reasons[0]?.kind === "running";
  const send = (type, data = {}) => preview(board, type, { order: order.id, ...data });
  const direct = (label, act) => action(label, act, { "data-key": label });
  const asked = (label, fields, act) => {
    const open = () => {
      fill(asking, el("h3", {}, label), form(fields(), t("Preview"), act)).querySelector("input, select").focus();
      asking.scrollIntoView({ block: "nearest" });
    };
    return el("button", { "data-key": label, onclick: open }, `${label}…`);
  };
  const lines = board.live.chart.rows.filter((row) => row.stage === (order.stage ?? null)).map((row) => row.line);
  const lineField = () => field(t("Line"), choice("line", lines, line));
  const time = (name, value, required) => el("input", { name, type: "datetime-local", value: value && board.time.forInput(value), required });
  const part = () => [
    field(t("Number of the new part"), el("input", { name: "id", required: true, value: `${whole}-2` })),
    order.quantity ? field(t("Pieces that it takes"), number("quantity", 0)) : field(t("Minutes of work that it takes"), number("work_minutes", 1)),
  ];
  const moving = [
    lines.length > 0 && asked(t("Move"), () => placeFields(board, order.id, lines, line), (place) => previewPlace(board, { order: order.id, ...place }, Boolean(lock))),
    line && !running && !lock && direct(t("Lock here"), () => send("order-placed", { line, behind: aheadOf(board, order.id), lock: true })),
    line && !running && asked(t("Lock to a time"), () => [lineField(), field(t("Starts"), time("start", start, true))], (data) => send("order-placed", data)),
    lock && direct(t("Unlock"), () => send("order-unlocked")),
  ];
  const complete = order.part_of ? t("Complete this step") : t("Complete");
  const held = Object.hasOwn(board.live.chart.held, whole);
  const reporting = [
    lines.length > 0 && asked(t("Start"), () => [lineField(), withSetup()], (data) => send("order-started", data)),
    order.quantity && asked(t("Report pieces"), () => pieces(t("Good pieces so far, in all"), t("Scrapped so far, in all")), (data) => send("order-progressed", data)),
    asked(t("Pause"), () => field(t("Until (empty: as soon as it can go on)"), time("until")), (data) => send("order-paused", data)),
    order.quantity
      ? asked(complete, () => pieces(t("Good pieces, in all (optional)"), t("Scrapped, in all (optional)")), (data) => send("order-completed", data))
      : direct(complete, () => send("order-completed")),
    direct(held ? t("Release the hold") : t("Put on hold"), () => send(held ? "order-released" : "order-held", { order: whole })),
    !erpOf(board.plant) && asked(t("Split"), part, (data) => send("order-split", { order: whole, parts: [data] })),
    !erpOf(board.plant) && direct(t("Cancel the order"), () => send("order-cancelled", { order: whole })),
  ];
  return [el("div.buttons", {}, moving), el("div.buttons", {}, reporting)];
}

function aheadOf(board, order) {
  const { bars, unlimited } = board.live.chart.rows.find((row) => row.bars.some((bar) => bar.order === order));
  return unlimited ? undefined : bars[bars.findIndex((bar) => bar.order === order) - 1]?.order;
}

function placeFields(board, order, lines, line) {
  const [there, behind] = [choice("line", lines, line), el("select", { name: "behind" })];
  const draw = () => {
    const { bars, unlimited } = board.live.chart.rows.find((row) => row.line === there.value);
    behind.disabled = unlimited;
    const option = (bar) => el("option", { value: bar.order }, `${bar.order} · ${bar.family} · ${t("ends {time}", { time: board.time.when(board.gantt.painter.at(bar.end)) })}`);
    fill(behind, el("option", { value: "" }, t("No order: it goes first")), bars.filter((bar) => bar.order !== order).map(option));
  };
  there.addEventListener("change", draw);
  draw();
  return [field(t("Line"), there), field(t("Behind"), behind)];
}
