// What the editor draws over the report's map: the file's own drawing, the walls, and things to take hold of.

import { svg } from "./report/dom.js";
import { fixed } from "./report/format.js";
import { boundsOf, lengthOf, middleOf, minus } from "./geometry.js";
import { isOverhead, isWall, samePiece } from "./swaps.js";

export const HANDLE_PIXELS = 38; // from a transmitter to the handle that turns it
const CHOSEN = "#ffd21f";
const INK = "#22252a";

/** Sizes and clears a canvas, and returns its context in pixels of the screen. */
function contextOf(canvas, { left, right, top, bottom }) {
  const ratio = devicePixelRatio;
  [canvas.width, canvas.height] = [canvas.clientWidth, canvas.clientHeight].map((size) => Math.round(size * ratio));
  const context = canvas.getContext("2d");
  context.scale(ratio, ratio);
  context.rect(left, top, right - left, bottom - top);
  context.clip();
  return context;
}

/** `sheets` are pictures with their extents, and `lines` a path from its origin. With neither, a grid of metres. */
export function drawSource(canvas, plan, { sheets, lines, grid }) {
  const context = contextOf(canvas, plan.camera.window);
  const { scale } = plan.camera;
  context.imageSmoothingQuality = "high";
  for (const { image, extent } of sheets.filter(({ image }) => image.naturalWidth)) {
    const [width, height] = minus(extent.slice(2), extent).map((side) => side * scale);
    context.drawImage(image, ...plan.toScreen([extent[0], extent[3]]), width, height);
  }
  if (grid) drawGrid(context, plan);
  if (!lines) return;
  context.transform(scale, 0, 0, -scale, ...plan.toScreen(lines.origin));
  Object.assign(context, { strokeStyle: INK, lineWidth: 1 / scale });
  context.stroke(lines.path);
}

function drawGrid(context, plan) {
  const { left, right, top, bottom } = plan.camera.window;
  const [[x0, y0], [x1, y1]] = [plan.toPlan([left, bottom]), plan.toPlan([right, top])];
  const step = 10 ** Math.max(0, Math.ceil(Math.log10(8 / plan.camera.scale)));
  context.beginPath();
  for (let x = step * Math.ceil(x0 / step); x < x1; x += step)
    context.rect(Math.round(plan.toScreen([x, 0])[0]), top, 1, bottom);
  for (let y = step * Math.ceil(y0 / step); y < y1; y += step)
    context.rect(left, Math.round(plan.toScreen([0, y])[1]), right, 1);
  context.fillStyle = "#dfe2e7";
  context.fill();
}

/** Walls in the colours of their materials, as wide as they are; lintels dashed. Doors and windows lie over them. */
export function drawPieces(canvas, plan, { pieces, chosen, hovered, colours, coloured }) {
  const context = contextOf(canvas, plan.camera.window);
  const stroke = ({ line }, colour, width, cap = "square") => {
    Object.assign(context, { strokeStyle: colour, lineWidth: width, lineCap: cap });
    context.beginPath();
    for (const end of line) context.lineTo(...plan.toScreen(end));
    context.stroke();
  };
  const widthOf = ({ thickness }) => Math.max(2.5, (thickness ?? 0.1) * plan.camera.scale);
  const colourOf = (piece) => (coloured || !isWall(piece) ? (colours[piece.label] ?? "#6b6ecf") : INK);
  const leaf = Math.max(4, 0.1 * plan.camera.scale);
  const casingOf = ({ kind }) => Math.max(leaf + 2, kind === "window" ? 0.25 * plan.camera.scale : 0);
  const draw = (piece) => {
    const isColumn = lengthOf(piece.line) < 2 * piece.thickness;
    if (isOverhead(piece)) {
      context.setLineDash([4, 3]);
      stroke(piece, colourOf(piece), 1.5, "butt");
      return context.setLineDash([]);
    }
    if (isWall(piece)) return stroke(piece, colourOf(piece), widthOf(piece), isColumn ? "butt" : "square");
    stroke(piece, "white", casingOf(piece), "butt");
    stroke(piece, colourOf(piece), leaf, "butt");
  };
  const wallsFirst = (some) => [...some.filter(isWall), ...some.filter((piece) => !isWall(piece))];
  const lit = pieces.filter((piece) => chosen.some((each) => samePiece(each, piece)));
  const haloOf = (piece) => Math.max(widthOf(piece), isWall(piece) ? 0 : casingOf(piece)) + 8;
  wallsFirst(pieces).forEach(draw);
  if (pieces.includes(hovered)) stroke(hovered, `${CHOSEN}88`, haloOf(hovered), "round");
  for (const piece of lit) stroke(piece, INK, haloOf(piece) + 2, "round");
  for (const piece of lit) stroke(piece, CHOSEN, haloOf(piece), "round");
  wallsFirst(lit).forEach(draw);
  if (lit.some(isWall)) pieces.filter((piece) => !isWall(piece)).forEach(draw);
  if (!plan.view) return;
  // Doubts and the chosen room are outlined along walls, which would hide them.
  const { camera, floor, view, hinted } = plan;
  context.transform(camera.scale, 0, 0, -camera.scale, ...camera.toScreen([0, 0]));
  floor.drawMarks(
    context,
    1 / camera.scale,
    view.carrier.rooms.includes(hinted) ? hinted : view.carrier.rooms[view.state.room],
  );
}

/** The transmitters, the grips of what is chosen, and the tool's sketch. */
export function handlesOf(plan, { transmitters, storey, chosen, sketch, crosshair }) {
  const at = (point) => `translate(${plan.toScreen(point).join(" ")})`;
  const line = (ends, kind) =>
    svg("polyline", { class: kind, points: ends.map((end) => plan.toScreen(end)).join(" ") });
  const seen = (point) => plan.camera.sees(plan.toScreen(point), 4);
  const { snap, measure, ruler, box, transmitter } = sketch;
  const grips = chosen.pieces.length === 1 && !sketch.swaps ? chosen.pieces[0].line.filter(seen) : [];
  return [
    snap && snap.guides.map((guide) => line(guide, "guide")),
    ruler && [line(ruler, "ruler"), ruler.map((end) => svg("circle", { class: "snap", r: 4, transform: at(end) }))],
    box && boxOf(boundsOf(box.map((corner) => plan.toScreen(corner)))),
    grips.map((end) => svg("rect", { class: "grip", x: -4.5, y: -4.5, width: 9, height: 9, transform: at(end) })),
    transmitters.map(
      (each, index) =>
        each.storey === storey &&
        seen(each.position) &&
        transmitterMark(each, index, index === chosen.transmitter, at(each.position)),
    ),
    transmitter &&
      svg("g", { class: "transmitter", opacity: 0.7, transform: at(transmitter) }, svg("circle", { r: 11 })),
    snap &&
      svg("circle", {
        class: snap.on ? "snap" : "snap loose",
        r: snap.on === "end" ? 7 : 4,
        transform: at(snap.point),
      }),
    measure &&
      svg(
        "text",
        { class: "tile-name", dy: -12, transform: at(middleOf(measure)) },
        `${fixed(lengthOf(measure), 2)} m`,
      ),
    crosshair && svg("path", { class: "crosshair", d: "M-14 0h28M0-14v28", transform: at(crosshair) }),
  ];
}

const boxOf = ([x, y, right, bottom]) => svg("rect", { class: "box", x, y, width: right - x, height: bottom - y });

function transmitterMark({ name, heading_deg: heading }, index, chosen, transform) {
  return svg(
    "g",
    { class: chosen ? "transmitter active" : "transmitter", transform, "data-index": index },
    svg(
      "g",
      { transform: `rotate(${-heading})` },
      chosen && svg("path", { class: "arm", d: `M0 0H${HANDLE_PIXELS}` }),
      chosen && svg("circle", { class: "turner", cx: HANDLE_PIXELS, r: 6 }),
      svg("path", { class: "beak", d: "M8-7L20 0L8 7z" }),
    ),
    svg("circle", { r: 11 }),
    svg("text", {}, index),
    name !== `Tx ${index}` &&
      svg("text", { class: "tile-name", y: 23 }, name.length > 24 ? `${name.slice(0, 23)}…` : name),
  );
}
