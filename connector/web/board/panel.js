// The side panel, which covers the lists while an order, a form or a preview is open.

import { byId, el, fill } from "./dom.js";
import { t } from "./language.js";

export class Panel {
  constructor(onClose) {
    this.node = byId("panel");
    this.onClose = onClose;
    document.addEventListener("keydown", (event) => event.key === "Escape" && this.close());
  }

  // `refresh` is called after each new revision, for as long as this content is on show.
  open(title, content, refresh = null) {
    if (!this.node.contains(document.activeElement)) this.opener = document.activeElement;
    const heading = el("h2", { tabindex: -1 }, title);
    const close = el("button.plain", { "aria-label": t("Close"), onclick: () => this.close() }, "✕");
    fill(this.node, el("div.heading", {}, heading, close), content);
    this.refresh = refresh;
    this.cover(true);
    this.node.scrollTop = 0;
    // Someone stepping through search results is left in the search box.
    if (this.opener?.type === "search") return;
    heading.focus({ preventScroll: true });
  }

  close() {
    if (this.node.hidden) return;
    this.refresh = null;
    this.cover(false);
    fill(this.node);
    this.onClose();
    const key = this.opener?.dataset.key;
    const back = this.opener?.isConnected ? this.opener : key && document.querySelector(`[data-key="${CSS.escape(key)}"]`);
    back?.focus({ preventScroll: true });
  }

  cover(covered) {
    this.node.hidden = !covered;
    byId("tabs").hidden = byId("list").hidden = covered;
  }
}

export const field = (label, control) => el("label", {}, el("span", {}, label), control);
export const choice = (name, values, chosen) =>
  el("select", { name, required: true }, values.map((value) => el("option", { value, selected: value === chosen }, value)));

// Runs what a button asks for. The button rests meanwhile, and a failure is shown in `error`.
export async function attempt(button, error, action) {
  if (button.ariaDisabled === "true") return;
  button.ariaDisabled = "true";
  error.textContent = "";
  try {
    await action();
  } catch (failure) {
    error.textContent = failure.message;
    error.scrollIntoView({ block: "nearest" });
  } finally {
    button.ariaDisabled = null;
  }
}

export function form(fields, label, act) {
  const error = el("p.error", { role: "alert" });
  const button = el("button.primary", {}, label);
  const submit = (event) => {
    event.preventDefault();
    const values = [...new FormData(event.target)].filter(([, value]) => value !== "");
    attempt(button, error, () => act(Object.fromEntries(values)));
  };
  return el("form", { onsubmit: submit }, fields, button, error);
}

export function action(label, act, properties = {}) {
  const error = el("p.error", { role: "alert" });
  const button = el("button", { ...properties, onclick: () => attempt(button, error, act) }, label);
  return el("div.action", {}, button, error);
}
