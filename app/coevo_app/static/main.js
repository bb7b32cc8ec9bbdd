// The widget: joins the page's tree, its inputs and the channel to Python.
import { Channel } from "./channel.js";
import { Tree } from "./dom.js";
import { extensions } from "./extensions.js";
import { keepFiles, keptFiles, saveBytes } from "./files.js";
import { Inputs } from "./inputs.js";
import { surroundingsAreDark, watchTheme } from "./theme.js";

// Where a link made in JupyterLab opens: the address that `coevo` serves by default.
const DEFAULT_SERVER = "http://127.0.0.1:8866/";
const ADDRESS_UPDATES_EVERY = 400;

class App {
  constructor(model, element, signal) {
    this.served = "coevoBase" in window || Boolean(document.getElementById("rendered_cells"));
    this.root = element.appendChild(document.createElement("div"));
    this.root.className = "coevo";
    this.root.classList.toggle("served", "coevoBase" in window);
    this.root.dataset.lmSuppressShortcuts = "true";
    this.root.append(Object.assign(document.createElement("p"), { textContent: "Loading Coevo…", given: {} }));
    this.banner = this.root.appendChild(Object.assign(document.createElement("p"), { className: "lost" }));
    this.banner.role = "alert";

    this.channel = new Channel(model, (...message) => this.receive(...message), () => this.showStatus(), signal);
    this.inputs = new Inputs(this.root, (...event) => this.report(...event), signal);
    this.plotly = this.loadPlotly();
    this.plotly.then((Plotly) => {
      this.Plotly = Plotly;
      this.redraw();
    });
    this.tree = new Tree(this.root, {
      plotly: this.plotly,
      style: () => [this.root.dataset.theme === "dark" ? this.darkColours : {}, this.large],
      dragging: () => this.dragging,
      pick: (key, point, dragging) => (dragging ? this.report(key, point, true) : this.inputs.act(key, point)),
      redraw: () => this.redraw(),
    });
    for (const setUp of extensions) setUp({ root: this.root, signal, act: (key, value) => this.inputs.act(key, value) });
    watchTheme(() => this.applyTheme(), signal);
    this.root.addEventListener("click", ({ target }) => target.closest("[data-copy-link]") && this.copyLink(target));
    window.addEventListener("hashchange", ({ newURL }) => this.follow(new URL(newURL).hash), { signal });
    signal.addEventListener("abort", () => this.tree.plots.forEach((plot) => plot.destroy()));

    this.ownsAddress = this.served && model.get("_whole_page") && !window.coevoAddressTaken;
    window.coevoAddressTaken ||= this.ownsAddress;
    this.root.classList.toggle("whole-page", this.ownsAddress);
    this.channel.send({ type: "hello", ...(this.ownsAddress && { link: location.hash, files: keptFiles() }) });
  }

  /** plotly.js is loaded once a page: by the server's template if there is one, else through Python. */
  loadPlotly() {
    return (window.coevoPlotly ??= new Promise((resolve) => {
      this.plotlyArrived = (bytes) => {
        const src = URL.createObjectURL(new Blob([bytes], { type: "text/javascript;charset=utf-8" }));
        const onload = () => resolve(window.Plotly);
        document.head.append(Object.assign(document.createElement("script"), { src, onload }));
      };
      this.channel.send({ type: "plotly" });
    }));
  }

  report(key, value, drag, buffers) {
    this.dragging = drag;
    // What follows takes a moment, and the old picture must not pass for the new one.
    if (this.root.querySelector(`[data-key="${CSS.escape(key)}"][data-replaces]`)) this.root.classList.add("replacing");
    this.channel.send({ type: "event", key, value, drag }, buffers);
  }

  receive(message, buffers) {
    if (message.plotly) this.plotlyArrived?.(buffers[0]);
    this.darkColours ??= message.dark;
    this.greeted ||= message.whole;
    if (!this.greeted || !("patch" in message)) return;
    this.working = message.working;
    this.tree.apply(message.patch, buffers);
    this.tree.syncFields((field) => this.inputs.inUse(field) || this.channel.concerns(field.dataset.key));
    this.applyTheme();
    this.root.dispatchEvent(new CustomEvent("coevo-patched"));
    this.redraw();
    this.setLink(message.link);
    if (message.files && this.ownsAddress) keepFiles(message.files, this.inputs.uploaded);
    if (!message.answers?.startsWith(this.channel.name)) return;
    for (const { name, mime, buffer } of message.downloads ?? []) saveBytes(name, mime, buffers[buffer]);
  }

  redraw() {
    this.frame ??= requestAnimationFrame(() => {
      this.frame = null;
      const plots = this.Plotly ? [...this.tree.plots].filter((plot) => plot.needsDrawing) : [];
      // Measuring all before drawing any saves the browser a layout for each.
      const sizes = plots.map((plot) => plot.measure());
      plots.forEach((plot, k) => plot.draw(this.Plotly, sizes[k]));
      if (!this.channel.busy) this.root.classList.remove("replacing");
      if (plots.length) this.root.dispatchEvent(new CustomEvent("coevo-drawn", { bubbles: true }));
      this.showStatus();
    });
  }

  showStatus() {
    if (!this.tree) return;
    const drawing = !this.greeted || [...this.tree.plots].some((plot) => plot.needsDrawing);
    const busy = this.channel.busy || drawing;
    const state = this.channel.lost ? "lost" : this.dragging ? "dragging" : busy ? "busy" : this.working ? "working" : "idle";
    if (state === this.root.dataset.state) return;
    this.root.dataset.state = state;
    const remedy = this.ownsAddress ? "Reload the page: your work is kept in its address." : "If it has stopped, run this notebook again.";
    this.banner.textContent = state === "lost" ? `Python is not answering, so the picture may be out of date. ${remedy}` : "";
  }

  applyTheme() {
    const { theme, present } = this.root.firstChild.dataset;
    const dark = theme === "dark" || (theme !== "light" && surroundingsAreDark(this.served));
    const [chosen, large] = [dark ? "dark" : "light", present === "true"];
    if (chosen === this.root.dataset.theme && large === this.large) return;
    this.root.dataset.theme = chosen;
    this.large = large;
    if (this.served) document.documentElement.dataset.coevoTheme = chosen;
    this.tree.plots.forEach((plot) => plot.invalidate());
  }

  setLink(link) {
    const behind = link !== this.link || this.addressTimer || location.hash !== link;
    this.link = link;
    if (!this.ownsAddress || !behind) return;
    // Browsers limit how often the address may change.
    const write = () => {
      this.addressTimer = clearTimeout(this.addressTimer);
      const query = new URLSearchParams(location.search);
      query.delete("token");
      history.replaceState(null, "", location.pathname + (query.size ? `?${query}` : "") + this.link);
    };
    if (this.dragging) this.addressTimer ??= setTimeout(write, ADDRESS_UPDATES_EVERY);
    else write();
  }

  follow(link) {
    if (this.ownsAddress && link !== this.link) this.channel.send({ type: "link", link });
  }

  async copyLink(button) {
    const field = button.closest("details").querySelector("[data-link]");
    const status = button.closest("details").querySelector("[data-copied]");
    field.value = (this.ownsAddress ? location.origin + location.pathname : DEFAULT_SERVER) + this.link;
    field.hidden = false;
    field.select();
    // The clipboard API is missing on a classroom's plain http.
    const copied = await navigator.clipboard?.writeText(field.value).then(() => true, () => false);
    status.textContent = copied || document.execCommand("copy") ? "Copied." : "Select the link and copy it.";
    const clear = () => {
      field.hidden = true;
      status.textContent = "";
    };
    this.root.addEventListener("coevo-drawn", clear, { once: true });
  }
}

export const widget = {
  render({ model, el }) {
    const life = new AbortController();
    new App(model, el, life.signal);
    return () => life.abort();
  },
};
