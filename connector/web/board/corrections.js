// Reports that take something back: a stop that is over, and a report that was a mistake.

import { get, newEvents, plantPath, post } from "./api.js";
import { el, fill } from "./dom.js";
import { entries } from "./entries.js";
import { said, t } from "./language.js";
import { action, field } from "./panel.js";
import { preview, previewAll } from "./preview.js";
import { MINUTE } from "./times.js";

// The starts of the line's stops that are under way at `now`.
function stopsAt(chart, line, now) {
  const spans = chart.rows.find((row) => row.line === line).stops.map((span) => span.map((minute) => chart.now + minute * MINUTE));
  return spans.filter(([since, until]) => since <= now && now < until).map(([since]) => new Date(since).toISOString());
}

// A planner means that the line works, whoever said that it was down. A machine-up leaves other sources' stops standing.
export async function previewUp(board, { line }) {
  const up = { type: "machine-up", data: { line } };
  const answer = await post(`${plantPath(board.plant)}/what-if?chart=true`, newEvents(board.plant, [up]));
  const [before, left] = [board.live.chart, answer.chart].map((chart) => stopsAt(chart, line, answer.chart.now));
  if (!left.length) return previewAll(board, [up], { answer });
  const ends = left.map((from) => ({ type: "stop-cancelled", data: { line, from } }));
  return previewAll(board, left.length < before.length ? [up, ...ends] : ends);
}

// With no tokens nobody has a name, and the event's source says more.
export function senderOf({ sender, source }) {
  if (sender === "write token") return `${said(sender)} (${source})`;
  return sender && sender !== "localhost" ? sender : source;
}

export function reportsToWithdraw(board) {
  const [about, list] = [el("input", { autocomplete: "off", maxlength: 200 }), el("div")];
  const entry = ({ source, id, note, received, sender }) => [
    el("p", {}, said(note)),
    el("p.quiet", {}, `${board.time.when(received)} · ${senderOf({ sender, source })}`),
    action(t("Withdraw"), () => preview(board, "event-withdrawn", { source, id }), { "aria-label": t("Withdraw: {report}", { report: said(note) }) }),
  ];
  const draw = async () => {
    const asked = about.value;
    const shown = await get(`${plantPath(board.plant)}/reports`, { about: asked.trim() }).then(
      (reports) => entries(reports, entry, t("There is no such report among the latest.")),
      (failure) => el("p.error", { role: "alert" }, failure.message),
    );
    if (asked === about.value) fill(list, shown);
  };
  about.addEventListener("input", draw);
  draw();
  return [field(t("Order, line or material (empty: the latest reports)"), about), list];
}
