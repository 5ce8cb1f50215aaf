// Choosing a plant, and the buttons above the board.

import { download, get, plantPath } from "./api.js";
import { Board } from "./board.js";
import { complain, Connection } from "./connection.js";
import { byId, el, fill } from "./dom.js";
import { openEditor } from "./editor.js";
import { erpOf, showErp } from "./erp.js";
import { firstPlant } from "./first-plant.js";
import { openLearned } from "./forecast.js";
import { openPromise, openReport } from "./forms.js";
import { openLine } from "./hours.js";
import { said, t, translatePage } from "./language.js";
import { previewUndo } from "./preview.js";
import { openUpload } from "./upload.js";

translatePage(byId("language"));
const connection = new Connection({ load, tick, signedOut: () => showOnly(null) });
const board = new Board(() => connection.refresh(), complain, choosePlant);

function showOnly(id) {
  for (const other of ["first", "empty", "board"]) byId(other).hidden = other !== id;
  for (const button of ["choice", "undo", "promise", "report", "more"]) byId(button).hidden = id !== "board";
}

function choosePlant(plant) {
  history.replaceState(null, "", `?${new URLSearchParams({ plant })}`);
  connection.refresh();
}

async function load() {
  const plants = await get("plants");
  const asked = new URLSearchParams(location.search);
  const plant = asked.has("new") ? undefined : (plants.find(({ id }) => id === asked.get("plant")) ?? plants[0]);
  const select = byId("plant");
  if (select.length !== plants.length) fill(select, plants.map(({ id }) => el("option", { value: id }, id)));
  Object.assign(select, { value: plant?.id, hidden: !plants.length });
  complain(plant?.error && t("This plant cannot be planned, so its events are waiting: {cause}", { cause: said(plant.error) }));
  await showErp(plant?.id);
  if (plant?.revision) {
    await board.load(plant.id, plant.revision);
    document.title = `${plant.id} – Lineshift`;
    byId("work-lists").href = `work-lists?${new URLSearchParams({ plant: plant.id })}`;
  }
  showOnly(plant?.revision ? "board" : plant ? "empty" : "first");
  byId("upload").hidden = Boolean(erpOf(plant?.id));
  return plant?.revision;
}

function tick() {
  if (board.live) byId("clock").textContent = `${board.time.when(Date.now())} · ${board.live.chart.timezone}`;
  board.gantt.tick();
}

const save = (format) => () => download(`${plantPath(board.plant)}/export?format=${format}`, `${board.plant}-${board.live.revision}.${format}`);
const buttons = { undo: previewUndo, report: openReport, promise: openPromise, upload: openUpload, "edit-plant": openEditor, hours: openLine, learned: openLearned, xlsx: save("xlsx"), csv: save("csv") };
for (const [id, open] of Object.entries(buttons)) {
  byId(id).addEventListener("click", () => {
    byId("more").open = false;
    board.leaveComparison();
    board.attempt(() => open(board));
  });
}
document.addEventListener("keydown", (event) => {
  if (event.key === "Escape") byId("more").open = false;
  if (event.key === "z" && (event.ctrlKey || event.metaKey) && !event.target.matches("input, select")) byId("undo").click();
});
document.addEventListener("click", ({ target }) => byId("more").contains(target) || (byId("more").open = false));
byId("plant").addEventListener("change", ({ target }) => choosePlant(target.value));
fill(byId("first"), firstPlant(choosePlant));
connection.stay();
