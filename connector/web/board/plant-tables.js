// Draws a plant's tables as fields. Typing changes the rows in place; the service reads and checks them.

import { el, fill } from "./dom.js";
import { language, plural, said, t } from "./language.js";
import { field } from "./panel.js";
import { choiceOf, labelOf, TABLES } from "./plant-words.js";

const WEEK = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];
const A_MONDAY = Date.UTC(2001, 0, 1);
const MOST_ROWS = 100;
const EXAMPLES = { names: t("one; another"), pairs: t("one=1.5; another=2") };
// The table and column whose names are offered in a column.
const OFFERED = { calendar: ["Shifts", "calendar"], stage: ["Lines", "stage"], unit: ["Lines", "unit"], product: ["Products", "product"], family: ["Products", "family"] };
// A new row most often belongs where the one above does.
const CARRIED_OVER = { Lines: ["calendar"], Shifts: ["calendar", "days"], Holidays: ["calendar"], Steps: ["product"] };

const dayName = (n) => new Date(A_MONDAY + n * 86_400_000).toLocaleDateString(language, { weekday: "short", timeZone: "UTC" });
const isEmpty = (cell) => cell == null || cell === "";

export class PlantTables {
  constructor(layout, tables, onChange, isReadOnly = false) {
    Object.assign(this, { tables, onChange, isReadOnly, controls: [], layout: new Map(layout.map((table) => [table.name, table])), faults: [] });
  }

  // The service counts rows as they were sent, and they may be added or removed before a fault is mended.
  setFaults(faults) {
    this.faults = faults.map((fault) => ({ ...fault, cells: this.tables[fault.table]?.[fault.row] }));
    this.controls = this.controls.filter(({ node }) => node.isConnected);
    this.controls.forEach((control) => this.mark(control));
  }

  mark({ node, row, name }) {
    const fault = this.faults.find(({ cells, column }) => cells === row && column === name);
    Object.assign(node, { ariaInvalid: fault ? "true" : null, title: fault ? said(fault.cause) : "" });
  }

  describe({ table, cells, column, cause }) {
    const name = this.layout.get(table).key.slice(0, 3).map((key) => cells?.[key]).filter(Boolean).join(" · ");
    return [name, labelOf(column)].filter(Boolean).join(", ") + `: ${said(cause)}`;
  }

  columnsOf(table, only) {
    return this.layout.get(table).columns.filter(({ name }) => !only || only.includes(name));
  }

  control(row, column, label, onSet = () => {}) {
    const set = (value) => {
      if (isEmpty(value)) delete row[column.name];
      else row[column.name] = value;
      node.ariaInvalid = null;
      onSet();
      this.onChange();
    };
    const node = CONTROLS[column.kind](row[column.name], set, column);
    node.ariaLabel = label;
    for (const input of [node, ...node.querySelectorAll("input")]) input.disabled = this.isReadOnly;
    this.controls.push({ node, row, name: column.name });
    this.mark(this.controls.at(-1));
    if (column.name in OFFERED || column.name === "timezone") node.setAttribute("list", `offered-${column.name}`);
    return node;
  }

  offers() {
    const list = (name, values) => el("datalist", { id: `offered-${name}` }, [...new Set(values)].filter(Boolean).slice(0, 500).map((value) => el("option", { value })));
    const own = Object.entries(OFFERED).map(([name, [table, column]]) => list(name, (this.tables[table] ?? []).map((row) => row[column])));
    return el("div", {}, own, list("timezone", Intl.supportedValuesOf("timeZone")));
  }

  settings(table, only = null) {
    const [row] = this.tables[table];
    const labelled = (column) => {
      const control = this.control(row, column, null);
      return column.kind === "flag" ? el("label.tick-box", {}, control, labelOf(column.name)) : field(labelOf(column.name), control);
    };
    return el("div.settings", {}, this.columnsOf(table, only).map(labelled));
  }

  rows(table, only = null) {
    const [rows, columns] = [this.tables[table], this.columnsOf(table, only)];
    const [body, note] = [el("tbody"), el("span.quiet")];
    const search = el("input", { type: "search", placeholder: t("Find a row"), "aria-label": t("Find a row"), oninput: () => draw() });
    const change = (act) => () => {
      const focus = act();
      draw(focus);
      this.onChange();
    };
    const drawRow = (row) => {
      const n = rows.indexOf(row);
      const cell = (column) => el(`td.${column.kind}`, { "data-label": labelOf(column.name) }, this.control(row, column, t("{column}, row {row}", { column: labelOf(column.name), row: n + 1 })));
      const up = el("button.plain", { "aria-label": t("Move row {row} up", { row: n + 1 }), disabled: !n, onclick: change(() => void rows.splice(n - 1, 2, row, rows[n - 1])) }, "↑");
      const remove = el("button.plain", { "aria-label": t("Remove row {row}", { row: n + 1 }), onclick: change(() => void rows.splice(n, 1)) }, "✕");
      return el("tr", {}, columns.map(cell), el("td.row-actions", {}, (table === "Steps" || table === "Lines") && up, remove));
    };
    // A long table shows its faulty and its new rows, and the first of the others.
    const added = new Set();
    const draw = (focus) => {
      const wanted = search.value.trim().toLowerCase();
      const found = rows.filter((row) => added.has(row) || Object.values(row).join(" ").toLowerCase().includes(wanted));
      const shown = found.filter((row, n) => n < MOST_ROWS || added.has(row) || this.faults.some(({ cells }) => cells === row));
      fill(body, shown.map(drawRow));
      fill(note, shown.length < found.length && plural(found.length - shown.length, "{count} more row is not shown.", "{count} more rows are not shown."));
      body.parentNode.hidden = !rows.length;
      search.hidden = rows.length <= 15 && !wanted;
      if (focus) [...body.rows[shown.indexOf(focus)].querySelectorAll("input")].find((input) => !input.value)?.focus();
    };
    const add = () => {
      const above = rows.at(-1) ?? { calendar: this.tables.Shifts?.[0]?.calendar, days: WEEK.slice(0, 5).join("; ") };
      const row = Object.fromEntries((CARRIED_OVER[table] ?? []).filter((name) => above[name]).map((name) => [name, above[name]]));
      rows.push(row);
      added.add(row);
      return row;
    };
    const grid = el("table.cells", {}, el("thead", {}, el("tr", {}, columns.map(({ name }) => el("th", {}, labelOf(name))), el("th"))), body);
    draw();
    return el("div", {}, search, el("div.wide", {}, grid), el("div.buttons", {}, el("button", { type: "button", onclick: change(add) }, TABLES[table].add), note));
  }
}

const typed = (type) => (value, set, { kind }) => el("input", { type, value, placeholder: EXAMPLES[kind], oninput: ({ target }) => set(target.value) });

const CONTROLS = {
  text: typed("text"),
  names: typed("text"),
  pairs: typed("text"),
  date: typed("date"),
  // A field for a time has no 24:00, and an end of 00:00 means the same.
  time: (value, set, column) => typed("time")(value === "24:00" ? "00:00" : value, set, column),
  // What the browser cannot read as a number must not pass for an empty cell.
  number: (value, set, column) => {
    const read = (input) => (input.validity.badInput ? "?" : input.value && input.valueAsNumber);
    return el("input", { type: "number", step: "any", value, placeholder: column.default, oninput: ({ target }) => set(read(target)) });
  },
  flag: (value, set, column) => el("input", { type: "checkbox", checked: value ?? column.default, onchange: ({ target }) => set(target.checked) }),
  choice: (value, set, column) => {
    const options = column.choices.map((choice) => el("option", { value: choice, selected: choice === (value ?? column.default) }, choiceOf(choice)));
    return el("select", { onchange: ({ target }) => set(target.value) }, column.default == null && el("option", { value: "" }, t("the usual")), options);
  },
  days: (value, set) => {
    const boxes = WEEK.map((day) => el("input", { type: "checkbox", value: day, checked: Boolean(value?.includes(day)) }));
    const read = () => set(boxes.filter((box) => box.checked).map((box) => box.value).join("; "));
    return el("div.week", { role: "group", onchange: read }, boxes.map((box, n) => el("label", {}, box, dayName(n))));
  },
};
