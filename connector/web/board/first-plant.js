// A new plant. It is made from a book only once its columns, its lines and its plan have been seen.

import { get, upload } from "./api.js";
import { asFault, BookReading, changesColumns, faultsOf, warningsOf } from "./book-reading.js";
import { el, fill, keepingFocus } from "./dom.js";
import { entries } from "./entries.js";
import { showFigures } from "./figures.js";
import { Gantt } from "./gantt.js";
import { said, t } from "./language.js";
import { action, field } from "./panel.js";
import { PlantTables } from "./plant-tables.js";
import { createPlant, fileInput, freshPart, isPlantFile, plantSummary } from "./upload.js";

const CALENDAR = t("shifts");
const LINES_IF_NONE_IS_NAMED = [1, 2, 3].map((line) => ({ line: t("Line {line}", { line }) }));
const DAYS = { "mon-fri": t("Monday to Friday"), "mon-sat": t("Monday to Saturday"), "mon-sun": t("Every day") };
const PATTERNS = { "08:00 16:00": t("One shift"), "06:00 14:00 22:00": t("Two shifts"), "06:00 14:00 22:00 06:00": t("Three shifts") };
const PAUSE = 600; // after the last key, before the plan is made again

// `show` gets the id of the new plant.
export function firstPlant(show) {
  const place = el("div");
  const created = (plant) => {
    fill(place, el("p.quiet", {}, t("Planning…")));
    show(plant);
  };
  const take = (file) => {
    const node = freshPart(place, file);
    if (isPlantFile(file)) readPlant(file, node, created);
    else new PlantFromBook(file, node, created).begin();
  };
  return [
    el("h2", {}, t("A new plant")),
    el("p.quiet", {}, t("Choose your order book (CSV, XLSX, XLS, ODS), and see the plant and the plan that it leads to. A plant's workbook or file will do too.")),
    el("div.for-planners", {}, field(t("Order book or plant"), fileInput(take)), place),
    el("p.warning.for-others", {}, t("Only a planner can make a plant.")),
  ];
}

async function readPlant(file, node, created) {
  const { faults, warnings, found } = await upload("uploads/plant", file, { name: file.name }).catch(asFault);
  const create = () => createPlant(found.plant, found.events).then(() => created(found.plant));
  fill(node, faultsOf(file, faults), found && [plantSummary(found), action(t("Create the plant"), create, { class: "primary" })], warningsOf(warnings));
}

class PlantFromBook {
  constructor(file, node, created) {
    Object.assign(this, { file, node, created, turn: 0, usual: {}, days: "mon-fri", pattern: "08:00 16:00" });
    this.reading = new BookReading(file, (isOfColumns) => (isOfColumns || !this.plant ? this.survey() : this.plan()), true);
    const timezone = Intl.DateTimeFormat().resolvedOptions().timeZone;
    this.tables = { Plant: [{ timezone, setup_minutes: 0 }], Shifts: [] };
    this.setShifts();
    [this.columnsPart, this.plantPart, this.planPart] = [el("section"), el("section"), el("section")];
    [this.figures, this.chart] = [el("div.figures"), el("div.gantt.card")];
  }

  // A token may be for a plant that is yet to be made, under that name alone.
  async begin() {
    const [me, plants] = await Promise.all([get("me"), get("plants")]).catch(() => [{}, []]);
    const names = me.plants ?? [t("plant"), `${t("plant")} ${plants.length + 1}`];
    this.tables.Plant[0].id = names.find((name) => plants.every(({ id }) => id !== name)) ?? "";
    return this.survey();
  }

  setShifts() {
    const edges = this.pattern.split(" ");
    const days = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"].slice(0, 5 + Object.keys(DAYS).indexOf(this.days)).join("; ");
    this.tables.Shifts = edges.slice(1).map((end, n) => ({ calendar: CALENDAR, days, start: edges[n], end }));
  }

  // Until its answer is drawn, the plan on show is not what would be made. Gives null where a later question has followed.
  async ask(path, body) {
    const turn = this.outdate();
    const found = await upload(path, body, this.reading.query()).catch(asFault);
    return turn === this.turn ? found : null;
  }

  outdate() {
    clearTimeout(this.timer);
    this.planPart.inert = true;
    return ++this.turn;
  }

  async survey() {
    const found = await this.ask("uploads/survey", this.file);
    if (!found) return;
    if (found.is_plant) return readPlant(this.file, this.node, this.created);
    if (!this.columnsPart.isConnected) fill(this.node, this.columnsPart, this.plantPart, this.planPart).classList.add("first-book");
    this.drawColumns(found);
    this.plantPart.hidden = this.planPart.hidden = found.faults.length > 0;
    if (found.faults.length) return (this.plant = null);
    this.namesNoLine = !found.tables.Lines.length;
    if (this.namesNoLine) found.tables.Lines = LINES_IF_NONE_IS_NAMED;
    // What the planner has typed stays, unless the book now suggests something else.
    for (const [table, rows] of Object.entries(found.tables)) {
      if (JSON.stringify(rows) !== JSON.stringify(this.suggested?.[table])) this.tables[table] = structuredClone(rows);
    }
    this.suggested = found.tables;
    this.plant = new PlantTables(found.layout, this.tables, () => this.planSoon());
    this.drawPlant();
    fill(this.planPart, el("p.quiet", {}, t("Planning…")));
    return this.plan();
  }

  planSoon() {
    this.outdate();
    this.timer = setTimeout(() => this.plan(), PAUSE);
  }

  async plan() {
    const isUsed = (row) => row.line || row.stage;
    const tables = { ...this.tables, Lines: this.tables.Lines.map((row) => (isUsed(row) ? { ...row, calendar: CALENDAR } : {})) };
    const routed = new Set(tables.Steps.map(({ product }) => product));
    const lacksTime = (row) => row.product && (row.step || !routed.has(row.product)) && !row.minutes_per_unit && !row.fixed_minutes;
    for (const table of ["Products", "Steps"]) tables[table] = tables[table].map((row) => (lacksTime(row) ? { ...row, ...this.usual } : row));
    if ([...tables.Products, ...tables.Steps].some(lacksTime)) {
      this.outdate();
      this.planPart.inert = false;
      return fill(this.planPart, el("h2", {}, t("3. The first plan")), el("p.warning", {}, t("It appears once every product above has its time.")));
    }
    const found = await this.ask("uploads/first-plan", new Blob([JSON.stringify({ tables }), "\n", this.file]));
    if (!found) return;
    this.planPart.inert = false;
    this.plant.setFaults(found.cell_faults ?? []);
    if (!this.plant.faults.length) this.drawColumns({ ...found, faults: [] });
    this.drawPlan(found);
  }

  drawColumns(found) {
    const { reading } = this;
    reading.take(found);
    const help = el("p.quiet", {}, t("Correct any that is wrong. The next file with these headers is read in the same way."));
    const undated = !reading.has("due") && el("p.warning", {}, t("No column is read as the due date, so no order can be late."));
    const parts = () => [el("h2", {}, t("1. How the columns are read")), reading.columns.length > 0 && [help, reading.drawColumns(), undated]];
    const questions = reading.drawQuestions((option) => found.faults.length > 0 || changesColumns(option)); // the others stand beside their faults
    keepingFocus(this.columnsPart, () => fill(this.columnsPart, parts(), el("div.settings", {}, questions), faultsOf(this.file, found.faults)));
  }

  drawPlant() {
    const { plant, tables } = this;
    const shifts = el("div", {}, plant.rows("Shifts", ["days", "start", "end"]));
    const preset = (label, name, choices) => {
      const choose = ({ target }) => {
        this[name] = target.value;
        this.setShifts();
        fill(shifts, plant.rows("Shifts", ["days", "start", "end"]));
        this.planSoon();
      };
      return field(label, el("select", { onchange: choose }, Object.entries(choices).map(([value, text]) => el("option", { value, selected: value === this[name] }, text))));
    };
    const timedBySteps = new Set(tables.Steps.map(({ product }) => product)).size === tables.Products.length;
    const products = [
      el("h3", {}, t("Products")),
      el("p.quiet", {}, t("The book gives quantities and no times. Say how long each product takes.")),
      el("div.settings", {}, field(t("Minutes a piece, where none is given"), plant.control(this.usual, { name: "minutes_per_unit", kind: "number" }, null))),
      plant.rows("Products", ["product", "family", "minutes_per_unit", "fixed_minutes"].slice(0, timedBySteps ? 2 : 4)),
      tables.Steps.length > 0 && plant.rows("Steps", ["product", "step", "minutes_per_unit", "fixed_minutes", "stage"]),
    ];
    fill(
      this.plantPart,
      el("h2", {}, t("2. The plant")),
      el("p.quiet", {}, t("All but the name can be changed later, in the plant editor.")),
      plant.settings("Plant", ["id", "timezone", "setup_minutes", "progress"]),
      el("h3", {}, t("Shifts")),
      el("div.settings", {}, preset(t("Working days"), "days", DAYS), preset(t("Shift pattern"), "pattern", PATTERNS)),
      shifts,
      el("h3", {}, t("Lines")),
      el("p.quiet", {}, t("Give the same stage to machines that can do each other's work.")),
      this.namesNoLine && el("p.warning", {}, t("The book names no machines, so these are only examples. Enter your own.")),
      plant.rows("Lines", ["line", "stage", "unlimited"]),
      tables.Products.length > 0 && products,
      plant.offers(),
    );
  }

  drawPlan({ faults, warnings, chart, events }) {
    const create = async () => {
      await createPlant(chart.plant, events);
      await this.reading.remember(chart.plant);
      this.created(chart.plant);
    };
    const unscheduled = chart && entries(chart.unscheduled, ({ order, reason }) => el("span.bad", {}, t("{order} cannot be planned: {reason}", { order, reason: said(reason) })));
    fill(
      this.planPart,
      el("h2", {}, t("3. The first plan")),
      el("div.settings", {}, this.reading.drawQuestions((option) => !changesColumns(option))),
      entries(this.plant.faults, (fault) => el("span.bad", {}, this.plant.describe(fault))),
      faultsOf(this.file, faults),
      chart && [this.figures, this.chart, unscheduled],
      warningsOf(warnings),
      chart && el("div.actions", {}, action(t("Create the plant"), create, { class: "primary" })),
    );
    if (!chart) return;
    showFigures(this.figures, chart);
    this.gantt ??= new Gantt(this.chart, (order) => this.gantt.select(order));
    this.gantt.show(chart);
  }
}
