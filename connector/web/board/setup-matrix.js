// The Setups table, which has a row for each pair of families, drawn as a matrix.

import { el, fill } from "./dom.js";
import { t } from "./language.js";
import { field } from "./panel.js";
import { labelOf } from "./plant-words.js";

const MOST_FAMILIES = 30;

// `known` are the families of the plant's orders and products. It gains those that the planner adds.
export function setupMatrix(plant, known) {
  const { Setups: rows, Lines: lines, Plant: [settings] } = plant.tables;
  const [, , , minutes] = plant.columnsOf("Setups");
  const place = el("div");
  const faulty = plant.faults.find(({ table }) => table === "Setups")?.cells;
  const owners = [...new Set([...lines.map(({ line }) => line), ...rows.map(({ line }) => line)])].filter(Boolean);
  const hasOwn = (name) => rows.some(({ line }) => line === name) || lines.some((row) => row.line === name && row.setup_minutes != null);
  const whose = el(
    "select",
    { onchange: () => draw() },
    el("option", { value: "" }, t("Every line with no setups of its own")),
    owners.map((line) => el("option", { value: line, selected: line === faulty?.line }, hasOwn(line) ? t("{line}, which has its own", { line }) : line)),
  );
  const search = el("input", { type: "search", oninput: () => draw() });
  const searching = field(t("Show these families; separate several with ;"), search);
  const newFamily = el("input", { type: "text" });
  const add = (event) => {
    event.preventDefault();
    if (newFamily.value.trim()) known.unshift(newFamily.value.trim());
    newFamily.value = "";
    draw();
  };

  function draw() {
    const line = whose.value || undefined;
    const owner = lines.find((row) => line && row.line === line) ?? settings;
    const own = new Map(rows.filter((row) => row.line === line).map((row) => [JSON.stringify([row.from, row.to]), row]));
    const families = [...new Set([faulty?.from, faulty?.to, ...known, ...rows.flatMap(({ from, to }) => [from, to])])].filter(Boolean);
    const wanted = search.value.toLowerCase().split(";").map((text) => text.trim()).filter(Boolean);
    const found = families.filter((family) => !wanted.length || wanted.some((text) => family.toLowerCase().includes(text)));
    const shown = found.slice(0, MOST_FAMILIES).sort((a, b) => a.localeCompare(b));
    const usual = () => owner.setup_minutes ?? settings.setup_minutes ?? 0;
    const cell = (from, to) => {
      if (from === to) return el("td.same", {}, "–");
      const row = own.get(JSON.stringify([from, to])) ?? { line, from, to };
      const keepIfFilled = () => {
        if (rows.includes(row)) rows.splice(rows.indexOf(row), 1);
        if (row.minutes != null) rows.push(row);
      };
      return el("td.number", {}, plant.control(row, { ...minutes, default: usual() }, t("From {from} to {to}", { from, to }), keepIfFilled));
    };
    const grid = el(
      "table.matrix",
      {},
      el("tr", {}, el("th"), shown.map((to) => el("th", { scope: "col" }, to))),
      shown.map((from) => el("tr", {}, el("th", { scope: "row" }, from), shown.map((to) => cell(from, to)))),
    );
    const showUsual = () => grid.querySelectorAll("input").forEach((input) => (input.placeholder = usual()));
    searching.hidden = families.length <= MOST_FAMILIES;
    fill(
      place,
      el("div.settings", {}, field(labelOf("setup_minutes"), plant.control(owner, { name: "setup_minutes", kind: "number", default: usual() }, null, showUsual))),
      line && el("p.quiet", {}, t("Any figure here gives this line its own setups, in place of the whole plant's matrix.")),
      shown.length > 1 ? el("div.wide", {}, grid) : el("p.quiet", {}, t("A matrix needs two families. Add them below.")),
      found.length > shown.length && el("p.quiet", {}, t("{shown} of {count} families are shown.", { shown: shown.length, count: found.length })),
    );
  }
  draw();
  const adding = el("form.settings", { onsubmit: add }, field(t("Another family"), newFamily), el("button", {}, t("Add the family")));
  return el("div", {}, el("div.settings", {}, field(t("Setups of"), whose), searching), place, adding);
}
