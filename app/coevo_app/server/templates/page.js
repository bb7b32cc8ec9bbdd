{
  const cells = document.getElementById("rendered_cells");
  const loading = document.getElementById("loading");

  // Widgets are shown only once their state has arrived. Left to Voilà, each polls for it, and can give
  // up for good if a busy device or kernel delivers it after two seconds.
  const showWidgets = async (manager) => {
    if (!manager || manager.kernel.isDisposed) throw new Error("The kernel is gone.");
    await new Promise((resolve, reject) => {
      if (manager.restoredStatus) resolve();
      manager.restored.connect(resolve);
      manager.kernel.disposed.connect(() => reject(new Error("The kernel is gone.")));
    });
    for (const place of cells.querySelectorAll("[data-widget]")) {
      const { luminoWidget } = await manager.create_view(await manager.get_model(place.dataset.widget));
      luminoWidget.constructor.attach(luminoWidget, place);
    }
  };
  // Voilà's front end sets window.jupyterapp when it has started.
  new Promise((set) => Object.defineProperty(window, "jupyterapp", { set }))
    .then((app) => showWidgets(app.widgetManager))
    .then(
      () => loading.remove(),
      (error) => {
        console.warn(error);
        loading.textContent = "Python is not answering. Reload the page to try again.";
      },
    );

  // Plain plotly figures are drawn here, in place of plotly's own 5 MB extension.
  for (const figure of cells.querySelectorAll(".figure")) {
    const { data, layout } = JSON.parse(figure.textContent);
    figure.replaceChildren();
    window.coevoPlotly.then((Plotly) => {
      Plotly.newPlot(figure, data, layout, { responsive: true, displaylogo: false, showSendToCloud: false });
    });
  }

  // Leaving ended the kernel, so a page that Back restores from memory needs a new one.
  addEventListener("pageshow", (event) => event.persisted && location.reload());
}
