// Where a time lies on the chart. Closed time can be folded to a narrow seam, within which time still runs evenly.

import { DAY, MINUTE } from "./times.js";

const SEAMS = { night: 12 * MINUTE, daysOff: 36 * MINUTE };

// Beyond either end, the nearest piece goes on.
function interpolated(from, to, value) {
  let [low, high] = [0, from.length - 1];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (from[middle] <= value) low = middle;
    else high = middle;
  }
  return to[low] + ((value - from[low]) * (to[high] - to[low])) / (from[high] - from[low]);
}

export class TimeScale {
  // All in milliseconds. `folds` are spans, in order.
  constructor(from, until, folds) {
    [this.times, this.places] = [[from], [0]];
    this.folds = folds.filter(([since]) => since < until);
    const reach = (time, most = Infinity) => {
      if (time <= this.times.at(-1)) return;
      this.places.push(this.places.at(-1) + Math.min(time - this.times.at(-1), most));
      this.times.push(time);
    };
    for (const [since, end] of this.folds) {
      reach(since);
      reach(Math.min(end, until), end - since >= DAY * MINUTE ? SEAMS.daysOff : SEAMS.night);
    }
    reach(until);
    this.days = this.places.at(-1) / (DAY * MINUTE); // as drawn
  }

  share(time) {
    return Math.min(Math.max(interpolated(this.times, this.places, time) / this.places.at(-1), 0), 1);
  }

  timeAt(share) {
    return interpolated(this.places, this.times, share * this.places.at(-1));
  }

  isFolded(since, until = since) {
    return this.folds.some((fold) => fold[0] <= since && until <= fold[1]);
  }
}
