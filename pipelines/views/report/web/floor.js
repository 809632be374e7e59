// The canvas of the map: one storey's cells, with its plan over them.

import { MASKED, NO_PATH } from "./carrier.js";
import { html } from "./dom.js";
import { clamp } from "./format.js";
import { drawNames } from "./names.js";

export const MASKED_COLOUR = [184, 182, 178];
export const INFINITE_COLOUR = [226, 60, 170];
export const STRIPES = ["#4e4e54", "#a0a0a6"]; // for a cell with no path: no scale has stripes
const BARE_FLOOR = "#f1efe9";
const DOUBT = "#c8102e";

export const css = (colour) => `rgb(${colour.join(" ")})`;

/** A value on an edge takes the colour below it, so a cell that just meets the target looks met. */
function colourOf(scale, value) {
  if (scale.classes) return scale.colours[value % scale.colours.length];
  if (value === Infinity) return INFINITE_COLOUR;
  let step = 0;
  while (step < scale.edges.length && value > scale.edges[step]) step++;
  return scale.colours[step];
}

export class Floor {
  constructor(carrier, storey) {
    Object.assign(this, { carrier, storey });
    const { plan, tiles } = storey;
    this.indoor = plan && pathOf(plan.indoor);
    this.furniture = plan && pathOf(plan.furniture);
    this.backdrop = plan?.backdrop && inkOf(plan.backdrop);
    this.walls = plan?.walls.map(({ colour, solids, lines }) => [colour, pathOf(solids), pathOf(lines)]);
    this.marks = storey.marks?.map(({ areas, lines, points }) => [pathOf(areas), pathOf(lines), points]) ?? [];
    if (!tiles) return;
    this.pieces = (tiles.pieces ? linesOf(tiles.pieces) : []).map((path, index) => ({
      path,
      tile: tiles.pieces.tile.at(index),
      index: tiles.pieces.cell.at(index), // among the storey's cells, or -1
    }));
    this.image = html("canvas", { width: tiles.columns, height: tiles.rows });
    this.cellOfTile = new Int32Array(tiles.columns * tiles.rows).fill(-1);
    tiles.ofCell.slice().forEach((tile, index) => tile >= 0 && (this.cellOfTile[tile] = storey.start + index));
  }

  centre(cell) {
    const { tiles, start } = this.storey;
    if (this.carrier.hasPlan) return this.carrier.position(cell).slice(0, 2);
    const tile = tiles.ofCell.at(cell - start);
    const place = [tile % tiles.columns, Math.floor(tile / tiles.columns)];
    return place.map((index, axis) => tiles.corner[axis] + (index + 0.5) * tiles.size);
  }

  /** Half the width of a cell on the screen. Receivers that are not on a grid are discs, sized to their number. */
  radius(camera) {
    const { tiles, cells, frame } = this.storey;
    if (tiles) return (tiles.size * camera.scale) / 2;
    return clamp(0.4 * camera.scale * Math.sqrt(((frame[2] - frame[0]) * (frame[3] - frame[1])) / cells), 2, 9);
  }

  /** The cell under a pixel, or null. */
  cellAt(camera, pixel) {
    if (!camera.sees(pixel)) return null;
    const { tiles } = this.storey;
    const [x, y] = camera.toPlan(pixel);
    if (!tiles) {
      const reach = (this.radius(camera) + 3) / camera.scale;
      return this.nearest([x, y], (dx, dy) => (Math.hypot(dx, dy) <= reach ? Math.hypot(dx, dy) : Infinity));
    }
    const [column, row] = [x, y].map((value, axis) => Math.floor((value - tiles.corner[axis]) / tiles.size));
    if (column < 0 || column >= tiles.columns) return null;
    const tile = row * tiles.columns + column;
    if (this.cellOfTile[tile] >= 0) return this.cellOfTile[tile];
    const context = this.image.getContext("2d");
    const piece = this.pieces.find((each) => each.tile === tile && context.isPointInPath(each.path, x, y));
    return piece?.index >= 0 ? this.storey.start + piece.index : null;
  }

  /** The cell whose offset from a point has the least finite `cost(dx, dy)`, or null. */
  nearest([x, y], cost) {
    let [found, least] = [null, Infinity];
    for (let cell = this.storey.start; cell < this.storey.stop; cell++) {
      const centre = this.centre(cell);
      const distance = cost(centre[0] - x, centre[1] - y);
      if (distance < least) [found, least] = [cell, distance];
    }
    return found;
  }

  /** Works out each cell's colour, which is null where it has no path. */
  colour(view) {
    if (this.coloured === view.key) return;
    const { start, cells, tiles } = this.storey;
    this.coloured = view.key;
    this.colours = Array.from({ length: cells }, (_, index) => {
      const link = view.linkOf(start + index);
      const reach = this.carrier.reach(link);
      if (reach === NO_PATH) return null;
      return reach === MASKED ? MASKED_COLOUR : colourOf(view.scale, view.metric.value(view, link));
    });
    if (!tiles) return;
    const pixels = new ImageData(tiles.columns, tiles.rows);
    this.outage = new Path2D();
    this.colours.forEach((colour, index) => {
      const tile = tiles.ofCell.at(index);
      if (tile < 0) return;
      if (colour) pixels.data.set([...colour, 255], 4 * tile);
      else this.outage.rect(tile % tiles.columns, Math.floor(tile / tiles.columns), 1, 1);
    });
    this.image.getContext("2d").putImageData(pixels, 0, 0);
    this.piecesByColour = new Map();
    for (const { path, index } of this.pieces) {
      const colour = index < 0 ? MASKED_COLOUR : this.colours[index];
      if (!this.piecesByColour.has(colour)) this.piecesByColour.set(colour, new Path2D());
      this.piecesByColour.get(colour).addPath(path);
    }
  }

  /** `room` is the row of one to pick out, if any. */
  draw(canvas, camera, room) {
    const ratio = devicePixelRatio;
    [canvas.width, canvas.height] = [canvas.clientWidth, canvas.clientHeight].map((size) => Math.round(size * ratio));
    const context = canvas.getContext("2d");
    const { left, right, top, bottom } = camera.window;
    const [x, y] = camera.toScreen([0, 0]);
    context.scale(ratio, ratio);
    context.rect(left, top, right - left, bottom - top);
    context.clip();
    context.save();
    context.transform(camera.scale, 0, 0, -camera.scale, x, y);
    if (this.indoor) {
      context.fillStyle = BARE_FLOOR;
      context.fill(this.indoor);
    }
    if (this.storey.tiles) this.drawTiles(context, 1 / camera.scale);
    if (this.walls) this.drawPlan(context, 1 / camera.scale);
    if (!this.storey.tiles) this.drawDiscs(context, this.radius(camera) / camera.scale);
    this.drawMarks(context, 1 / camera.scale, room);
    context.restore();
    const here = this.carrier.transmitters.filter(({ storey }) => storey === this.storey.number);
    drawNames(context, this.storey.rooms ?? [], here, camera);
  }

  /** The places of doubts, and the outline of the chosen room. */
  drawMarks(context, pixel, room) {
    const outline = (path, colour, dashes) => {
      Object.assign(context, { strokeStyle: "white", lineWidth: 4.5 * pixel, lineCap: "butt" });
      context.setLineDash([]);
      context.stroke(path);
      Object.assign(context, { strokeStyle: colour, lineWidth: 2.5 * pixel });
      context.setLineDash(dashes.map((length) => length * pixel));
      context.stroke(path);
    };
    for (const [areas, lines, points] of this.marks) {
      const rings = new Path2D();
      for (const [x, y] of points) {
        rings.moveTo(x + 6 * pixel, y);
        rings.arc(x, y, 6 * pixel, 0, 2 * Math.PI);
      }
      outline(areas, DOUBT, [7, 4]);
      outline(lines, DOUBT, [7, 4]);
      outline(rings, DOUBT, []);
    }
    if (room) outline(polygonsOf(this.storey.rooms[room.number - 1].outline), "#22252a", []);
  }

  /** The pieces of divided cells go under the whole ones, and a little over their edges, so that no seam shows. */
  drawTiles(context, pixel) {
    const { corner, size } = this.storey.tiles;
    Object.assign(context, { lineWidth: pixel, lineJoin: "round" });
    for (const [colour, path] of this.piecesByColour) {
      context.fillStyle = context.strokeStyle = colour ? css(colour) : stripes(context);
      context.fill(path);
      context.stroke(path);
    }
    context.save();
    context.transform(size, 0, 0, size, ...corner);
    context.imageSmoothingEnabled = false;
    context.drawImage(this.image, 0, 0);
    context.fillStyle = stripes(context);
    context.fill(this.outage);
    context.restore();
  }

  drawDiscs(context, radius) {
    const outage = stripes(context);
    context.strokeStyle = "#22252a80";
    context.lineWidth = radius / 8;
    this.colours.forEach((colour, index) => {
      context.beginPath();
      context.arc(...this.centre(this.storey.start + index), radius, 0, 2 * Math.PI);
      context.fillStyle = colour ? css(colour) : outage;
      context.fill();
      context.stroke();
    });
  }

  drawPlan(context, pixel) {
    if (this.backdrop) {
      const [x0, y0, x1, y1] = this.storey.plan.backdrop.extent;
      context.imageSmoothingQuality = "high";
      context.drawImage(this.backdrop, x0, y0, x1 - x0, y1 - y0);
    }
    context.lineCap = "round";
    context.lineWidth = pixel;
    context.strokeStyle = "#00000050";
    context.stroke(this.furniture);
    context.lineWidth = clamp(0.08, 0.8 * pixel, 2 * pixel);
    for (const [colour, solids, lines] of this.walls) {
      context.fillStyle = context.strokeStyle = colour;
      context.fill(solids);
      context.stroke(lines);
    }
  }
}

/** The page that the plan was read from, as faint ink on nothing. Its rows run upwards. */
function inkOf({ ink, tones, columns }) {
  const pixels = new ImageData(columns, ink.length / columns);
  for (let index = 0; index < ink.length; index++) pixels.data[4 * index + 3] = (100 * ink.at(index)) / tones;
  const canvas = html("canvas", { width: pixels.width, height: pixels.height });
  canvas.getContext("2d").putImageData(pixels, 0, 0);
  return canvas;
}

function linesOf({ x, y, lengths }, pathFor = () => new Path2D()) {
  const starts = lengths.starts();
  return Array.from({ length: lengths.length }, (_, line) => {
    const path = pathFor();
    path.moveTo(x.at(starts[line]), y.at(starts[line]));
    for (let point = starts[line] + 1; point < starts[line + 1]; point++) path.lineTo(x.at(point), y.at(point));
    return path;
  });
}

function pathOf(lines) {
  const path = new Path2D();
  linesOf(lines, () => path);
  return path;
}

/** From plain lists of [x, y]. */
const polygonsOf = (rings) => new Path2D(rings.map((ring) => `M${ring.join(" ")}Z`).join(""));

/** Keeps its pitch on the screen, whatever the zoom. */
function stripes(context) {
  const pitch = Math.round(6 * devicePixelRatio);
  const tile = html("canvas", { width: pitch, height: pitch }).getContext("2d");
  tile.fillStyle = STRIPES[0];
  tile.fillRect(0, 0, pitch, pitch);
  tile.fillStyle = STRIPES[1];
  for (let step = 0; step < pitch; step++) tile.fillRect(step, pitch - 1 - step, Math.ceil(pitch / 6), 1);
  const pattern = context.createPattern(tile.canvas, "repeat");
  pattern.setTransform(context.getTransform().inverse());
  return pattern;
}
