// A student's answers. They are kept in this browser alone, and shared by all the views of one page.

/**
 * @typedef {object} Answer
 * @property {"committed" | "skipped"} [state]
 * @property {number} [choice]
 * @property {string} [text]
 * @property {(number | null)[]} [sketch] Heights from 0 to 1, at evenly spaced times.
 * @property {boolean} [revealed]
 * @property {boolean} [late] Whether it was committed after its reveal was opened.
 *
 * @typedef {object} Snapshot A view as the student left it.
 * @property {{title: string, summary: string, url: string}[]} plots
 * @property {string[]} values
 * @property {string} link
 *
 * @typedef {{name: string, answers: Record<string, Answer>, views: Record<string, Snapshot>}} Sheet
 */

/** The page fires this when a sheet changes other than by the student's typing. */
export const RENEWED = "coevo-answers-renewed";

/** An activity has a name of its own; a lesson goes by its address. @param {Element} within */
function keyOf(within) {
  return `coevo-answers:${within.closest("[data-sheet]")?.getAttribute("data-sheet") ?? location.pathname}`;
}

/** @param {Element} within @returns {Sheet} */
export function sheetOf(within) {
  const key = keyOf(within);
  const sheets = (window.coevoSheets ??= {});
  if (!sheets[key]) {
    let kept = null;
    try {
      kept = JSON.parse(localStorage.getItem(key) ?? "null");
    } catch {
      // A sandboxed frame has no storage, so its answers last until it closes.
    }
    sheets[key] = { name: "", answers: {}, views: {}, ...kept };
  }
  return sheets[key];
}

/** Returns whether the sheet will survive a reload. @param {Element} within */
export function store(within) {
  const sheet = sheetOf(within);
  // If the pictures do not fit, the answers still may.
  for (const kept of [sheet, { ...sheet, views: {} }]) {
    try {
      localStorage.setItem(keyOf(within), JSON.stringify(kept));
      return true;
    } catch {
      continue;
    }
  }
  return false;
}

/** @param {Element} within */
export function clearSheet(within) {
  Object.assign(sheetOf(within), { name: "", answers: {}, views: {} });
  store(within);
  window.dispatchEvent(new Event(RENEWED));
}

// Another tab on the same lesson must not overwrite this one's answers with older ones.
window.addEventListener("storage", ({ key }) => {
  if (key && window.coevoSheets?.[key] && delete window.coevoSheets[key]) window.dispatchEvent(new Event(RENEWED));
});
