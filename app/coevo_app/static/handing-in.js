// Hand in: one offline file with a student's name, answers, plots and links. It is made here, not on the server.
import { RENEWED, clearSheet, sheetOf, store } from "./answers.js";
import { drawPad, padOf } from "./drawing.js";
import { extend } from "./extensions.js";
import { saveBytes } from "./files.js";
import { answerTo, choicesIn, say } from "./questions.js";

/** @typedef {import("./answers.js").Snapshot} Snapshot */

const SKETCH_SIZE = [560, 340];
const ON_PAPER = { ink: "#1f2933", faint: "#7b8794", own: "#9a5200", truth: "#0b62a4" };
const STYLE = `body{max-width:52em;margin:2em auto;padding:0 1em;font:16px/1.45 system-ui,sans-serif;color:#1f2933}
section{border-top:1px solid #d5dbe1;margin-top:1.5em}p{white-space:pre-wrap;overflow-wrap:anywhere}
blockquote{margin:0 0 1em;padding:.1em 1em;border-left:4px solid #0b62a4;background:#f3f5f7}
figure{display:inline-block;width:25em;max-width:100%;margin:0}img{width:100%;max-width:35em}small{color:#52606d}`;

/** @param {string} tag @param {object} properties @param {(Node | string | false | undefined)[]} children */
function make(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children.filter((child) => child !== false && child !== undefined));
  return element;
}

/** The view as it is at this call, though the pictures take a moment. @param {Element} view @returns {Promise<Snapshot>} */
async function snapshot(view) {
  const values = [...view.querySelectorAll(".slider")].map((slider) => {
    const value = /** @type {HTMLInputElement | null} */ (slider.querySelector("input.number"))?.value;
    return `${slider.querySelector(".name")?.textContent?.trim()} = ${value}`;
  });
  for (const box of view.querySelectorAll(".focused > .row input"))
    if (box instanceof HTMLInputElement && box.type === "checkbox")
      values.push(`${box.parentElement?.textContent}: ${box.checked ? "on" : "off"}`);
  const explorer = view.querySelector("a[data-served-path]");
  const link = explorer instanceof HTMLAnchorElement && window.coevoBase ? explorer.href : location.href;
  const plots = [...view.querySelectorAll("coevo-plot")].map(async (element) => ({
    title: element.closest("figure")?.querySelector("figcaption > b")?.textContent ?? "",
    summary: element.getAttribute("aria-label")?.split(" By keyboard")[0] ?? "",
    url: await shrunk(await /** @type {any} */ (element).plot.picture("png")),
  }));
  return { values, link: shareable(link), plots: await Promise.all(plots) };
}

/** Small enough for a whole activity's pictures to fit the browser's storage. @param {string} url */
async function shrunk(url) {
  const image = Object.assign(new Image(), { src: url });
  await image.decode();
  const canvas = Object.assign(document.createElement("canvas"), { width: image.width / 2, height: image.height / 2 });
  canvas.getContext("2d")?.drawImage(image, 0, 0, canvas.width, canvas.height);
  return canvas.toDataURL();
}

/** Only a web address is worth sending on, and never with the class's token. @param {string} link */
function shareable(link) {
  const address = new URL(link);
  address.searchParams.delete("token");
  return address.protocol.startsWith("http") ? address.href : "";
}

/** @param {Element} card */
function answered(card) {
  const answer = answerTo(card);
  const prompt = [...(card.querySelector(".prompt")?.children ?? [])].map((block) => block.cloneNode(true));
  const chosen = answer.choice === undefined ? undefined : choicesIn(card)[answer.choice]?.nextSibling;
  const words = chosen?.cloneNode(true) ?? answer.text?.trim();
  const pad = card.querySelector("[data-pad]");
  const canvas = document.createElement("canvas");
  if (pad && answer.sketch) drawPad(canvas, padOf(pad), SKETCH_SIZE, ON_PAPER, answer);
  const committed = answer.late ? "Committed after opening the reveal." : "Committed before the reveal.";
  const open = words || answer.sketch ? "Not committed." : "Not answered.";
  const state = { committed: card.hasAttribute("data-reveals") || pad ? committed : "Committed.", skipped: "Skipped." };
  return [
    ...prompt,
    make(
      "blockquote",
      {},
      Boolean(words) && make("p", {}, words),
      Boolean(pad && answer.sketch) && make("img", { src: canvas.toDataURL(), alt: "The student's sketch" }),
      make("p", {}, make("small", {}, answer.state ? state[answer.state] : open)),
    ),
  ];
}

/** @param {Snapshot | undefined} view */
function pictured(view) {
  if (!view) return [];
  const figures = view.plots.map(({ title, summary, url }) =>
    make("figure", {}, make("figcaption", {}, title), make("img", { src: url, alt: summary })),
  );
  const link = view.link && make("a", { href: view.link }, "Open this view");
  return [...figures, make("p", {}, make("small", {}, view.values.join("; "), " ", link))];
}

/** The sections of this lesson or activity, in the order of the page. @param {Element} box */
const partsWith = (box) =>
  [...document.querySelectorAll(".coevo .part, .coevo .focused:not(.part .focused)")].filter(
    (part) => sheetOf(part) === sheetOf(box),
  );

/** @param {Element} box @param {string} student */
async function handIn(box, student) {
  const title = document.querySelector(".coevo .activity h1, h1")?.textContent?.replace("¶", "") || document.title;
  const sections = partsWith(box).map(async (part) => {
    const view = part.matches(".focused") ? part : part.querySelector(".focused");
    const heading = part.querySelector(".words > h2");
    return make(
      "section",
      {},
      heading ? make("h2", {}, String(heading.textContent)) : "",
      ...[...part.querySelectorAll(".question")].flatMap(answered),
      ...pictured(view ? await snapshot(view) : sheetOf(box).views[String(part.getAttribute("data-part"))]),
    );
  });
  const policy = "default-src 'none'; img-src data:; style-src 'unsafe-inline'";
  const head = make(
    "head",
    {},
    make("meta", { httpEquiv: "Content-Type", content: "text/html; charset=utf-8" }),
    make("meta", { httpEquiv: "Content-Security-Policy", content: policy }),
    make("meta", { name: "viewport", content: "width=device-width, initial-scale=1" }),
    make("title", {}, `${title}: ${student}`),
    make("style", {}, STYLE),
  );
  const by = make("p", {}, make("b", {}, student), `, ${new Date().toLocaleString()}`);
  const body = make("body", {}, make("main", {}, make("h1", {}, title), by, ...(await Promise.all(sections))));
  const name = `${title.slice(0, 40)}-${student.slice(0, 40)}`.toLowerCase().replace(/[^\p{L}\p{N}]+/gu, "-");
  // eslint-disable-next-line no-restricted-properties -- it is only read, which escapes every text node
  const bytes = new TextEncoder().encode(`<!doctype html>\n${make("html", { lang: "en" }, head, body).outerHTML}`);
  saveBytes(`${name}.html`, "text/html", new DataView(bytes.buffer));
  return `${name}.html`;
}

/** @param {Element} box @param {HTMLElement} button */
async function press(box, button) {
  const status = box.querySelector(".status");
  const cards = partsWith(box).flatMap((part) => [...part.querySelectorAll(".question")]);
  const student = sheetOf(box).name.trim();
  if ("clearAnswers" in button.dataset) {
    // Asked twice, in the page itself, because a sandboxed frame may not open a dialog.
    const sure = !button.toggleAttribute("data-asked");
    if (sure) clearSheet(box);
    return say(status, sure ? "Cleared." : "This erases your name and every answer here. Press again to do it.");
  }
  box.querySelector("[data-asked]")?.removeAttribute("data-asked");
  if (!student) {
    box.querySelector("input")?.focus();
    return say(status, "Type your name first.");
  }
  say(status, "Making the file…");
  const done = cards.filter((card) => answerTo(card).state === "committed").length;
  const saved = (/** @type {string} */ file) =>
    `Saved as ${file} among your downloads, with ${done} of ${cards.length} questions committed.`;
  say(status, await handIn(box, student).then(saved, () => "A plot is not ready. Wait for it, and press again."));
}

extend(({ root, signal }) => {
  const showName = () => {
    const field = root.querySelector("[data-student]");
    if (field instanceof HTMLInputElement && field.value !== sheetOf(field).name) field.value = sheetOf(field).name;
  };
  root.addEventListener("coevo-patched", showName, { signal });
  window.addEventListener(RENEWED, showName, { signal });
  const typed = (/** @type {Event} */ { target }) => {
    if (!(target instanceof HTMLInputElement && "student" in target.dataset)) return;
    sheetOf(target).name = target.value;
    store(target);
  };
  root.addEventListener("input", typed, { signal });

  const clicked = async (/** @type {Event} */ { target }) => {
    const button = target instanceof Element && target.closest("button");
    if (!button) return;
    const box = button.closest(".hand-in");
    if (box) return press(box, button);
    // An activity shows one step at a time, so each step's plots are kept as the student leaves it.
    const view = "leavesStep" in button.dataset && root.querySelector(".part .focused");
    const activity = root.querySelector("[data-sheet]");
    if (!view || !activity) return;
    const [sheet, part] = [sheetOf(view), String(view.closest(".part")?.getAttribute("data-part"))];
    await snapshot(view).then((taken) => (sheet.views[part] = taken), console.warn);
    store(activity);
  };
  root.addEventListener("click", clicked, { signal, capture: true });
});
