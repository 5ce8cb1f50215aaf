// Talks to the service. The token lasts as long as the tab unless it is to be kept, and is sent only as a header.

import { said, t } from "./language.js";

export class Failure extends Error {
  constructor(message, status) {
    super(message);
    this.status = status;
  }
}

export const token = {
  get: () => sessionStorage.getItem("lineshift-token") ?? localStorage.getItem("lineshift-token"),
  set(value, kept = false) {
    for (const storage of [sessionStorage, localStorage]) storage.removeItem("lineshift-token");
    if (value) (kept ? localStorage : sessionStorage).setItem("lineshift-token", value);
  },
};

async function request(path, options = {}) {
  const headers = { ...options.headers, ...(token.get() && { authorization: `Bearer ${token.get()}` }) };
  let answer;
  try {
    answer = await fetch(path, { ...options, headers });
  } catch {
    throw new Failure(t("The service cannot be reached."), 0);
  }
  if (answer.ok) return answer;
  const { detail } = await answer.json().catch(() => ({}));
  throw new Failure(detail ? said(detail.replace(/^\[0\] (action: )?/, "")) : t("The service answered {status}.", { status: answer.status }), answer.status);
}

export const plantPath = (plant) => `plants/${encodeURIComponent(plant)}`;

export async function get(path, query = {}) {
  return (await request(`${path}?${new URLSearchParams(query)}`, { signal: AbortSignal.timeout(30_000) })).json();
}

export async function post(path, body, signal = null) {
  const options = { method: "POST", headers: { "content-type": "application/json" }, body: JSON.stringify(body), signal };
  return (await request(path, options)).json();
}

export async function upload(path, file, query) {
  return (await request(`${path}?${new URLSearchParams(query)}`, { method: "POST", body: file })).json();
}

// A plain link would carry no token.
export async function download(path, name) {
  const href = URL.createObjectURL(await (await request(path)).blob());
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

// The events of one action, each given by its `type` and `data`.
export function newEvents(plant, events, undoable, source = "lineshift/board") {
  // randomUUID is missing on pages served by plain HTTP.
  const id = [...crypto.getRandomValues(new Uint32Array(4))].map((part) => part.toString(16)).join("-");
  const attributes = { specversion: "1.0", source, ...(undoable && { lineshiftaction: id }) };
  return events.map(({ type, data }, n) => ({ ...attributes, id: `${id}-${n}`, type, data: { ...data, plant } }));
}

// What became of an event, or null if it is not yet settled after some seconds.
export async function fateOf({ source, id }) {
  for (let pause = 100; pause < 3000; pause *= 1.5) {
    const fate = await get("events", { source, id });
    if (fate.status !== "new") return fate;
    await new Promise((resume) => setTimeout(resume, pause));
  }
  return null;
}

// The service speaks at least every five seconds, so a longer silence means the line is dead.
const SILENCE = 15_000;

// Calls `onNews` on connecting and whenever something has been published. Ends only by throwing.
export async function listen(onNews) {
  const abort = new AbortController();
  let watchdog = setTimeout(() => abort.abort(), SILENCE);
  try {
    const reader = (await request("stream", { signal: abort.signal })).body.getReader();
    onNews();
    for (;;) {
      const { done, value } = await reader.read();
      if (done) throw new Failure(t("The service has stopped."), 0);
      clearTimeout(watchdog);
      watchdog = setTimeout(() => abort.abort(), SILENCE);
      if (value.length > ":\n\n".length) onNews();
    }
  } finally {
    clearTimeout(watchdog);
  }
}
