// The plant editor. Its changes go through the preview, like any other, and can be undone.

import { download, get, plantPath, post } from "./api.js";
import { el, fill } from "./dom.js";
import { entries } from "./entries.js";
import { said, t } from "./language.js";
import { action } from "./panel.js";
import { changesOf, ownersOf } from "./plant-changes.js";
import { PlantTables } from "./plant-tables.js";
import { TABLES, titleOf } from "./plant-words.js";
import { previewAll } from "./preview.js";
import { setupMatrix } from "./setup-matrix.js";
import { fileInput, openUpload } from "./upload.js";

const PAGES = {
  [t("Lines")]: ["Lines"],
  [t("Shifts and holidays")]: ["Shifts", "Holidays", "Public holidays"],
  [t("Setups")]: ["Setups"],
  [t("Products and steps")]: ["Products", "Steps"],
  [t("Tools")]: ["Tools"],
  [t("Transfers")]: ["Transfers"],
  [t("Costs")]: ["Costs"],
  [t("Settings")]: ["Plant"],
};

// By plant. Changes outlast a closed editor and a cancelled preview, until they are sent or discarded.
const unsent = new Map();

export async function openEditor(board) {
  const editor = unsent.get(board.plant) ?? new Editor(board, await get(`${plantPath(board.plant)}/tables`));
  editor.open();
}

class Editor {
  constructor(board, { layout, tables, ...about }) {
    Object.assign(this, { board, about, id: board.plant, page: Object.keys(PAGES)[0] });
    this.isReadOnly = document.body.dataset.role !== "planner" || about.owners.some(({ kind }) => kind === "link");
    this.plant = new PlantTables(layout, tables, () => this.noteChange(), this.isReadOnly);
    [this.tabs, this.content, this.notes] = [el("div.tabs", { role: "tablist" }), el("div.content", { role: "tabpanel" }), el("div.notes", { role: "alert" })];
    this.discard = el("button", { hidden: true, onclick: () => this.startAgain() }, t("Discard the changes"));
    const close = el("button.plain", { "aria-label": t("Close"), onclick: () => this.dialog.close() }, "✕");
    this.dialog = el(
      this.isReadOnly ? "dialog.editor.read-only" : "dialog.editor",
      { "aria-label": t("Edit the plant"), onclose: () => this.dialog.open || this.dialog.remove(), onkeydown: (event) => event.stopPropagation() },
      el("div.heading", {}, el("h2", {}, t("Plant editor: {plant}", { plant: this.id })), close),
      el("p.quiet.for-others", {}, t("Only a planner can change the plant.")),
      ownersOf(about.owners),
      this.tabs,
      this.content,
      this.notes,
      this.footer(),
    );
  }

  footer() {
    const file = fileInput((chosen) => this.load(chosen), { hidden: true, accept: ".xlsx,.xls,.ods,.toml,.json" });
    const save = action(t("Download the workbook"), () => download(`${plantPath(this.id)}/workbook`, `${this.id}.xlsx`));
    if (this.isReadOnly) return el("div.actions", {}, save);
    const load = el("button", { onclick: () => file.click() }, t("Upload a workbook"));
    return el("div.actions", {}, action(t("Preview"), () => this.preview(), { class: "primary" }), this.discard, el("span.spacer"), save, load, file);
  }

  open() {
    this.board.panel.close();
    document.body.append(this.dialog);
    this.draw();
    this.dialog.showModal();
  }

  noteChange() {
    unsent.set(this.id, this);
    this.discard.hidden = false;
  }

  startAgain() {
    unsent.delete(this.id);
    this.dialog.close();
    this.board.attempt(() => openEditor(this.board));
  }

  load(file) {
    this.dialog.close();
    openUpload(this.board, file);
  }

  draw() {
    const tab = ([page, tables]) => {
      const faults = this.plant.faults.filter(({ table }) => tables.includes(table)).length;
      const show = () => {
        this.page = page;
        this.draw();
        this.tabs.querySelector("[aria-selected=true]").focus();
      };
      return el("button", { role: "tab", "aria-selected": String(page === this.page), onclick: show }, page, faults > 0 && el("span.badge", {}, faults));
    };
    fill(this.tabs, Object.entries(PAGES).map(tab));
    const sections = PAGES[this.page].map((table) => el("section", {}, PAGES[this.page].length > 1 && el("h3", {}, titleOf(table)), el("p.quiet", {}, TABLES[table].help), this.fieldsOf(table)));
    fill(this.content, sections, this.plant.offers());
    fill(this.notes, this.plant.faults.map((fault) => el("p.bad", {}, `${titleOf(fault.table)}: ${this.plant.describe(fault)}`)));
  }

  fieldsOf(table) {
    const { plant, about } = this;
    if (table === "Setups") return setupMatrix(plant, about.families);
    if (!plant.layout.get(table).key.length) return plant.settings(table, plant.columnsOf(table).map(({ name }) => name).filter((name) => name !== "id"));
    const reported = table === "Tools" ? Object.entries(about.reported_tools) : [];
    const note = ([tool, copies]) => el("p.warning", {}, t("A report has set {tool} to {copies}. That holds until its number here changes.", { tool, copies }));
    return [reported.map(note), plant.rows(table)];
  }

  check() {
    return post(`${plantPath(this.id)}/tables`, { tables: this.plant.tables, version: this.about.version });
  }

  async preview() {
    const { faults, doubts, found } = await this.check();
    this.plant.setFaults(faults);
    if (faults.length) this.page = Object.keys(PAGES).find((page) => PAGES[page].includes(faults[0].table));
    this.draw();
    if (faults.length) return this.content.querySelector("[aria-invalid=true]")?.focus();
    if (!found.changes.length) return fill(this.notes, el("p", {}, t("Nothing to change.")));
    const note = el("div", {}, changesOf(found), entries(doubts, ({ table, cause }) => el("p.warning", {}, `${titleOf(table)}: ${said(cause)}`)));
    const beside = el("button", { onclick: () => this.open() }, t("Back to the editor"));
    await previewAll(this.board, found.events, { beside, note, sent: () => unsent.delete(this.id), recheck: () => this.check() });
    this.dialog.close();
  }
}
