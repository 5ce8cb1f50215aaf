// Uploading an order book or a plant: how it is read, then the dry run, then the preview.

import { get, newEvents, plantPath, post, upload } from "./api.js";
import { asFault, BookReading, faultsOf, nameOfField, warningsOf } from "./book-reading.js";
import { amount, el, fill, keepingFocus } from "./dom.js";
import { plural, t } from "./language.js";
import { action, field } from "./panel.js";
import { changesOf, ownersOf } from "./plant-changes.js";
import { preview, previewAll } from "./preview.js";

const MOST_NAMED = 20;

export const isPlantFile = (file) => /\.(toml|json)$/i.test(file.name);
export const plantSummary = ({ plant, lines }) => el("p.summary", {}, plural(lines, "Plant {plant}, with {count} line", "Plant {plant}, with {count} lines", { plant }));

// There is no preview of a new plant, so it must not replace one.
export async function createPlant(plant, events) {
  if ((await get("plants")).some(({ id }) => id === plant)) throw new Error(t("There is a plant {plant} already. Give this one another name, or upload it on that plant's board.", { plant }));
  await post("events", newEvents(plant, events, false));
}

export function openUpload(board, first = null) {
  const place = el("div");
  const take = (file) => (isPlantFile(file) ? readPlant : readBook)(board, file, freshPart(place, file));
  const input = fileInput(take);
  board.gantt.mark(null);
  board.panel.open(t("Upload"), [field(t("An order book (CSV, XLSX, XLS, ODS), or a plant's workbook or file"), input), place]);
  if (first) take(first);
}

// A browser says nothing when the same file is chosen again, as it is once it has been mended.
export const fileInput = (take, properties = {}) =>
  el("input", { ...properties, type: "file", onclick: ({ target }) => (target.value = ""), onchange: ({ target: { files: [file] } }) => file && take(file) });

// A late answer about the file before goes to an element that is no longer shown.
export function freshPart(place, file) {
  const node = el("div", { role: "status" }, el("p.quiet", {}, t("Reading {file}…", { file: file.name })));
  fill(place, node);
  return node;
}

async function readPlant(board, file, node) {
  const { faults, warnings, found } = await upload(`${plantPath(board.plant)}/uploads/plant`, file, { name: file.name }).catch(asFault);
  fill(node, faultsOf(file, faults), found && plantFound(board, found), warningsOf(warnings));
}

function plantFound(board, found) {
  if (found.plant !== board.plant) {
    const create = () => createPlant(found.plant, found.events).then(() => board.choosePlant(found.plant));
    return [plantSummary(found), action(t("Create the plant"), create, { class: "for-planners" })];
  }
  if (!found.changes.length) return el("p.summary", {}, t("Nothing to change."));
  const isLinked = found.owners.some(({ kind }) => kind === "link");
  return [plantSummary(found), ownersOf(found.owners), changesOf(found), !isLinked && action(t("Preview"), () => previewAll(board, found.events), { class: "primary" })];
}

function readBook(board, file, node) {
  const reading = new BookReading(file, read);
  const ticked = (name, text) => el("label.tick-box", {}, el("input", { type: "checkbox", name, "data-key": name, onchange: read }), text);
  const options = el(
    "form",
    {},
    ticked("whole_book", t("It holds every open order: close those that it lacks")),
    ticked("take_sequence", t("Give known orders its line and sequence too")),
  );
  const columns = el("details.reading");
  let latest = 0;
  async function read() {
    const turn = ++latest;
    node.inert = true;
    const focused = document.activeElement;
    const found = await upload(`${plantPath(board.plant)}/uploads/book`, file, [...reading.query(), ...new FormData(options)]).catch(asFault);
    if (turn !== latest) return;
    node.inert = false;
    if (node.contains(focused)) focused.focus({ preventScroll: true });
    if (found.is_plant) return readPlant(board, file, node);
    reading.take(found);
    columns.open ||= found.faults.length > 0 || !reading.isRecalled || reading.columns.some((column) => column.why_not);
    keepingFocus(node, () => {
      fill(columns, el("summary", {}, reading.isRecalled ? t("Columns, read as last time") : t("How its columns are read")), reading.drawColumns());
      const outcome = faultsOf(file, found.faults) || bookFound(board, found, reading);
      fill(node, options, reading.drawQuestions(), outcome, warningsOf(found.warnings), reading.columns.length > 0 && columns);
    });
  }
  return read();
}

function bookFound(board, { data, comparison, is_news: isNews }, reading) {
  const some = (names) => names.slice(0, MOST_NAMED).join(", ") + (names.length > MOST_NAMED ? ", …" : "");
  const told = (names, label) => names.length > 0 && el("p", {}, el("b", {}, label), " ", some(names));
  const count = (names) => ({ count: amount(names.length) });
  const { new: added, reopened, completed, cancelled, finished, resequenced, other_sequence: differing, missing } = comparison;
  const changed = Object.entries(comparison.changed).map(([order, fields]) => `${order} (${fields.map(nameOfField).join(", ")})`);
  const sent = () => reading.remember(board.plant);
  return [
    el("h3", {}, t("Dry run")),
    told(added, t("{count} new:", count(added))),
    told(changed, t("{count} changed:", count(changed))),
    told(reopened, t("{count} reopened:", count(reopened))),
    told(completed, t("{count} finished:", count(completed))),
    told(cancelled, t("{count} cancelled:", count(cancelled))),
    told(finished, t("{count} already finished, left alone:", count(finished))),
    told(resequenced, t("These lines take the file's sequence:")),
    told(differing, t("These lines have another sequence in the file, which is not taken:")),
    missing.length > 0 && el("p.warning", {}, el("b", {}, t("{count} not in the file, to be closed:", count(missing))), " ", missing.join(", ")),
    el("p", {}, t("{count} unchanged", { count: amount(comparison.unchanged) })),
    isNews ? action(t("Preview"), () => preview(board, "orders-imported", data, { sent }), { class: "primary" }) : el("p.summary", {}, t("Nothing to change.")),
  ];
}
