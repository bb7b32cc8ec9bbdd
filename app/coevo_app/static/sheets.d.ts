// What the views of one page share of a student's answers.
interface Window {
  coevoSheets?: Record<string, import("./answers.js").Sheet>;
}
