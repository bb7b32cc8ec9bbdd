// plotly.js is loaded once a page: by the server's template if there is one, else through Python.

/** @typedef {{resolve: (Plotly: any) => void, arrived: boolean, asker: Library | null}} Wait Shared by a page's views. */

export class Library {
  /** @param {import("./channel.js").Channel} channel @param {AbortSignal} signal */
  constructor(channel, signal) {
    this.channel = channel;
    this.signal = signal;
    this.plotly = window.coevoPlotly ??= new Promise((resolve) => {
      window.coevoPlotlyWait = { resolve, arrived: false, asker: null };
    });
  }

  /** Call this often. One view asks at a time, and any other takes over if that one goes or is not answered. */
  fetch() {
    const wait = window.coevoPlotlyWait;
    if (!wait || wait.arrived) return;
    if (!wait.asker || wait.asker.signal.aborted || (wait.asker.channel.lost && !this.channel.lost)) wait.asker = this;
    if (wait.asker === this) this.channel.ask("plotly");
  }

  /** @param {DataView} bytes */
  receive(bytes) {
    const wait = window.coevoPlotlyWait;
    if (!wait || wait.arrived) return;
    wait.arrived = true;
    const src = URL.createObjectURL(
      new Blob([/** @type {BlobPart} */ (bytes)], { type: "text/javascript;charset=utf-8" }),
    );
    document.head.append(
      Object.assign(document.createElement("script"), { src, onload: () => wait.resolve(window.Plotly) }),
    );
  }
}
