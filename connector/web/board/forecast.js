// How sure each date is: the orders at risk, an order's likely and safe dates, and what the floor has taught.

import { get, plantPath } from "./api.js";
import { el, fill, keepingFocus, percent } from "./dom.js";
import { entries } from "./entries.js";
import { said, t } from "./language.js";
import { lengthOf } from "./times.js";

export function driftOf({ drift_minutes: drift }) {
  if (!drift) return drift === 0 && t("as first given");
  const length = lengthOf(Math.abs(drift));
  return drift > 0 ? t("{length} later than first given", { length }) : t("{length} sooner than first given", { length });
}

const likelyDate = (time, entry) => [time.when(entry.likely), driftOf(entry)].filter(Boolean).join(", ");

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
  const draw = (entry) => [
    el("p.split", {}, board.orderLink(entry.order), el("span.bad", {}, t("{chance} chance of being on time", { chance: percent(entry.on_time) }))),
    entry.why && el("p", {}, said(entry.why)),
    entry.likely && el("p.quiet", {}, t("Due {due}. Likely {likely}. Safe {safe}.", { due: time.due(entry.due), likely: likelyDate(time, entry), safe: time.when(entry.safe) })),
  ];
  const show = (orders) => {
    const known = new Map(orders.map((entry) => [entry.order, entry]));
    keepingFocus(list, () => fill(list, entries(listed, (entry) => draw(known.get(entry.order) ?? entry), t("No order that is planned on time is at risk."))));
  };
  show(board.live.forecast?.orders ?? []);
  if (!board.live.forecast) forecastOf(board).then(show, (failure) => fill(list, el("p.error", { role: "alert" }, failure.message)));
  return list;
}

// Rows for an order's panel; none where the plant plans with times as stated.
export async function forecastRows(board, name) {
  const entry = board.live.changes.expected_cost && (await forecastOf(board)).find(({ order }) => order === name);
  if (!entry?.likely) return [];
  const { safe, on_time: chance } = entry;
  return [
    [t("Likely"), likelyDate(board.time, entry)],
    [t("Safe"), board.time.when(safe)],
    [t("On time"), chance !== undefined && percent(chance)],
  ];
}

export async function openLearned(board) {
  const { in_use: inUse, summary, times, stops } = await get(`${plantPath(board.plant)}/learned`);
  const section = (title, found) => found.length > 0 && [el("h3", {}, title), entries(found, ({ text }) => said(text))];
  const furthest = (one, other) => Math.abs(Math.log(other.factor)) - Math.abs(Math.log(one.factor));
  board.panel.open(t("Learned times"), [
    el("p", {}, said(summary)),
    !inUse && el("p.warning", {}, t("This plant plans with its times as stated.")),
    section(t("Stages"), times.filter(({ family, line }) => !family && !line)),
    section(t("Families"), times.filter(({ family }) => family).sort(furthest)),
    section(t("Lines"), times.filter(({ line }) => line)),
    section(t("Stops"), stops),
  ]);
}
