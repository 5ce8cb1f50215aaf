// A line's overtime and maintenance: drawn on the chart, or typed in the line's panel.

import { el, fill } from "./dom.js";
import { followPointer } from "./dragging.js";
import { t } from "./language.js";
import { action, choice, field, form } from "./panel.js";
import { preview } from "./preview.js";
import { MINUTE } from "./times.js";

const ROUNDED_TO = 15 * MINUTE;
const KINDS = { [t("Overtime")]: "overtime-added", [t("Maintenance")]: "machine-down" };

// `span` is in milliseconds.
export function openLine(board, line = board.gantt.rows[0]?.line, span = null) {
  const { time, live } = board;
  const row = live.chart.rows.find((other) => other.line === line);
  if (!row) return board.panel.open(t("Overtime and maintenance"), el("p.quiet", {}, t("The plant has no lines.")));
  const at = (minute) => live.chart.now + minute * MINUTE;
  const known = (name, type) => ([since, until]) => {
    const text = `${name} ${time.span(at(since), at(until))}`;
    const remove = () => preview(board, type, { line, from: new Date(at(since)).toISOString() });
    return el("li.split", {}, text, action(t("Remove"), remove, { "aria-label": t("Remove: {what}", { what: text }) }));
  };
  const spans = [...row.overtime.map(known(t("Overtime"), "overtime-cancelled")), ...row.stops.map(known(t("Down"), "stop-cancelled"))];
  const edge = (name, n) => el("input", { name, type: "datetime-local", required: true, value: span && time.forInput(span[n]) });
  const middle = span && ((span[0] + span[1]) / 2 - live.chart.now) / MINUTE;
  const works = span && live.chart.hours[row.hours].some(([opens, closes]) => opens <= middle && middle < closes);
  const fields = [field(t("Add"), choice("kind", Object.keys(KINDS), works ? t("Maintenance") : t("Overtime"))), field(t("From"), edge("from", 0)), field(t("Until"), edge("until", 1))];
  const lines = choice(null, live.chart.rows.map((other) => other.line), line);
  lines.addEventListener("change", () => {
    openLine(board, lines.value);
    board.panel.node.querySelector("select").focus();
  });
  board.gantt.mark(null);
  board.panel.open(t("Overtime and maintenance"), [
    field(t("Line"), lines),
    el("p", {}, board.states.mark(line, true)),
    spans.length ? el("ul.entries", {}, spans) : el("p.quiet", {}, t("It has no overtime and no stops.")),
    form(fields, t("Preview"), ({ kind, ...data }) => preview(board, KINDS[kind], { line, ...data })),
    el("p", {}, el("a", { href: `work-lists?${new URLSearchParams({ plant: board.plant, line })}` }, t("Work list of {line}", { line }))),
  ]);
}

// A drag along a line marks a span. Over its orders, which would move, the drag begins with Shift held.
export function watchHours(board) {
  const { gantt } = board;
  gantt.sheet.addEventListener("click", (event) => {
    if (event.target.closest(".row .name, .overtime, .stop") && !board.compared) openLine(board, gantt.rowAt(event.clientY).line);
  });
  const press = (down) => {
    const track = down.target.closest(".row .track");
    if (!track || down.button || down.pointerType === "touch" || board.compared || (down.target.closest(".bar") && !down.shiftKey)) return;
    down.stopImmediatePropagation();
    const timeOf = ({ clientX }) => Math.round(gantt.painter.at(Math.max(gantt.minuteAt(clientX), 0)) / ROUNDED_TO) * ROUNDED_TO;
    const [{ line }, first, marked] = [gantt.rowAt(down.clientY), timeOf(down), el("div.marked")];
    let span;
    const moved = (event) => {
      span = [first, timeOf(event)].sort((a, b) => a - b);
      Object.assign(marked.style, gantt.painter.between(...span));
      track.append(fill(marked, board.time.span(...span)));
    };
    followPointer(down, moved, (released) => {
      marked.remove();
      if (released && span[0] < span[1]) openLine(board, line, span);
    });
  };
  gantt.sheet.addEventListener("pointerdown", press, { capture: true });
}
