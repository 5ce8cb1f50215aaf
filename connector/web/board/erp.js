// How the link to an ERP is doing, where there is one.

import { get } from "./api.js";
import { byId, el, fill } from "./dom.js";
import { plural, said, t } from "./language.js";
import { lengthOf } from "./times.js";

let mayHaveLinks = true;
let known = [];

// The name of the ERP that owns this plant's orders, if one does.
export const erpOf = (plant) => known.find((link) => link.plant === plant)?.name;

// With no plant yet, any link's trouble is the likely reason.
export async function showErp(plant) {
  if (!mayHaveLinks) return;
  const { links, ready } = await get("status");
  known = links;
  mayHaveLinks = links.length > 0 || !ready;
  const link = links.find((entry) => !plant || entry.plant === plant);
  const erp = link?.name;
  const trouble = link?.trouble && `${said(link.trouble)} ${t("This plan and {erp} may differ.", { erp })}`;
  fill(byId("erp-trouble"), trouble).hidden = !trouble;
  const warnings = link?.warnings ?? [];
  unfold("erp-notes", warnings.length && plural(warnings.length, "{erp}: {count} warning", "{erp}: {count} warnings", { erp }), warnings.map(said));
  unfold("erp-impact", link?.impact?.orders && headline(link), link?.impact ? changes(link.impact) : []);
}

function unfold(id, summary, entries) {
  const details = byId(id);
  details.hidden = !summary;
  fill(details.querySelector("summary"), summary);
  fill(details.querySelector("ul"), entries.map((entry) => el("li", {}, entry)));
}

function headline({ name: erp, impact, suspended_at: suspended }) {
  const state = suspended ? t("{erp} has its own dates back, and writing is stopped.", { erp }) : t("Nothing is written to {erp}.", { erp });
  return `${state} ${plural(impact.orders, "Writing would change the dates of {count} order.", "Writing would change the dates of {count} orders.")}`;
}

function changes(impact) {
  const moves = (what, { orders, median_minutes: median, most_minutes: most }) =>
    orders && `${what}: ${t("{orders}, typically by {median} and at most by {most}", { orders, median: lengthOf(median), most: lengthOf(most) })}`;
  const named = (what, names) => names.length && `${what}: ${names.join(", ")}`;
  const purchase = ({ name, order, later_by_minutes: minutes }) => {
    const values = { name, order, length: lengthOf(Math.abs(minutes)) };
    return minutes > 0 ? t("Purchase {name} is needed {length} later, for {order}", values) : t("Purchase {name} is needed {length} sooner, for {order}", values);
  };
  return [
    moves(t("End earlier"), impact.earlier),
    moves(t("End later"), impact.later),
    moves(t("Start a day or more sooner"), impact.pulled_forward),
    named(t("Become late"), impact.newly_late),
    named(t("Are no longer late"), impact.no_longer_late),
    named(t("Lose their dates"), impact.unscheduled),
    ...impact.purchases.map(purchase),
  ].filter(Boolean);
}
