// Signing in, choosing a plant, and staying connected.

import { get, listen, token } from "./api.js";
import { Board } from "./board.js";
import { byId, el, fill } from "./dom.js";
import { showErp } from "./erp.js";
import { openPromise, openReport } from "./forms.js";

const RETRY = 1000;

const board = new Board(refresh, complain);
let [refreshing, stale, connected] = [false, false, false];

function complain(text) {
  fill(byId("trouble"), text).hidden = !text;
}

function showLink(text, kind) {
  fill(byId("link"), text).className = `link ${kind}`;
}

function showOnly(id) {
  for (const other of ["sign-in", "empty", "board"]) byId(other).hidden = other !== id;
  byId("report").hidden = byId("promise").hidden = id !== "board";
  byId("sign-out").hidden = id === "sign-in" || !token.get();
}

function showEmpty(title, text) {
  fill(byId("empty"), el("h2", {}, title), el("p.quiet", {}, text));
  showOnly("empty");
}

// News that comes during a refresh earns one more, not one each.
async function refresh() {
  stale = true;
  if (refreshing) return;
  refreshing = true;
  try {
    while (stale) {
      stale = false;
      await load();
    }
  } catch (failure) {
    complain(`The plan could not be loaded. ${failure.message}`);
  } finally {
    refreshing = false;
  }
}

async function load() {
  const plants = await get("plants");
  const plant = plants.find(({ id }) => id === new URLSearchParams(location.search).get("plant")) ?? plants[0];
  const select = byId("plant");
  if (select.length !== plants.length) fill(select, plants.map(({ id }) => el("option", { value: id }, id)));
  Object.assign(select, { value: plant?.id, hidden: !plants.length });
  complain(plant?.error && `This plant cannot be planned, so its events are waiting: ${plant.error}`);
  if (!plant) showEmpty("No plant yet", "Start the service with --plant FILE, or send a plant-changed event.");
  else if (!plant.revision) showEmpty("No plan yet", "The first plan appears here as soon as it is made.");
  else {
    await board.load(plant.id, plant.revision);
    showOnly("board");
    document.title = `${plant.id} – Lineshift`;
  }
  await showErp(plant?.id);
  if (connected) showLink(plant?.revision ? `Live · revision ${plant.revision}` : "Live", "live");
  tick();
}

function tick() {
  if (board.live) byId("clock").textContent = `${board.time.when(Date.now())} · ${board.live.chart.timezone}`;
  board.gantt.tick();
}

async function stayConnected() {
  try {
    await listen(() => {
      connected = true;
      refresh();
    });
  } catch (failure) {
    connected = false;
    if (failure.status === 401) return askForToken();
    showLink("Reconnecting", "lost");
    complain(`${failure.status ? failure.message : "The service cannot be reached."} ${board.live ? "This plan may be out of date." : ""}`);
    setTimeout(stayConnected, RETRY);
  }
}

function askForToken() {
  byId("sign-in-error").textContent = token.get() ? "That token is not right." : "";
  token.set(null);
  complain(null);
  showLink("Signed out", "");
  showOnly("sign-in");
  byId("token").focus();
}

byId("sign-in").addEventListener("submit", (event) => {
  event.preventDefault();
  token.set(byId("token").value.replace(/[^!-~]/g, "") || "-"); // a header takes no other characters
  byId("token").value = "";
  stayConnected();
});
byId("sign-out").addEventListener("click", () => {
  token.set(null);
  location.reload();
});
byId("plant").addEventListener("change", ({ target }) => {
  history.replaceState(null, "", `?${new URLSearchParams({ plant: target.value })}`);
  refresh();
});
for (const [id, open] of [["report", openReport], ["promise", openPromise]]) {
  byId(id).addEventListener("click", () => {
    board.leaveComparison();
    open(board);
  });
}

// A plant that is set aside publishes nothing, so it is found by asking.
setInterval(() => (connected ? refresh() : tick()), 10_000);
stayConnected();
