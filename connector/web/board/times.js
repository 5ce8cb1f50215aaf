// Times in the plant's zone, wherever the browser is.

import { decimal, language, t } from "./language.js";

export const MINUTE = 60_000;
export const DAY = 1440;

export class PlantTime {
  constructor(timeZone) {
    const format = (locale, options) => new Intl.DateTimeFormat(locale, { timeZone, hourCycle: "h23", ...options });
    const clock = { hour: "2-digit", minute: "2-digit" };
    this.named = format(language, { weekday: "short", day: "numeric", month: "short", ...clock });
    this.numeric = format("en-US", { weekday: "short", year: "numeric", month: "2-digit", day: "2-digit", ...clock });
  }

  parts(time, format = this.named) {
    return Object.fromEntries(format.formatToParts(new Date(time)).map(({ type, value }) => [type, value.replace(/\.$/, "")]));
  }

  day(time) {
    return t("{weekday} {day} {month}", this.parts(time));
  }

  when(time) {
    const parts = this.parts(time);
    return `${t("{weekday} {day} {month}", parts)} ${parts.hour}:${parts.minute}`;
  }

  span(since, until) {
    return t("{since} to {until}", { since: this.when(since), until: this.when(until) });
  }

  isMonday(time) {
    return this.parts(time, this.numeric).weekday === "Mon";
  }

  // A bare due date is kept as the midnight that ends it. This gives a time within that day, or else null.
  dueDay(time) {
    const before = new Date(time) - MINUTE;
    return this.day(before) === this.day(time) ? null : before;
  }

  due(time) {
    return this.dueDay(time) ? this.day(this.dueDay(time)) : this.when(time);
  }

  // The properties of a field that holds a due date.
  dueInput(time) {
    const day = this.dueDay(time);
    return day ? { type: "date", value: this.forInput(day).slice(0, 10) } : { type: "datetime-local", value: this.forInput(time) };
  }

  // As a datetime-local field holds it. The service reads a time with no offset as the plant's.
  forInput(time) {
    const { year, month, day, hour, minute } = this.parts(time, this.numeric);
    return `${year}-${month}-${day}T${hour}:${minute}`;
  }

  // The start of each local day from the one that holds `from`. Stepping from noon survives clock changes.
  *midnights(from, until) {
    const intoDay = (time) => {
      const { hour, minute } = this.parts(time, this.numeric);
      return (hour * 60 + Number(minute)) * MINUTE;
    };
    for (let noon = from - intoDay(from) + 720 * MINUTE; noon < until + DAY * MINUTE; noon += DAY * MINUTE) {
      const guess = noon - intoDay(noon);
      const off = intoDay(guess) > 720 * MINUTE ? intoDay(guess) - DAY * MINUTE : intoDay(guess);
      yield this.day(guess - off) === this.day(noon) ? guess - off : guess;
    }
  }
}

// A date with no time, such as 2027-03-01.
const dates = new PlantTime("UTC");
export const dayOf = (date) => dates.day(date);

// Working time, for which "days" would be ambiguous.
export const lengthOfWork = (minutes) => (minutes >= 90 ? `${Math.round(minutes / 60)} h` : `${Math.round(minutes)} min`);

export function lengthOf(minutes) {
  return minutes >= 2 * DAY ? t("{count} days", { count: decimal(minutes / DAY, 1) }) : lengthOfWork(minutes);
}
