// Coevo's plugin for Voilà's front end. It imports nothing, so it needs no build.
{
  const LOOK_EVERY = 1000;
  const HANDSHAKE = 8000; // for one attempt on a slow network
  const page = /** @type {any} */ (window);

  /** @param {number} milliseconds */
  const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

  /**
   * Widgets are shown only once their state has arrived. Left to Voilà, each polls for it, and can give
   * up for good if a busy device or kernel delivers it after two seconds.
   * @param {any} manager
   */
  const showWidgets = async (manager) => {
    if (!manager || manager.kernel.isDisposed) throw new Error("The kernel is gone.");
    await new Promise((resolve, reject) => {
      if (manager.restoredStatus) resolve(null);
      manager.restored.connect(resolve);
      manager.kernel.disposed.connect(() => reject(new Error("The kernel is gone.")));
    });
    for (const place of document.querySelectorAll("[data-widget]")) {
      const model = await manager.get_model(place.getAttribute("data-widget"));
      const { luminoWidget } = await manager.create_view(model);
      luminoWidget.constructor.attach(luminoWidget, place);
    }
  };

  /**
   * Reconnects as soon as the server can be reached. Jupyter's own attempts grow a minute apart, then stop.
   * @param {any} kernel
   */
  const keepConnected = async (kernel) => {
    const down = () => !kernel.isDisposed && kernel.connectionStatus !== "connected";
    while (!kernel.isDisposed) {
      const wasDown = down();
      await pause(LOOK_EVERY);
      if (!wasDown || !down() || !navigator.onLine) continue;
      const asking = fetch(`${page.coevoBase}api/kernels/${kernel.id}`).catch(() => null);
      const answer = await Promise.race([asking, pause(HANDSHAKE)]);
      if (answer?.status === 403 || answer?.status === 404) kernel.dispose();
      else if (answer?.ok && down()) await Promise.race([kernel.reconnect().catch(() => {}), pause(HANDSHAKE)]);
    }
  };

  /** Plain plotly figures are drawn here, in place of plotly's own 5 MB extension. */
  const drawFigures = () => {
    for (const figure of document.querySelectorAll("#rendered_cells .figure")) {
      const { data, layout } = JSON.parse(figure.textContent ?? "");
      figure.replaceChildren();
      page.coevoPlotly.then((/** @type {any} */ Plotly) => {
        Plotly.newPlot(figure, data, layout, { responsive: true, displaylogo: false, showSendToCloud: false });
      });
    }
  };

  /** @param {any} app */
  const start = async (app) => {
    const loading = /** @type {HTMLElement} */ (document.getElementById("loading"));
    try {
      await app.started;
      await showWidgets(app.widgetManager);
      loading.remove();
      keepConnected(app.widgetManager.kernel);
    } catch (error) {
      console.warn(error);
      loading.textContent = "Python is not answering. Reload the page to try again.";
    }
  };

  const plugin = {
    id: "coevo:page",
    autoStart: true,
    /** @param {any} app */
    activate(app) {
      drawFigures();
      start(app);
      // Leaving ended the kernel, so a page that Back restores from memory needs a new one.
      addEventListener("pageshow", (event) => event.persisted && location.reload());
    },
  };

  // The two methods by which JupyterLab and Voilà load any prebuilt extension.
  page._JUPYTERLAB ??= {};
  page._JUPYTERLAB.coevo = { init() {}, get: async () => () => ({ __esModule: true, default: plugin }) };
}
