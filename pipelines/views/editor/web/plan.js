// The report's map, made editable: it can show a drawing with no results yet, and hands the pointer to a tool.

import { byId, setChildren, tooltip } from "./report/dom.js";
import { Floor } from "./report/floor.js";
import { fixed } from "./report/format.js";
import { PlanMap } from "./report/map.js";
import { axes } from "./report/overlay.js";
import { boundsOf, distance, minus, plus } from "./geometry.js";
import { drawPieces, drawSource, handlesOf } from "./layers.js";
import { afterSwaps, isWall, nameOf } from "./swaps.js";

const REACH_PIXELS = 10;
const DRAG_PIXELS = 4;
const BLANK_PAGE = [0, 0, 24, 16]; // metres

/** The camera counts from the map's `origin`, as the report's modules expect. All else here is in the building's metres. */
export class Plan extends PlanMap {
  constructor(editor) {
    super(({ cell }) => editor.chooseCell(cell));
    Object.assign(this, { editor, origin: [0, 0], source: { sheets: [] }, crosshair: null });
    const { node } = this;
    node.addEventListener("dblclick", (event) => editor.tool.doubleClick?.(this.at(event)));
    node.addEventListener("contextmenu", (event) => event.preventDefault());
    node.addEventListener("pointercancel", () => [(this.using = null), editor.tool.cancel()]);
    new ResizeObserver(() => editor.state && this.resized()).observe(node);
  }

  /** A plan that was seen whole stays so. */
  resized() {
    const { camera, whole } = this;
    const moved = !whole || distance(plus(camera.centre, this.origin), whole.centre) > 1e-3;
    if (!moved && Math.abs(camera.scale / whole.scale - 1) < 1e-3 && !this.editor.tool.start) this.fitted = false;
    this.show(this.view);
  }

  toScreen(point) {
    return this.camera.toScreen(minus(point, this.origin));
  }

  toPlan(pixel) {
    return plus(this.camera.toPlan(pixel), this.origin);
  }

  /** What there is to see: the building if there is one, and else the page. */
  get bounds() {
    const { sheets } = this.source;
    const { bounds } = this.editor.level ?? {};
    const corners = (box) => [box.slice(0, 2), box.slice(2)];
    if (bounds && !this.editor.state.settings["building.blank"]) return bounds;
    return boundsOf(
      [...sheets.map(({ extent }) => extent), bounds ?? (sheets.length ? null : BLANK_PAGE)]
        .filter(Boolean)
        .flatMap(corners),
    );
  }

  /** `view` is null while there is no map. The eye stays where it was. */
  show(view) {
    const { camera, node } = this;
    const before = camera.frame && { centre: plus(camera.centre, this.origin), scale: camera.scale };
    this.view = view;
    if (view) this.origin = view.carrier.origin.slice(0, 2);
    if (view && this.floor?.storey !== view.storey) this.floor = new Floor(view.carrier, view.storey);
    const [x0, y0, x1, y1] = this.bounds;
    const margin = 3 * Math.max(x1 - x0, y1 - y0, 20);
    const frame = [
      ...minus([x0 - margin, y0 - margin], this.origin),
      ...minus([x1 + margin, y1 + margin], this.origin),
    ];
    const left = 24 + 7 * String(Math.round(Math.abs(y1))).length;
    camera.fit(frame, { left, top: 16, width: node.clientWidth - left - 38, height: node.clientHeight - 38 });
    if (before && this.fitted) {
      camera.zoom(before.scale / camera.scale);
      camera.lookAt(minus(before.centre, this.origin));
    } else this.lookAtAll();
    if (view) this.floor.colour(view);
    this.draw();
  }

  lookAtAll() {
    const { camera } = this;
    const [x0, y0, x1, y1] = this.bounds;
    camera.zoom(
      (0.94 * Math.min(camera.box.width / Math.max(x1 - x0, 2), camera.box.height / Math.max(y1 - y0, 2))) /
        camera.scale,
    );
    camera.lookAt(minus([(x0 + x1) / 2, (y0 + y1) / 2], this.origin));
    this.fitted = Boolean(this.editor.level);
    this.whole = { centre: plus(camera.centre, this.origin), scale: camera.scale };
    byId("pointer").value = "";
  }

  /** Outlines a room for as long as the pointer is on its name. */
  hint(room) {
    this.hinted = room;
    this.drawSketch();
  }

  zoom(factor, about) {
    if (factor) this.camera.zoom(factor, about);
    else this.lookAtAll();
    this.draw();
  }

  /** Brings a point into view, if it is not. */
  reveal(point) {
    if (!this.camera.sees(this.toScreen(point), -20)) this.camera.lookAt(minus(point, this.origin));
    this.draw();
  }

  chosenPixel() {
    return this.view ? super.chosenPixel() : undefined;
  }

  /** The middle of the cell at a point, or null. */
  cellUnder(point) {
    const cell = this.view && this.floor.cellAt(this.camera, this.toScreen(point));
    return cell === null ? null : plus(this.floor.centre(cell), this.origin);
  }

  draw() {
    const { editor, view } = this;
    byId("floor").hidden = !view;
    if (view) super.draw();
    else setChildren(byId("overlay"), editor.state.needs !== "scale" && axes(this.origin, this.camera));
    drawSource(byId("drawing"), this, this.source);
    this.drawSketch();
  }

  /** All that follows the pointer. */
  drawSketch() {
    const { editor, crosshair } = this;
    const { transmitters, storey, chosen, tool } = editor;
    const { swaps = [], hovered, grip } = tool.sketch;
    const lit = chosen.pieces.map((piece) => swaps.find(({ old }) => old === piece)?.new ?? piece);
    drawPieces(byId("walls"), this, {
      pieces: afterSwaps(editor.pieces, swaps),
      chosen: [...lit, ...swaps.flatMap((swap) => (swap.old ? [] : swap.new))],
      hovered,
      colours: editor.state.site?.colours ?? {},
      coloured: editor.atWalls,
    });
    setChildren(byId("handles"), handlesOf(this, { transmitters, storey, chosen, sketch: tool.sketch, crosshair }));
    this.node.dataset.cursor = editor.toolName !== "select" ? "draw" : grip ? "move" : hovered ? "choose" : "";
    if (byId("hint").textContent !== tool.hint) byId("hint").textContent = tool.hint;
  }

  at(event, point = this.toPlan(this.pixelOf(event))) {
    return { point, reach: REACH_PIXELS / this.camera.scale, free: event.altKey, shift: event.shiftKey };
  }

  /** The first button uses the tool. Any other pans, and a click of it gives up what was begun. */
  pressed(event) {
    if (event.target.closest("button") || !this.editor.state) return;
    const taken = event.button === 0 && this.editor.tool.down(this.at(event));
    this.press = { pixel: this.pixelOf(event), moved: false };
    this.using = taken ? this.editor.tool : null;
    this.node.setPointerCapture(event.pointerId);
    tooltip(null);
  }

  dragged(event) {
    if (!this.using) return super.dragged(event);
    this.press.moved ||= distance(this.press.pixel, this.pixelOf(event)) >= DRAG_PIXELS;
    if (this.press.moved) this.hover(this.at(event), true);
  }

  released(event) {
    const { press, using, editor } = this;
    Object.assign(this, { press: null, using: null });
    this.node.classList.remove("dragging");
    if (using) using.up(this.at(event), press.moved);
    else if (press && !press.moved) event.button === 0 ? editor.tool.click?.(this.at(event)) : editor.tool.cancel();
    if (press) this.drawSketch();
  }

  pointed(event) {
    const { editor } = this;
    if (!editor.state || byId("dialog").open) return;
    if (event) this.crosshair = null;
    if (event) this.hover(this.at(event), false);
    else if (!editor.tool.start) [editor.tool.cancel(), this.drawSketch()];
    const { hovered, grip } = editor.tool.sketch;
    const overFloor = editor.toolName === "select" && !hovered && !grip;
    if (this.view) super.pointed(overFloor ? event : null);
    if (hovered) tooltip(event, [describe(hovered), hovered.label]);
  }

  hover(at, dragged) {
    const unit = this.editor.state.needs === "scale" ? "" : " m";
    byId("pointer").value = `x ${fixed(at.point[0], 2)}, y ${fixed(at.point[1], 2)}${unit}`;
    this.editor.tool.move(at, dragged);
    this.drawSketch();
  }

  /** The editor's keys are heard by the whole page. It calls this to go from cell to cell. */
  typed() {}

  stepCell(event) {
    if (this.view) super.typed(event);
  }
}

function describe(piece) {
  const size = isWall(piece) && piece.thickness ? `, ${Math.round(1000 * piece.thickness)} mm thick` : "";
  return `${nameOf(piece)}, ${fixed(distance(...piece.line), 2)} m long${size}`;
}
