// What a new definition changes in a plant, and who else may replace it.

import { el } from "./dom.js";
import { plural, t } from "./language.js";
import { labelOf, titleOf } from "./plant-words.js";

const MOST_NAMED = 8;
const SETTINGS = ["Plant", "Costs"];

const OWNERS = {
  link: (name) => t("{name} owns this plant, and would overwrite a change at its next reading. Change work centres and working hours in {name}, and the rest in the link's overlay file.", { name }),
  file: (name) => t("This plant comes from the file {name}. Changes made here last until that file is edited and the service restarts. The file then overwrites them all.", { name }),
  sender: (name) => t("{name} has defined this plant. If it sends a definition again, that overwrites all changes made here.", { name }),
};

export const ownersOf = (owners) => el("div.owners", {}, owners.map(({ kind, name }) => el("p.warning", {}, OWNERS[kind](name))));

export function changesOf({ changes, events }) {
  const some = (names) => names.slice(0, MOST_NAMED).join(", ") + (names.length > MOST_NAMED ? `, … (${names.length})` : "");
  const told = ({ table, added, removed, changed }) => {
    const parts = [
      added.length > 0 && t("added {names}", { names: some(added) }),
      removed.length > 0 && t("removed {names}", { names: some(removed) }),
      changed.length > 0 && t("changed {names}", { names: some(SETTINGS.includes(table) ? changed.map(labelOf) : changed) }),
    ];
    return el("p", {}, el("b", {}, `${titleOf(table)}: `), parts.filter(Boolean).join("; ") || t("in another order"));
  };
  const followers = events.length - 1;
  const following = plural(followers, "{count} open step follows its line to a new stage.", "{count} open steps follow their lines to a new stage.");
  return el("div.changes", {}, changes.map(told), followers > 0 && el("p", {}, following));
}
