// A work list for each line: live on a screen, and one line to a sheet on paper.

import { get, plantPath } from "./api.js";
import { complain, Connection } from "./connection.js";
import { amount, byId, el, fill, keepingFocus } from "./dom.js";
import { otherButton, taskButtons, upButton } from "./floor-buttons.js";
import { FloorReports } from "./floor-reports.js";
import { decimal, plural, said, t, translatePage } from "./language.js";
import { LineStates } from "./line-states.js";
import { stepName } from "./steps.js";
import { DAY, MINUTE, PlantTime } from "./times.js";

// However short the days chosen, a foreman sees what comes next.
const FEWEST = 3;
const TITLES = { order: t("Order"), product: t("Product"), quantity: t("Quantity"), setting: t("Setup"), tools: t("Tools"), starts: t("Starts"), ends: t("Ends"), reports: "", news: t("Changed") };
// Once rows have moved, the buttons rest for so long. A second tap would otherwise land on another order.
const REST = 800;

translatePage(byId("language"));
const query = new URLSearchParams(location.search);
const connection = new Connection({ load, tick: draw, signedOut });
let shown = null;
let clockError = 0;
const drawn = { rows: null, sending: 0 };

const now = () => Date.now() + clockError;
const reports = new FloorReports(now);
const states = new LineStates(drawStates);
const mayReport = () => connection.me?.role !== "viewer";

async function send(type, data) {
  drawn.sending += 1;
  rest();
  await reports.send(shown.plant, type, data);
  drawn.sending -= 1;
  rest();
}

function rest() {
  clearTimeout(drawn.timer);
  byId("lists").disabled = true;
  if (!drawn.sending) drawn.timer = setTimeout(() => (byId("lists").disabled = false), REST);
}

const seenKey = (plant) => `lineshift-seen ${JSON.stringify([plant, query.get("line")])}`;

async function load() {
  const plants = await get("plants");
  const plant = query.has("plant") ? plants.find(({ id }) => id === query.get("plant")) : plants[0];
  if (!plant?.revision) throw new Error(query.has("plant") && !plant ? t("There is no plant {plant}.", { plant: query.get("plant") }) : t("There is no plan yet."));
  const seen = JSON.parse(localStorage.getItem(seenKey(plant.id)));
  const today = new PlantTime(seen?.timezone ?? "UTC").day(Date.now());
  const asked = { ...(query.get("line") && { line: query.get("line") }), ...(seen?.day === today && { since: seen.revision }) };
  const key = JSON.stringify([plant.revision, asked, new Date().getHours()]);
  if (shown?.key !== key) {
    shown = { key, ...(await get(`${plantPath(plant.id)}/work-lists`, asked)) };
    // An answer's own delay is no error of the clock, and must not put a later report before an earlier one.
    const error = new Date(shown.now) - Date.now();
    if (Math.abs(error - clockError) > 10_000) clockError = error;
  }
  if (states.plant !== plant.id) states.follow(plant.id, new PlantTime(shown.timezone));
  complain(plant.error && t("This plant cannot be planned, so this list may be out of date: {cause}", { cause: said(plant.error) }));
  if (byId("line").length !== shown.all_lines.length + 1) {
    fill(byId("line"), el("option", { value: "" }, t("All lines")), shown.all_lines.map((line) => el("option", { value: line }, line)));
  }
  byId("line").value = query.get("line") ?? "";
  byId("home").href = `.?${new URLSearchParams({ plant: plant.id })}`;
  byId("controls").hidden = false;
  return shown.revision;
}

function signedOut() {
  shown = null;
  byId("controls").hidden = true;
  fill(byId("lists"));
}

function draw() {
  if (!shown) return;
  const [lists, time] = [byId("lists"), new PlantTime(shown.timezone)];
  keepingFocus(lists, () => fill(lists, shown.lines.map((list) => listOf(list, time))));
  const rows = [...lists.querySelectorAll(".floor-buttons button")].map((button) => button.dataset.key).join();
  if (drawn.rows != null && rows !== drawn.rows) rest();
  drawn.rows = rows;
  reports.flush();
}

function drawStates() {
  for (const node of byId("lists").querySelectorAll(".heard")) fill(node, states.mark(node.dataset.line, true));
}

function listOf(list, time) {
  const { line, stage, tasks, gone, notes } = list;
  const until = now() + byId("days").value * DAY * MINUTE;
  // The plan is sent only when it changes, so work that has ended as planned is dropped here.
  const open = tasks.filter((task) => shown.reported || task.started || new Date(task.end) > now());
  const near = open.filter((task, n) => n < FEWEST || new Date(task.start) < until);
  const about = t("{plant} · revision {revision} · {now} · changes since {since}", { ...shown, now: time.when(now()), since: time.when(shown.since_time) });
  const head = el("thead", {}, el("tr", {}, Object.entries(TITLES).map(([name, title]) => el(`th.${name}`, { scope: "col" }, title))));
  const next = near.find((task) => !task.started);
  const row = (task) => rowOf(task, time, mayReport() && taskButtons(send, line, task, task.running || task === next));
  return el(
    mayReport() ? "section.card.work-list.reporting" : "section.card.work-list",
    { "aria-label": t("Line {line}", { line }) },
    el("header", {}, el("h2", {}, line, stage && el("small", {}, ` ${stage}`)), el("p.quiet", {}, about)),
    el("div.heard", { "data-line": line }, states.mark(line, true)),
    [...notes, ...gone].map((text) => el("p.warning", {}, said(text))),
    mayReport() && list.down && upButton(send, line),
    near.length ? el("table", {}, head, el("tbody", {}, near.map(row))) : el("p.quiet", {}, t("Nothing is planned.")),
    open.length > near.length && el("p.quiet", {}, plural(open.length - near.length, "and {count} more order", "and {count} more orders")),
    mayReport() && otherButton(send, line),
  );
}

function rowOf(task, time, buttons) {
  const late = task.due && new Date(task.end) > new Date(task.due);
  const running = task.running || (!shown.reported && new Date(task.start) <= now());
  const due = task.due && time.due(task.due);
  const cells = [
    [el("b", {}, task.part_of ?? task.order), task.part_of && el("small", {}, stepName({ id: task.order, part_of: task.part_of })), running && el("small", {}, t("under way"))],
    [task.product ?? task.family, task.product && el("small", {}, task.family)],
    task.quantity != null && [decimal(task.quantity), task.done > 0 && el("small", {}, t("{quantity} done", { quantity: decimal(task.done) }))],
    task.setup_minutes > 0 && [t("{minutes} min from {family}", { minutes: amount(task.setup_minutes), family: task.setup_from }), el("small", {}, time.when(task.setup_start))],
    task.tools.join(", "),
    time.when(task.start),
    [time.when(task.end), due && (late ? el("small.bad", {}, t("due {due}, late", { due })) : el("small", {}, t("due {due}", { due })))],
    buttons,
    task.change && said(task.change),
  ];
  const kinds = ["tr", running && "running", task.change && "changed"].filter(Boolean).join(".");
  return el(kinds, {}, Object.entries(TITLES).map(([name, title], n) => el(`td.${name}`, { "data-title": title }, cells[n])));
}

function choose(name, value) {
  if (value) query.set(name, value);
  else query.delete(name);
  history.replaceState(null, "", `?${query}`);
  connection.refresh();
}

byId("days").value = query.get("days") ?? "7";
byId("days").value ||= "7";
for (const name of ["line", "days"]) byId(name).addEventListener("change", ({ target }) => choose(name, target.value));
byId("print").addEventListener("click", () => print());
byId("seen").addEventListener("click", () => {
  const { plant, revision, timezone } = shown;
  localStorage.setItem(seenKey(plant), JSON.stringify({ revision, timezone, day: new PlantTime(timezone).day(Date.now()) }));
  connection.refresh();
});
connection.stay();
