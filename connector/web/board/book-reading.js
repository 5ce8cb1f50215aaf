// How an order book is read: each column with a sample and its meaning, and the reader's questions.

import { plantPath, post } from "./api.js";
import { el } from "./dom.js";
import { entries } from "./entries.js";
import { said, t } from "./language.js";
import { field } from "./panel.js";

const MEANINGS = {
  [t("Not planned with")]: { extra: t("Only shown with the order"), ignore: t("Left out") },
  [t("The order")]: {
    id: t("Order number"),
    customer: t("Customer"),
    product: t("Product"),
    family: t("Setup family"),
    due: t("Due date"),
    release: t("Earliest start"),
    status: t("Status"),
    finished: t("Finished: yes, no or a date"),
    late_per_day: t("Cost of a day late"),
    unit: t("Site"),
  },
  [t("Quantity")]: {
    quantity: t("Quantity ordered"),
    quantity_done: t("Quantity made"),
    quantity_delivered: t("Quantity delivered"),
    quantity_left: t("Quantity left to make"),
  },
  [t("Work")]: {
    work_hours: t("Work, in hours"),
    work_minutes: t("Work, in minutes"),
    work: t("Work, in a unit to be asked"),
    expected_duration: t("Work, as Odoo's expected duration"),
    remaining_hours: t("Work left, in hours"),
    remaining_minutes: t("Work left, in minutes"),
    piece_hours: t("Hours for each piece"),
    piece_minutes: t("Minutes for each piece"),
    piece_seconds: t("Seconds for each piece"),
    setup_hours: t("Setup to add, in hours"),
    setup_minutes: t("Setup to add, in minutes"),
    setup: t("Setup to add, in the work's unit"),
    step_hours: t("One operation's hours"),
    step_minutes: t("One operation's minutes"),
    step_time: t("One operation's time, in a unit to be asked"),
    line_minutes: t("Minutes on each line"),
  },
  [t("The step")]: {
    step: t("Step"),
    step_number: t("Step number"),
    step_name: t("Operation name"),
    step_status: t("Step status"),
    after: t("Comes after"),
    wait_minutes: t("Wait before it, in minutes"),
    wait_hours: t("Wait before it, in hours"),
    wait_days: t("Wait before it, in days"),
    transfer_quantity: t("Transfer quantity"),
    overlap_minutes: t("Overlap, in minutes"),
    last_batch_minutes: t("Last batch, in minutes"),
  },
  [t("Where it runs")]: {
    line: t("Machine or line"),
    lines: t("Only on these lines"),
    stage: t("Stage"),
    sequence: t("Place in the line's queue"),
    start: t("Planned start"),
  },
  [t("Materials and tools")]: {
    materials: t("Material"),
    material_quantity: t("Quantity of that material"),
    needs: t("Materials with quantities"),
    makes: t("Stock that it makes"),
    tools: t("Tools"),
  },
};
const ALL_MEANINGS = Object.assign({}, ...Object.values(MEANINGS));
const FOR_ANY_NUMBER_OF_COLUMNS = ["extra", "ignore", "step_hours", "step_minutes", "step_time"];
const OF_STEP = "step.";
const OTHER_FIELDS = { work_minutes: t("Work"), quantity: t("Quantity"), extra_columns: t("Further columns"), steps: t("Steps") };

export const nameOfField = (name) => (OTHER_FIELDS[name] ?? ALL_MEANINGS[name] ?? name).toLowerCase();
export const changesColumns = (option) => option === "sheet" || option === "encoding";
const splitPair = (pair) => [pair.slice(0, pair.indexOf("=")), pair.slice(pair.indexOf("=") + 1)];

export class BookReading {
  // `onChange` is told whether it was a column's meaning that changed.
  constructor(file, onChange, isFirst = false) {
    Object.assign(this, { file, onChange, isFirst, said: { column: [] }, questions: new Map(), columns: [], isRecalled: false });
  }

  // What was remembered is asked for once. From then on this holds all that was said.
  query() {
    const { column, titles, ...answers } = this.said;
    const given = Object.entries(answers).filter(([, value]) => value);
    return [["name", this.file.name], ["recall", !titles], ["is_confirmed", this.isFirst || this.isRecalled], ...column.map((pair) => ["column", pair]), ...given];
  }

  take({ columns, reading, questions = [], is_recalled: isRecalled, is_settled: isSettled }) {
    if (columns?.length) Object.assign(this, { columns, isSettled, said: { ...this.said, ...reading } });
    this.isRecalled ||= isRecalled;
    for (const question of questions) this.questions.set(question.option, question);
  }

  has(meaning) {
    return this.columns.some((column) => column.field === meaning || column.field === OF_STEP + meaning);
  }

  remember(plant) {
    return this.isSettled && post(`${plantPath(plant)}/readings`, this.said);
  }

  drawQuestions(isWanted = () => true) {
    const ask = ({ option, text, choices }) => {
      const label = (choice) => (option === "sheet" ? choice : said(choice));
      const options = Object.entries(choices).map(([value, choice]) => el("option", { value, selected: value === this.said[option] }, label(choice)));
      const answer = ({ target }) => {
        this.said = { ...this.said, [option]: target.value, ...(option === "sheet" && { column: [] }) };
        this.onChange(changesColumns(option));
      };
      return field(said(text), el("select", { "data-key": option, onchange: answer }, el("option", { value: "" }, "–"), options));
    };
    return [...this.questions.values()].filter(({ option }) => isWanted(option)).map(ask);
  }

  drawColumns() {
    const remark = ({ why_not: why, is_guess: isGuess }) => (why ? said(`not read, ${why.split(";")[0]}`) : isGuess && !this.isRecalled && t("a guess from its header"));
    const row = (column) =>
      el(
        column.field === "extra" || column.field === "ignore" ? "li.unread" : "li",
        {},
        el("b", {}, el("span.quiet", {}, `${column.letter} `), column.title),
        el("span.samples", {}, column.samples.map((sample) => el("span", {}, sample))),
        el("div", {}, this.meaningOf(column), el("small", {}, remark(column))),
      );
    return el("ul.columns", {}, this.columns.map(row));
  }

  meaningOf({ title, letter, field: meaning }) {
    const options = (meanings) => Object.entries(meanings).map(([value, text]) => el("option", { value, selected: value === meaning }, text));
    const groups = Object.entries(MEANINGS).map(([label, meanings]) => el("optgroup", { label }, options(meanings)));
    const ofStep = meaning.startsWith(OF_STEP) && options({ [meaning]: t("Of the step: {meaning}", { meaning: ALL_MEANINGS[meaning.slice(OF_STEP.length)] }) });
    const choose = ({ target: { value } }) => {
      const stays = ([name, other]) => other !== title && (name !== value || FOR_ANY_NUMBER_OF_COLUMNS.includes(name));
      const column = this.said.column.filter((pair) => stays(splitPair(pair)));
      this.said = { ...this.said, column: value.startsWith(OF_STEP) ? column : [...column, `${value}=${title}`] };
      this.onChange(true);
    };
    return el("select", { "aria-label": t("Meaning of {title}", { title }), "data-key": `column ${letter}`, onchange: choose }, ofStep, groups);
  }
}

export function faultsOf(file, faults) {
  return faults.length > 0 && el("div.faults", {}, el("h3", {}, t("{file} cannot be read yet", { file: file.name })), entries(faults, (text) => el("span.bad", {}, said(text))));
}

export function warningsOf(warnings = []) {
  return warnings.length > 0 && el("div", {}, el("h3", {}, t("What was assumed or left out")), entries(warnings, (text) => said(text)));
}

// A failed request is shown as a fault of the file.
export const asFault = ({ message }) => ({ faults: [message] });
