// What a planner has typed into the table of orders. All of it is previewed and sent as one action.

import { el } from "./dom.js";
import { erpOf } from "./erp.js";
import { t } from "./language.js";
import { previewAll } from "./preview.js";

const EXTRA = "extra_columns.";

export class OrderEdits {
  constructor(board, onChange) {
    Object.assign(this, { board, onChange, edited: new Map() });
  }

  get size() {
    return this.edited.size;
  }

  // Null for a field that cannot be edited here.
  inputFor(row, field, title) {
    const properties = this.propertiesOf(row, field);
    if (!properties) return null;
    const stated = String(properties.value ?? "");
    const oninput = ({ target }) => {
      const typed = this.edited.get(row.order)?.typed ?? new Map();
      if (target.value === stated) typed.delete(field);
      else typed.set(field, target.value);
      if (typed.size) this.edited.set(row.order, { row, typed });
      else this.edited.delete(row.order);
      target.classList.toggle("edited", typed.has(field));
      this.onChange();
    };
    const known = this.edited.get(row.order)?.typed.get(field);
    const label = t("{field} of {order}", { field: title, order: row.order });
    return el(known == null ? "input" : "input.edited", { ...properties, value: known ?? stated, "aria-label": label, oninput });
  }

  propertiesOf(row, field) {
    const number = { type: "number", min: 0, step: "any", required: true };
    if (field.startsWith(EXTRA)) return { value: new Map(Object.entries(row.extra_columns)).get(field.slice(EXTRA.length)) };
    if (field === "customer") return { value: row.customer };
    if (field === "priority") return { ...number, value: row.priority };
    if (erpOf(this.board.plant)) return null;
    if (field === "quantity" && row.quantity != null) return { ...number, value: row.quantity };
    return field === "due" ? (row.due ? this.board.time.dueInput(row.due) : { type: "date" }) : null;
  }

  // A date that is half typed reads as empty, and would clear the order's.
  async preview(table, sent) {
    if (![...table.querySelectorAll("input")].every((input) => input.reportValidity())) return;
    await previewAll(this.board, [...this.edited.values()].map(eventFor), { sent });
  }
}

function eventFor({ row, typed }) {
  const data = { id: row.order };
  for (const [field, value] of typed) {
    if (field.startsWith(EXTRA)) data.extra_columns = { ...(data.extra_columns ?? row.extra_columns), [field.slice(EXTRA.length)]: value };
    else if (field === "priority" || field === "quantity") data[field === "priority" ? "late_per_day" : field] = value === "" ? value : Number(value);
    else data[field] = value || null;
  }
  return { type: "order-changed", data };
}
