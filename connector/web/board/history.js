// What has happened to an order: each report, change and move, with when, why and by whom.

import { get, plantPath } from "./api.js";
import { senderOf } from "./corrections.js";
import { el, fill } from "./dom.js";
import { decimal, said, t } from "./language.js";
import { action } from "./panel.js";

const FIELDS = {
  due: t("Due"),
  quantity: t("Quantity"),
  customer: t("Customer"),
  product: t("Product"),
  family: t("Family"),
  work_minutes: t("Work, in minutes"),
  late_per_day: t("Priority"),
  release: t("Earliest start"),
};

export function openHistory(board, order) {
  const list = el("div", {}, el("p.quiet", {}, t("Loading…")));
  const show = async (known = [], before = null) => {
    const found = await get(`${plantPath(board.plant)}/history`, { order, ...(before && { before }) });
    const all = [...known, ...found.happenings].sort((one, other) => new Date(other.at) - new Date(one.at));
    fill(
      list,
      el("ul.entries.history", {}, all.map((happening) => entryOf(board, happening))),
      found.more_before && action(t("Look for earlier moves"), () => show(all, found.more_before)),
      found.kept_since && el("p.quiet", {}, t("What happened before {time} is no longer kept.", { time: board.time.when(found.kept_since) })),
    );
  };
  const refresh = () => show().catch((failure) => fill(list, el("p.error", { role: "alert" }, failure.message)));
  board.panel.open(t("History of {order}", { order }), list, refresh);
  refresh();
}

function entryOf({ time }, happening) {
  const { at, text, source, stated = {}, withdrawn, revision, news, answering = [] } = happening;
  const value = (name, given) => {
    if (given == null || given === "") return "–";
    if (name === "due") return time.due(given);
    return name === "release" ? time.when(given) : typeof given === "number" ? decimal(given) : given;
  };
  const fields = Object.entries(stated).map(([name, given]) => `${FIELDS[name] ?? name.slice(name.indexOf(".") + 1)}: ${value(name, given)}`);
  const by = source ? senderOf(happening) : answering.length ? t("Lineshift, after news from {senders}", { senders: answering.map(senderOf).join(", ") }) : "Lineshift";
  return el(
    "li",
    {},
    el("p.quiet", {}, `${time.when(at)} · ${by}`, withdrawn && el("b", {}, ` · ${t("taken back")}`)),
    el(withdrawn ? "s" : "p", {}, said(text)),
    fields.length > 0 && el("p.quiet", {}, fields.join(" · ")),
    news && el("small", {}, `${t("Revision {revision}", { revision })}: ${said(news)}`),
  );
}
