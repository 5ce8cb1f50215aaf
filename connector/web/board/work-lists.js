// A work list for each line: live on a screen, and one line to a sheet on paper.

import { get, plantPath } from "./api.js";
import { complain, Connection } from "./connection.js";
import { amount, byId, counted, el, fill } from "./dom.js";
import { translatePage } from "./language.js";
import { stepName } from "./steps.js";
import { DAY, MINUTE, PlantTime } from "./times.js";

// However short the days chosen, a foreman sees what comes next.
const FEWEST = 3;
const TITLES = ["Order", "Product", "Quantity", "Setup", "Tools", "Starts", "Ends", "Changed"];

translatePage(byId("language"));
const query = new URLSearchParams(location.search);
const connection = new Connection({ load, tick: draw, signedOut });
let shown = null;

const seenKey = (plant) => `lineshift-seen ${JSON.stringify([plant, query.get("line")])}`;

async function load() {
  const plants = await get("plants");
  const plant = query.has("plant") ? plants.find(({ id }) => id === query.get("plant")) : plants[0];
  if (!plant?.revision) throw new Error(query.has("plant") && !plant ? `There is no plant ${query.get("plant")}.` : "There is no plan yet.");
  const seen = JSON.parse(localStorage.getItem(seenKey(plant.id)));
  const today = new PlantTime(seen?.timezone ?? "UTC").day(Date.now());
  const asked = { ...(query.get("line") && { line: query.get("line") }), ...(seen?.day === today && { since: seen.revision }) };
  const key = JSON.stringify([plant.revision, asked, new Date().getHours()]);
  if (shown?.key !== key) shown = { key, ...(await get(`${plantPath(plant.id)}/work-lists`, asked)) };
  complain(plant.error && `This plant cannot be planned, so this list may be out of date: ${plant.error}`);
  if (byId("line").length !== shown.all_lines.length + 1) {
    fill(byId("line"), el("option", { value: "" }, "All lines"), shown.all_lines.map((line) => el("option", { value: line }, line)));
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
  if (shown) fill(byId("lists"), shown.lines.map((list) => listOf(list, new PlantTime(shown.timezone))));
}

function listOf({ line, stage, tasks, gone, notes }, time) {
  const until = Date.now() + byId("days").value * DAY * MINUTE;
  // The plan is sent only when it changes, so work that has ended as planned is dropped here.
  const open = tasks.filter((task) => shown.reported || new Date(task.end) > Date.now());
  const near = open.filter((task, n) => n < FEWEST || new Date(task.start) < until);
  const about = `${shown.plant} · revision ${shown.revision} · ${time.when(Date.now())} · changes since ${time.when(shown.since_time)}`;
  const head = el("thead", {}, el("tr", {}, TITLES.map((title) => el("th", { scope: "col" }, title))));
  return el(
    "section.card.work-list",
    { "aria-label": `Line ${line}` },
    el("header", {}, el("h2", {}, line, stage && el("small", {}, ` ${stage}`)), el("p.quiet", {}, about)),
    [...notes, ...gone].map((text) => el("p.warning", {}, text)),
    near.length ? el("table", {}, head, el("tbody", {}, near.map((task) => rowOf(task, time)))) : el("p.quiet", {}, "Nothing is planned."),
    open.length > near.length && el("p.quiet", {}, `and ${counted(open.length - near.length, "more order")}`),
  );
}

function rowOf(task, time) {
  const late = task.due && new Date(task.end) > new Date(task.due);
  const running = task.running || (!shown.reported && new Date(task.start) <= Date.now());
  const cells = [
    [el("b", {}, task.part_of ?? task.order), task.part_of && el("small", {}, stepName({ id: task.order, part_of: task.part_of })), running && el("small", {}, "under way")],
    [task.product ?? task.family, task.product && el("small", {}, task.family)],
    task.quantity != null && task.quantity.toLocaleString("en", { maximumFractionDigits: 3 }),
    task.setup_minutes > 0 && [`${amount(task.setup_minutes)} min from ${task.setup_from}`, el("small", {}, time.when(task.setup_start))],
    task.tools.join(", "),
    time.when(task.start),
    [time.when(task.end), task.due && el(late ? "small.bad" : "small", {}, `due ${time.due(task.due)}${late ? ", late" : ""}`)],
    task.change,
  ];
  const kinds = ["tr", running && "running", task.change && "changed"].filter(Boolean).join(".");
  return el(kinds, {}, cells.map((cell, n) => el("td", { "data-title": TITLES[n] }, cell)));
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
