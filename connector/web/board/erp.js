// How the link to an ERP is doing, where there is one.

import { get } from "./api.js";
import { byId, counted, el, fill } from "./dom.js";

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
  fill(byId("erp-trouble"), link?.trouble && `${link.trouble} This plan and ${link.name} may differ.`).hidden = !link?.trouble;
  const notes = byId("erp-notes");
  notes.hidden = !link?.warnings.length;
  if (notes.hidden) return;
  fill(notes.querySelector("summary"), `${link.name}: ${counted(link.warnings.length, "warning")}`);
  fill(notes.querySelector("ul"), link.warnings.map((warning) => el("li", {}, warning)));
}
