// Uploading an order book or a plant file: the reader's questions, then the dry run, then the preview.

import { newEvents, plantPath, post, upload } from "./api.js";
import { amount, el, fill } from "./dom.js";
import { entries } from "./entries.js";
import { action, field } from "./panel.js";
import { preview } from "./preview.js";

const MOST_NAMED = 20;

export const isPlantFile = (file) => /\.(toml|json)$/i.test(file.name);

// Shows what the service makes of a file. Each answer reads it again, and `draw` adds what follows from a sound one.
export function reading(node, path, file, draw) {
  const [asked, answers] = [new Map(), new Map()];
  const ask = (question) => {
    const options = Object.entries({ "": "–", ...question.choices }).map(([value, text]) => el("option", { value, selected: value === answers.get(question.text) }, text));
    const answer = ({ target }) => {
      answers.set(question.text, target.value);
      read();
    };
    return field(question.text, el("select", { "data-key": question.text, onchange: answer }, options));
  };
  let latest = 0;
  async function read(flags = read.flags ?? {}) {
    read.flags = flags;
    const turn = ++latest;
    const given = [...answers].filter(([, value]) => value).map(([text, value]) => [asked.get(text).option, value]);
    const found = await upload(path, file, [["name", file.name], ...given, ...Object.entries(flags)]).catch(({ message }) => ({ faults: [message] }));
    if (turn !== latest) return;
    const { faults, warnings = [], questions = [] } = found;
    const focused = node.contains(document.activeElement) && document.activeElement.dataset.key;
    questions.forEach((question) => asked.has(question.text) || asked.set(question.text, question));
    fill(
      node,
      [...asked.values()].map(ask),
      faults.length ? [el("h3", {}, `${file.name} could not be read`), entries(faults, (text) => el("span.bad", {}, text))] : draw(found),
      warnings.length > 0 && [el("h3", {}, "Warnings"), entries(warnings, (text) => text)],
    );
    if (focused) node.querySelector(`[data-key="${CSS.escape(focused)}"]`)?.focus();
  }
  fill(node, el("p.quiet", {}, `Reading ${file.name}…`));
  return read;
}

export const createPlant = (definition) => post("events", newEvents(definition.id, [{ type: "plant-changed", data: { definition } }], false));

export function openUpload(board, first = null) {
  const [found, input] = [el("div", { role: "status" }), el("input", { type: "file", onchange: () => take(input.files[0]) })];
  const ticked = (name, text) => el("label.tick-box", {}, el("input", { type: "checkbox", name, onchange: () => read?.(flags()) }), text);
  const options = el(
    "form",
    {},
    ticked("whole_book", "It holds every open order: close those that it lacks"),
    ticked("take_sequence", "Give known orders its line and sequence too"),
  );
  const flags = () => Object.fromEntries(new FormData(options));
  let read = null;
  const take = (file) => {
    if (!file) return;
    options.hidden = isPlantFile(file);
    const [path, draw] = options.hidden ? ["uploads/plant", plantFound] : [`${plantPath(board.plant)}/uploads/book`, bookFound];
    read = reading(found, path, file, (answer) => draw(board, answer));
    read(flags());
  };
  board.gantt.mark(null);
  board.panel.open("Upload", [field("An order book (CSV, XLSX, XLS, ODS) or a plant file", input), options, found]);
  take(first);
}

function plantFound(board, { data }) {
  const { id, lines } = data.definition;
  const create = () => createPlant(data.definition).then(() => board.choosePlant(id));
  return [
    el("p.summary", {}, `Plant ${id}, with ${amount(lines.length)} lines`),
    id === board.plant ? action("Preview", () => preview(board, "plant-changed", data), { class: "primary" }) : action(`Send it as plant ${id}`, create),
  ];
}

function bookFound(board, { data, comparison, is_news: isNews }) {
  const some = (names) => names.slice(0, MOST_NAMED).join(", ") + (names.length > MOST_NAMED ? ", …" : "");
  const kinds = {
    new: comparison.new,
    changed: Object.entries(comparison.changed).map(([order, fields]) => `${order} (${fields.join(", ")})`),
    reopened: comparison.reopened,
    finished: comparison.completed,
    cancelled: comparison.cancelled,
    "already finished, left alone": comparison.finished,
    "lines take the file's sequence": comparison.resequenced,
    "lines have another sequence in the file, which is not taken": comparison.other_sequence,
  };
  const told = Object.entries(kinds).filter(([, names]) => names.length);
  return [
    el("h3", {}, "Dry run"),
    told.map(([kind, names]) => el("p", {}, el("b", {}, `${amount(names.length)} ${kind}: `), some(names))),
    comparison.missing.length > 0 && el("p.warning", {}, el("b", {}, `${amount(comparison.missing.length)} not in the file, to be closed: `), comparison.missing.join(", ")),
    el("p", {}, `${amount(comparison.unchanged)} unchanged`),
    isNews ? action("Preview", () => preview(board, "orders-imported", data), { class: "primary" }) : el("p.summary", {}, "Nothing to change."),
  ].flat();
}
