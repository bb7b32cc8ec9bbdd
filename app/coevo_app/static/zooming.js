// Zooming along a plot's horizontal axis by keyboard. With a mouse, plotly does it.

// Each key's new range, in shares of the present one.
const MOVES = { "+": [0.25, 0.75], "=": [0.25, 0.75], ArrowLeft: [-0.25, 0.75], ArrowRight: [0.25, 1.25] };

export function listenForZoom(plot) {
  plot.element.addEventListener("keydown", (event) => {
    const move = MOVES[event.key];
    if (plot.element.dataset.pick || !plot.drawn || event.ctrlKey || event.metaKey) return;
    if (event.key === "-") plot.zoomOut();
    else if (move) {
      const [low, high] = plot.graph._fullLayout.xaxis.range;
      const range = move.map((share) => low + share * (high - low));
      plot.host.plotly.then((Plotly) => Plotly.relayout(plot.graph, { "xaxis.range": range }));
    } else return;
    event.preventDefault();
  });
}
