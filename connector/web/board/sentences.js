// Translates what the service has worded in English, so that events and stored revisions keep one text.
//
// A pattern's holes are typed by their names, which may end in a digit: {time}, {length}, {number}, {names} for a
// series, and {text} for words that are translated in turn. Any other hole is a user's name, and stays as it is.

const WEEKDAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];
const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
const SHAPES = {
  time: `(?:${WEEKDAYS.join("|")}) \\d\\d? (?:${MONTHS.join("|")})(?: \\d\\d:\\d\\d)?`,
  length: "\\d+ h(?: \\d+ min)?|\\d+ min|\\d+\\.\\d days",
  number: "-?\\d+(?:,\\d{3})*(?:\\.\\d+)?%?",
};
// The service joins its sentences with these, so a pattern begins and ends beside one.
const JOINTS = /( \(|\)|[.,;:](?: |$))/;
const MOST_JOINED = 40;

const typeOfHole = (hole) => hole.replace(/\d$/, "");
const withoutStop = (text) => text.replace(/\.$/, "");

function compiledPattern([english, translation]) {
  const parts = withoutStop(english).split(/\{(\w+)\}/);
  const source = parts.map((part, n) => (n % 2 ? `(${SHAPES[typeOfHole(part)] ?? ".+?"})` : part.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&")));
  const [words, holes] = [0, 1].map((odd) => parts.filter((_, n) => n % 2 === odd));
  const needed = words.reduce((one, other) => (other.length > one.length ? other : one)).slice(1);
  return { source: source.join(""), holes, needed, letters: words.join("").length, translation };
}

export class Sentences {
  // `local` has the `language`, and `t` and `decimal` for it.
  constructor(patterns, local) {
    this.local = local;
    this.patterns = Object.entries({ "{time}": "{time}", ...patterns }).map(compiledPattern);
    const names = (options, date) => new Intl.DateTimeFormat(local.language, options).format(date).replace(/\.$/, "");
    this.weekdays = WEEKDAYS.map((_, n) => names({ weekday: "short" }, new Date(2024, 0, n + 1)));
    this.months = MONTHS.map((_, n) => names({ month: "short" }, new Date(2024, n, 1)));
  }

  // Of all ways to read the text, that which explains most letters. `kept` lists the names and the unknown words in it.
  read(text, patterns = this.patterns, known = new Map()) {
    if (known.has(text)) return known.get(text);
    const candidates = patterns.filter(({ needed }) => text.includes(needed));
    const pieces = text.split(JOINTS);
    const best = [{ text: "", letters: 0, kept: [] }];
    pieces.forEach((piece, last) => {
      const after = (first, next) => ({ text: best[first].text + next.text, letters: best[first].letters + next.letters, kept: [...best[first].kept, ...next.kept] });
      let found = after(last, { text: piece, letters: 0, kept: last % 2 || !piece ? [] : [piece] });
      for (let first = last; first >= Math.max(last - MOST_JOINED, 0); first -= 1) {
        const span = pieces.slice(first, last + 1).join("");
        for (const pattern of candidates) {
          const next = span.includes(pattern.needed) && this.match(span, pattern, candidates, known);
          if (next && best[first].letters + next.letters > found.letters) found = after(first, next);
        }
      }
      best.push(found);
    });
    return known.set(text, best.at(-1)).get(text);
  }

  match(span, pattern, candidates, known) {
    pattern.regex ??= new RegExp(`^${pattern.source}$`);
    const exact = pattern.regex.exec(span);
    // A summary's first word is put in capitals.
    const found = exact ?? (/^[a-z]/.test(pattern.source) && pattern.regex.exec(span.replace(/^[A-Z]/, (first) => first.toLowerCase())));
    if (!found) return null;
    const values = new Map(pattern.holes.map((hole, n) => [hole, this.filling(typeOfHole(hole), found[n + 1], candidates, known)]));
    const parts = [...values.values()];
    if (parts.includes(null)) return null;
    const text = withoutStop(pattern.translation).replace(/\{(\w+)\}/g, (_, hole) => values.get(hole).text);
    return {
      text: exact || pattern.translation.startsWith("{") ? text : text[0].toUpperCase() + text.slice(1),
      letters: parts.reduce((sum, { letters }) => sum + letters, pattern.letters),
      kept: parts.flatMap(({ kept }) => kept),
    };
  }

  filling(type, text, candidates, known) {
    const { t, decimal } = this.local;
    const understood = (local) => ({ text: local, letters: text.length, kept: [] });
    if (type === "text") {
      const inner = this.read(text, candidates, known);
      return inner.letters ? inner : null;
    }
    if (type === "time") {
      const [weekday, day, month, ...clock] = text.split(" ");
      const parts = { weekday: this.weekdays[WEEKDAYS.indexOf(weekday)], day, month: this.months[MONTHS.indexOf(month)] };
      return understood([t("{weekday} {day} {month}", parts), ...clock].join(" "));
    }
    if (type === "length") return understood(text.endsWith("days") ? t("{count} days", { count: decimal(parseFloat(text)) }) : text);
    // Only what was grouped in English is, so that a row's or a revision's number stays whole.
    if (type === "number") return understood(/[,.]/.test(text) ? text.replace(/[-\d,.]+/, (digits) => decimal(Number(digits.replaceAll(",", "")), 12)) : text);
    const [, others, last] = (type === "names" && /^(.+) and (.+)$/.exec(text)) || [];
    if (!last) return { text, letters: 0, kept: [text] };
    const more = /^(\d+) more$/.exec(last);
    return { text: t("{others} and {last}", { others, last: more ? t("{count} more", { count: more[1] }) : last }), letters: 0, kept: more ? [others] : [others, last] };
  }
}
