{
  // The indicator stays until a widget shows, or goes at once if there is none to wait for.
  const cells = document.getElementById("rendered_cells");
  const watcher = new MutationObserver(() => cells.querySelector(".coevo, .jupyter-widgets") && loaded());
  const loaded = () => {
    watcher.disconnect();
    document.getElementById("loading").remove();
  };
  if (cells.querySelector(".output:not(.prose, .figure)") && !cells.querySelector(".prose")) {
    watcher.observe(cells, { childList: true, subtree: true });
  } else {
    loaded();
  }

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
