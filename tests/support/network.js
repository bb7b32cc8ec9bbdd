// Put in a page before its own scripts: lets a test lose the websocket's messages, either way, or close it.
{
  const faults = (window.faults = { requests: null, answers: null, lost: 0, sockets: [] });
  const decoder = new TextDecoder();
  const loses = (way, data) => {
    if (faults[way] === null) return false;
    const text = typeof data === "string" ? data : decoder.decode(data);
    const lost = text.includes('"custom"') && text.includes(faults[way]);
    faults.lost += lost;
    return lost;
  };
  window.WebSocket = class extends WebSocket {
    constructor(...given) {
      super(...given);
      faults.sockets.push(this);
      this.addEventListener("message", (event) => loses("answers", event.data) && event.stopImmediatePropagation());
    }

    send(data) {
      if (!loses("requests", data)) super.send(data);
    }
  };
}
