// A service with no plant yet takes a plant file, or starts one from an order book.

import { counted, el } from "./dom.js";
import { action, choice, field, form } from "./panel.js";
import { createPlant, isPlantFile, reading } from "./upload.js";

const DAYS = { "Monday to Friday": 5, "Monday to Saturday": 6, "Every day": 7 };
const SHIFTS = { "One shift": ["08:00", "16:00"], "Two shifts": ["06:00", "22:00"], "Three shifts": ["06:00", "06:00"] };
const WEEK = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];

// `created` gets the plant's id, and the order book to load into it.
export function firstPlant(created) {
  const found = el("div", { role: "status" });
  const take = ({ target }) => {
    const [file] = target.files;
    const create = (definition, book) => createPlant(definition).then(() => created(definition.id, book));
    const fromFile = ({ data: { definition } }) => [
      el("p.summary", {}, `Plant ${definition.id}, with ${counted(definition.lines.length, "line")}`),
      action("Create the plant", () => create(definition), { class: "primary" }),
    ];
    const fromBook = (named) => plantForm(named, (definition) => create(definition, file));
    if (file) reading(found, isPlantFile(file) ? "uploads/plant" : "uploads/lines", file, isPlantFile(file) ? fromFile : fromBook)();
  };
  return [
    el("h2", {}, "No plant yet"),
    el("p.quiet", {}, "Choose a plant file (TOML or JSON), or an order book (CSV, XLSX, XLS, ODS) to start a plant from."),
    field("Plant file or order book", el("input", { type: "file", onchange: take })),
    found,
  ];
}

function plantForm({ lines, stages }, create) {
  const input = (name, type, value, more) => el("input", { name, type, value, required: true, ...more });
  const [start, end] = ["start", "end"].map((name, n) => input(name, "time", SHIFTS["One shift"][n]));
  const pattern = choice(null, Object.keys(SHIFTS));
  pattern.addEventListener("change", () => ([start.value, end.value] = SHIFTS[pattern.value]));
  const zone = Intl.DateTimeFormat().resolvedOptions().timeZone;
  // Lines are made up only where the book names none: for the whole plant, or for a stage.
  const lacking = stages.length ? stages.filter((stage) => !lines.some((line) => line.stage === stage)) : lines.length ? [] : [null];
  const fields = [
    lines.length > 0 && el("p", {}, `The book names ${counted(lines.length, "line")}: ${lines.map(({ id }) => id).join(", ")}.`),
    field("Name of the plant", input("id", "text", "plant")),
    lacking.map((stage, n) => field(stage ? `Lines for ${stage}` : "Number of lines", input(`lines ${n}`, "number", stage ? 1 : 3, { min: 1, max: 100 }))),
    field("Time zone", choice("timezone", [...new Set([zone, "UTC", ...Intl.supportedValuesOf("timeZone")])], zone)),
    el("div.pair", {}, field("Working days", choice("days", Object.keys(DAYS))), field("Shift pattern", pattern)),
    el("div.pair", {}, field("Work begins", start), field("Work ends", end)),
    field("Setup between two families, in minutes", input("setup", "number", 60, { min: 0 })),
  ];
  const submit = (values) => {
    const more = lacking.flatMap((stage, n) => Array.from({ length: values[`lines ${n}`] }, (_, k) => ({ id: `${stage ?? "Line"} ${k + 1}`, stage })));
    return create({
      id: values.id.trim(),
      timezone: values.timezone,
      calendars: { shifts: { shifts: [{ days: WEEK.slice(0, DAYS[values.days]), start: values.start, end: values.end }] } },
      lines: [...lines, ...more].map(({ id, stage }) => ({ id, calendar: "shifts", ...(stage && { stage }) })),
      setups: { default_minutes: Number(values.setup) },
    });
  };
  return form(fields, "Create the plant", submit);
}
