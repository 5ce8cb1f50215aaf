// Builds elements. Text only ever goes in as text, so no name can become markup.

import { decimal, plural } from "./language.js";

export const byId = (id) => document.getElementById(id);

export function el(tag, properties = {}, ...children) {
  const [name, ...classes] = tag.split(".");
  const node = ["svg", "path", "circle"].includes(name)
    ? document.createElementNS("http://www.w3.org/2000/svg", name)
    : document.createElement(name);
  node.classList.add(...classes);
  for (const [key, value] of Object.entries(properties)) {
    if (key.startsWith("on")) node.addEventListener(key.slice(2), value);
    else if (key === "style") for (const entry of Object.entries(value)) node.style.setProperty(...entry);
    else if (value !== false && value != null) node.setAttribute(key, value === true ? "" : value);
  }
  return fill(node, ...children);
}

export function fill(node, ...children) {
  node.replaceChildren(...children.flat(2).filter((child) => child || child === 0));
  return node;
}

// A live update replaces elements; whoever was on one stays on its successor.
export function keepingFocus(container, redraw) {
  const key = container.contains(document.activeElement) && document.activeElement.dataset.key;
  redraw();
  if (key) container.querySelector(`[data-key="${CSS.escape(key)}"]`)?.focus({ preventScroll: true });
}

export const amount = (value) => decimal(value, Math.abs(value) < 100 ? 1 : 0);
export const signed = (value) => (value < 0 ? "−" : "+") + amount(Math.abs(value));
export const percent = (share) => `${Math.round(share * 100)}%`;
export const countedOrders = (count) => plural(count, "{count} order", "{count} orders");
