// How sure each date is: the orders at risk, an order's likely and safe dates, and what the floor has taught.

import { get, plantPath } from "./api.js";
import { el, fill, keepingFocus } from "./dom.js";
import { entries } from "./entries.js";
import { lengthOf } from "./times.js";

const percent = (chance) => `${Math.round(chance * 100)}%`;
const driftOf = (minutes) => (minutes ? `${lengthOf(Math.abs(minutes))} ${minutes > 0 ? "later" : "sooner"} than first given` : "as first given");

// Asked for once a revision, and only when it is looked at.
async function forecastOf({ live, plant }) {
  live.forecast ??= await get(`${plantPath(plant)}/forecast`, { revision: live.revision });
  return live.forecast.orders;
}

// Those that are planned late have a list of their own.
export function atRisk({ late, at_risk: listed = [] }) {
  const planned = new Set(late.map(({ order }) => order));
  return listed.filter(({ order }) => !planned.has(order));
}

export function atRiskList(board) {
  const { time } = board;
  const listed = atRisk(board.live.changes);
  const list = el("div");
  const draw = ({ order, on_time: chance, why, due, likely, safe, drift_minutes: drift }) => [
    el("p.split", {}, board.orderLink(order), el("span.bad", {}, `${percent(chance)} chance of being on time`)),
    why && el("p", {}, why),
    likely && el("p.quiet", {}, `Due ${time.due(due)}. Likely ${time.when(likely)}${drift === undefined ? "" : `, ${driftOf(drift)}`}. Safe ${time.when(safe)}.`),
  ];
  const show = (orders) => {
    const known = new Map(orders.map((entry) => [entry.order, entry]));
    keepingFocus(list, () => fill(list, entries(listed, (entry) => draw(known.get(entry.order) ?? entry), "No order that is planned on time is at risk.")));
  };
  show(board.live.forecast?.orders ?? []);
  if (!board.live.forecast) forecastOf(board).then(show, (failure) => fill(list, el("p.error", { role: "alert" }, failure.message)));
  return list;
}

// Rows for an order's panel; none where the plant plans with times as stated.
export async function forecastRows(board, name) {
  const entry = board.live.changes.expected_cost && (await forecastOf(board)).find(({ order }) => order === name);
  if (!entry?.likely) return [];
  const { likely, safe, on_time: chance, drift_minutes: drift } = entry;
  return [
    ["Likely", board.time.when(likely) + (drift === undefined ? "" : `, ${driftOf(drift)}`)],
    ["Safe", board.time.when(safe)],
    ["On time", chance !== undefined && percent(chance)],
  ];
}

export async function openLearned(board) {
  const { in_use: inUse, summary, times, stops } = await get(`${plantPath(board.plant)}/learned`);
  const section = (title, found) => found.length > 0 && [el("h3", {}, title), entries(found, ({ text }) => text)];
  const furthest = (one, other) => Math.abs(Math.log(other.factor)) - Math.abs(Math.log(one.factor));
  board.panel.open("Learned times", [
    el("p", {}, summary),
    !inUse && el("p.warning", {}, "This plant plans with its times as stated."),
    section("Stages", times.filter(({ family, line }) => !family && !line)),
    section("Families", times.filter(({ family }) => family).sort(furthest)),
    section("Lines", times.filter(({ line }) => line)),
    section("Stops", stops),
  ]);
}
