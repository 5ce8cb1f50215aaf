// What the editor calls each table and column. One that is not listed goes by its name.

import { t } from "./language.js";

export const TABLES = {
  Plant: { title: t("Settings") },
  Lines: {
    title: t("Lines"),
    help: t("Lines at one stage can do each other's work. A line with no calendar works round the clock. Open orders follow their lines to a new stage."),
    add: t("Add a line"),
  },
  Shifts: { title: t("Shifts"), help: t("A calendar is a set of shifts, which lines share by its name. A shift that ends before it starts ends the next day."), add: t("Add a shift") },
  Holidays: { title: t("Holidays"), help: t("A holiday drops the shifts that start on it."), add: t("Add a holiday") },
  "Public holidays": { title: t("Public holidays"), help: t("Give a country or region, such as BR, BR-RS or DE-BY."), add: t("Add a country") },
  Setups: { title: t("Setups"), help: t("Minutes to change from the family of the row to the family of the column. An empty cell takes the usual time."), add: t("Add a setup") },
  Products: {
    title: t("Products"),
    help: t("With a product, an order needs only its quantity. Orders that are already in the plan keep the times that they came with."),
    add: t("Add a product"),
  },
  Steps: { title: t("Steps"), help: t("A step follows the one above it, unless it says what it comes after. With a transfer quantity, it may start once so many pieces have left the step before."), add: t("Add a step") },
  Tools: { title: t("Tools"), help: t("Moulds, lasts or crews that lines share. An order holds one copy from its start to its end."), add: t("Add a tool") },
  Transfers: { title: t("Transfers"), help: t("What it takes to move an order's materials from one site to another."), add: t("Add a transfer") },
  Costs: { title: t("Costs"), help: t("The plan with the lowest sum of these costs is chosen. Only their proportions matter.") },
};

const COLUMNS = {
  id: t("Name of the plant"),
  timezone: t("Time zone"),
  setup_minutes: t("Usual setup, in minutes"),
  transfer_cost: t("Usual cost of a transfer between sites"),
  transfer_minutes: t("Usual transfer between sites, in minutes"),
  max_early_days: t("Start at most this many days before the due date"),
  freeze_minutes: t("Freeze the plan for this many minutes ahead"),
  protect_due_dates: t("Never make lateness worse to save other costs"),
  progress: t("Orders start and finish"),
  repair_minutes: t("Usual repair, in minutes; learned if empty"),
  short_stop_minutes: t("A machine's stop counts after this many minutes"),
  reroute_after_minutes: t("A started order may leave a stopped line after this many minutes"),
  overrun_minutes: t("Push the plan by this many minutes while a report is overdue"),
  plan_for: t("Plan with"),
  resequence_cost: t("Price of each order that gets another place in its queue"),
  line: t("Line"),
  stage: t("Stage"),
  unit: t("Site"),
  calendar: t("Calendar"),
  speed: t("Speed"),
  skills: t("Speed by family"),
  families: t("Only these families"),
  mounted: t("Set up for"),
  setup_left_minutes: t("Setup under way, in minutes"),
  unlimited: t("Any number at once"),
  days: t("Days"),
  start: t("Begins"),
  end: t("Ends"),
  date: t("Date"),
  country: t("Country"),
  optional_holidays: t("Optional holidays"),
  from: t("From"),
  to: t("To"),
  minutes: t("Minutes"),
  cost: t("Cost"),
  product: t("Product"),
  step: t("Step"),
  family: t("Family"),
  minutes_per_unit: t("Minutes a piece"),
  fixed_minutes: t("Minutes an order"),
  lines: t("Only these lines"),
  tools: t("Tools"),
  needs: t("Stock used for a piece"),
  makes: t("Stock made by a piece"),
  transfer_quantity: t("Transfer quantity"),
  after: t("Comes after"),
  wait_minutes: t("Wait before it, in minutes"),
  tool: t("Tool"),
  copies: t("Copies"),
  late_per_day: t("An order, for each day late"),
  makespan_per_day: t("Each day until the last order ends"),
  setup_per_hour: t("An hour of setup"),
  move: t("Moving a planned order to another line"),
  shift_per_day: t("Shifting a planned start by a day"),
};

const CHOICES = {
  planned: t("as planned, unless something is reported"),
  reported: t("only when the floor reports it"),
  expected: t("learned times"),
  stated: t("the times as stated"),
};

export const titleOf = (table) => TABLES[table]?.title ?? table;
export const labelOf = (column) => COLUMNS[column] ?? column;
export const choiceOf = (value) => CHOICES[value] ?? value;
