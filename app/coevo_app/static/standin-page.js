// Opens a live page: unpacks plotly.js and the views that `document.py` put in it, and gives each view a stand-in.
import { widget } from "./main.js";
import { Standin } from "./standin.js";

/** @param {string} id */
function unpacked(id) {
  const text = atob(document.getElementById(id)?.textContent ?? "");
  const bytes = new Uint8Array(text.length);
  for (let k = 0; k < text.length; k++) bytes[k] = text.charCodeAt(k);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).text();
}

async function open() {
  window.coevoPlotly = unpacked("coevo-plotly").then((textContent) => {
    document.head.append(Object.assign(document.createElement("script"), { textContent }));
    return window.Plotly;
  });
  const { views, dark } = JSON.parse(await unpacked("coevo-contents"));
  for (const view of views) {
    const el = document.createElement("div");
    document.getElementById("coevo")?.append(el);
    widget.render({ model: new Standin(view, dark), el });
  }
}

if (!window.coevoTooOld) open();
