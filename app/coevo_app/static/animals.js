// A crab and a snail, each about the origin with a body of radius 1.

/** @typedef {CanvasRenderingContext2D} Pen */

const TURN = 2 * Math.PI;

/** @param {Pen} pen @param {string} colour @param {number} width @param {number[][]} points */
function stroke(pen, colour, width, points) {
  Object.assign(pen, { strokeStyle: colour, lineWidth: width, lineCap: "round", lineJoin: "round" });
  pen.beginPath();
  for (const [x, y] of points) pen.lineTo(x, y);
  pen.stroke();
}

/** Fill the path, with an edge that sets it off from what is behind. @param {Pen} pen @param {string} colour @param {string} paper */
function fill(pen, colour, paper) {
  Object.assign(pen, { fillStyle: colour, strokeStyle: paper, lineWidth: 0.16 });
  pen.stroke();
  pen.fill();
}

/** @param {Pen} pen @param {number} claw Its scale. @param {string} colour @param {string} paper */
export function drawCrab(pen, claw, colour, paper) {
  for (const side of [-1, 1]) {
    for (const drop of [0, 0.25, 0.5]) {
      stroke(pen, colour, 0.12, [
        [side * 0.7, 0.6 * drop],
        [side * (1.35 - 0.5 * drop), drop],
        [side * (1.55 - drop), 0.5 + 0.8 * drop],
      ]);
    }
    const [x, y, radius] = [side * (0.95 + 0.3 * claw), -0.65 - 0.45 * claw, 0.52 * claw];
    stroke(pen, colour, 0.2, [
      [side * 0.6, -0.1],
      [x, y],
    ]);
    // A disc with a wedge out of it, open upwards and a little inwards.
    const mouth = -TURN / 4 - side * 0.3;
    pen.beginPath();
    pen.moveTo(x, y);
    pen.arc(x, y, radius, mouth + 0.42, mouth - 0.42 + TURN);
    pen.closePath();
    fill(pen, colour, paper);
    stroke(pen, colour, 0.16, [
      [side * 0.25, -0.4],
      [side * 0.27, -0.8],
    ]);
  }
  pen.beginPath();
  pen.ellipse(0, 0, 0.95, 0.6, 0, 0, TURN);
  fill(pen, colour, paper);
}

/** @param {Pen} pen @param {number} shell Its scale. @param {string} colour @param {string} paper */
export function drawSnail(pen, shell, colour, paper) {
  stroke(pen, colour, 0.3, [
    [-0.95, 0.55],
    [0.8, 0.55],
    [1.1, 0.15],
  ]);
  stroke(pen, colour, 0.08, [
    [1.05, -0.35],
    [1.1, 0.1],
    [1.45, -0.25],
  ]);
  const radius = 0.68 * shell;
  const [x, y] = [0.45 - 0.8 * radius, 0.45 - radius];
  pen.beginPath();
  pen.arc(x, y, radius, 0, TURN);
  fill(pen, colour, paper);
  const spiral = Array.from({ length: 25 }, (_, k) => {
    const [reach, angle] = [(0.75 * radius * k) / 24, (1.6 * TURN * k) / 24];
    return [x + reach * Math.cos(angle), y + reach * Math.sin(angle)];
  });
  stroke(pen, paper, 0.08, spiral);
}
