// What the server's templates and the views of one page share.
interface Window {
  Plotly: any;
  coevoTooOld?: HTMLElement;
  coevoBase?: string;
  coevoAddressTaken?: boolean;
  coevoPlotly?: Promise<any>;
  coevoPlotlyWait?: import("./library.js").Wait;
}
