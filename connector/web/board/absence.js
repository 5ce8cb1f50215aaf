// When this browser's planner last left the board. A board that stays open overnight has been left too.

const AWAY = 30 * 60_000;

const keyOf = (plant) => `lineshift-presence ${plant}`;
const presenceAt = (plant) => JSON.parse(localStorage.getItem(keyOf(plant))) ?? {};

// The time and the revision on show at the last key or click before a long pause.
export function leftAt(plant) {
  const { last, left } = presenceAt(plant);
  return last && Date.now() - last.at > AWAY ? last : left;
}

export function watchPresence(board) {
  const note = () => {
    if (!board.live) return;
    const last = { at: Date.now(), revision: board.live.revision };
    localStorage.setItem(keyOf(board.plant), JSON.stringify({ last, left: leftAt(board.plant) }));
  };
  for (const type of ["pointerdown", "keydown"]) document.addEventListener(type, note, { capture: true });
}
