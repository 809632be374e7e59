// The editor. The server holds the scenario; the page holds what is chosen, and changes that are still on their way.

import { byId } from "./report/dom.js";
import { firstChoices, View } from "./report/view.js";
import { Connection, Refusal } from "./connection.js";
import { askAboutFile, askLength, askPlacement } from "./dialogs.js";
import { Dragging } from "./dragging.js";
import { gap, least, middleOf, minus, parallel, plus, SAME } from "./geometry.js";
import { listenToKeys } from "./keys.js";
import { showPage } from "./page.js";
import { Plan } from "./plan.js";
import { carrierOf, sourceOf } from "./results.js";
import { afterSwaps, deleting, forServer } from "./swaps.js";
import { TOOLS } from "./tools.js";

const NOTHING = { transmitter: null, pieces: [], point: null };
const LIFTED = 0.2; // metres that the server may move a piece, to lie in the middle of a wall

class Editor {
  state = null; // the server's
  carrier = null;
  view = null;
  level = null; // the site's storey that is on show
  pieces = []; // its walls, doors and windows, with `pending` swaps made
  pending = [];
  chosen = NOTHING;
  choices = { metric: "service_limit", rays: 8, room: null }; // those of the report
  materials = { wall: "brick", door: "wood", window: "glass" }; // of new ones
  fades = { map: 1, drawing: 0.45 };
  marking = "indoors";
  tab = "transmitters";
  storey = 0;
  notesSeen = 0;
  harmless = 0; // requests under way that change no map

  constructor() {
    this.dragging = new Dragging(this);
    this.plan = new Plan(this);
    this.news = Promise.resolve();
    this.connection = new Connection(
      (state) => (this.news = this.news.then(() => this.heard(state)).catch(reportError)),
      (reached) => reached === Boolean(this.offline) && [(this.offline = !reached), this.render()],
    );
    this.use("select");
    byId("undo").addEventListener("click", () => this.step("undo"));
    byId("redo").addEventListener("click", () => this.step("redo"));
    byId("save").addEventListener("click", () => this.save());
    byId("report").addEventListener("click", async () => (await this.save()) && this.command("report"));
    // A button that is rebuilt between press and release loses its click.
    addEventListener("pointerdown", ({ target }) => (this.pressing = !target.closest("#map, select, input")), true);
    for (const end of ["pointerup", "pointercancel"])
      addEventListener(end, () => this.pressing && setTimeout(() => [(this.pressing = false), this.render()]), true);
    addEventListener("beforeunload", (event) => this.connection.waiting && event.preventDefault());
    listenToKeys(this);
    this.connection.listen();
  }

  get transmitters() {
    return this.dragging.over(this.state.transmitters);
  }

  /** Whether walls are being worked on, and so show their materials. */
  get atWalls() {
    const idle = this.chosen === NOTHING;
    return (idle && this.tab === "walls") || !this.view;
  }

  /** `state.needs` tells of the page as it was last read, so it lags behind a scale that was just given. */
  get needsScale() {
    const { needs, settings, work } = this.state;
    return needs === "scale" && !(work && settings["building.scale"]);
  }

  get quality() {
    const { view, state } = this;
    if (!view) return "none";
    if (view.carrier.revision !== state.revision || this.connection.waiting > this.harmless) return "stale";
    return view.carrier.coarse ? "coarse" : "full";
  }

  get mapOfOtherWalls() {
    return this.pending.length > 0 || this.view.carrier.revision < this.wallsSince;
  }

  async heard(state) {
    const before = this.state;
    const arrived = (fault) => (fault ? this.refuse(fault) : this.change({}));
    if (state.map?.key !== this.carrier?.key) this.carrier = state.map && (await carrierOf(state.map, arrived));
    if (state.site && !state.site.mapped.includes(this.storey)) this.storey = state.site.mapped[0];
    await this.showLevel(state);
    this.state = state;
    if (this.carrier?.doubts.length && !this.doubted && this.toolName === "select")
      [this.tab, this.doubted] = ["doubts", true];
    if (state.needs !== before?.needs || !before) {
      if (state.needs === "scale") this.use("scale");
      else if (state.needs === "walls" && state.settings["building.blank"]) this.use("wall");
      else if (before?.needs === "scale") this.use("select");
    }
    if (this.chosen.transmitter >= state.transmitters.length) this.chosen = NOTHING;
    this.settle(this.pending.filter(({ revision }) => !(revision <= state.siteRevision)));
    this.render();
    this.dragging.follow();
    document.body.ariaBusy = false;
  }

  /** A drawing at another scale, or another storey, is looked at afresh, and no earlier map fits it. */
  async showLevel(state) {
    const level = state.site?.storeys.find(({ number }) => number === this.storey) ?? null;
    if (level === this.level) return;
    const source = await sourceOf(level, state.settings["building.blank"], () => this.plan.draw());
    const frame = JSON.stringify([
      level.number,
      level.sheets[0]?.extent.map((x) => x.toPrecision(4)),
      state.settings["building.units"],
      state.settings["building.scale"],
    ]);
    if (frame !== this.frame) Object.assign(this.plan, { fitted: false });
    if (frame !== this.frame && this.level?.number === level.number) this.oldestMap = state.siteRevision;
    if (this.level && JSON.stringify(level.pieces) !== JSON.stringify(this.level.pieces))
      this.wallsSince = state.siteRevision;
    Object.assign(this, { level, frame });
    this.plan.source = source;
  }

  /** The pieces after the swaps that the server has yet to show. What was chosen is found again among them. */
  settle(pending) {
    const read = this.level?.pieces;
    if (read === this.read && pending.length === this.pending.length) return;
    Object.assign(this, { read, pending });
    this.pieces = pending.reduce((pieces, { swaps }) => afterSwaps(pieces, swaps), read ?? []);
    const again = this.chosen.pieces.flatMap(({ kind, line }) => {
      const alike = this.pieces.filter((piece) => piece.kind === kind && parallel(piece.line, line));
      const within = alike.filter((piece) => piece.line.every((end) => gap(line, end) < 2 * SAME));
      return within.length ? within : (least(alike, (piece) => gap(piece.line, middleOf(line)), LIFTED) ?? []);
    });
    if (this.chosen.pieces.length) this.chosen = again.length ? { ...NOTHING, pieces: [...new Set(again)] } : NOTHING;
  }

  render() {
    if (!this.state) return;
    const { carrier, choices, chosen, plan } = this;
    const storey = carrier?.storeys.findIndex(({ number }) => number === this.storey) ?? -1;
    const facts = [carrier, choices, chosen.point, storey, this.oldestMap, this.level];
    if (facts.some((fact, index) => fact !== this.viewFacts?.[index])) {
      this.viewFacts = facts;
      this.view = storey < 0 || carrier.revision < this.oldestMap ? null : this.viewOf(storey);
      plan.show(this.view);
    } else plan.drawSketch();
    if (!this.pressing) showPage(this);
  }

  viewOf(storey) {
    const { carrier, choices, chosen } = this;
    const { start, cells } = carrier.storeys[storey];
    const point = chosen.point && minus(chosen.point, carrier.origin);
    const every = point ? Array.from({ length: cells }, (_, index) => start + index) : [];
    const cell = least(every, (each) => Math.hypot(...minus(carrier.position(each), point)));
    const room = carrier.rooms[choices.room]?.storey === this.storey ? choices.room : null;
    return new View(carrier, { ...firstChoices(carrier), ...choices, storey, cell, room });
  }

  /** The report's choices. */
  change({ cell, scheme, server, ...choices }) {
    if (cell === null) this.chosen = NOTHING;
    this.choices = { ...this.choices, ...choices };
    this.render();
  }

  /** Picks out one of the cell's paths. */
  light(path) {
    this.plan.drawOverlay(new View(this.carrier, { ...this.view.state, path }));
    for (const node of document.querySelectorAll(".stem"))
      node.classList.toggle("lit", node.dataset.path === String(path));
  }

  choose(choice) {
    const any = choice.point || choice.pieces?.length || choice.transmitter >= 0;
    Object.assign(this, { chosen: any ? { ...NOTHING, ...choice } : NOTHING, typingMaterial: null });
    byId("panel").scrollTop = 0;
    this.render();
  }

  chooseCell(cell) {
    this.choose({ point: plus(this.carrier.position(cell), this.carrier.origin) });
    this.plan.reveal(this.chosen.point);
  }

  showTab(tab) {
    this.tab = tab;
    this.choose({});
  }

  async showStorey(storey) {
    this.chosen = NOTHING;
    if (!this.state.site.mapped.includes(storey))
      return this.act({ do: "set", key: "building.storeys", value: storey });
    this.storey = storey;
    this.connection.heard(this.connection.state);
  }

  use(name) {
    if (this.state && byId(`tool-${name}`)?.disabled && this.state.needs === "scale") return;
    this.tool?.cancel();
    Object.assign(this, { toolName: name, tool: TOOLS[name].make(this) });
    if (name === "select") this.plan.crosshair = null;
    else this.chosen = NOTHING;
    if (["wall", "door", "window", "area"].includes(name)) this.tab = "walls";
    if (name === "transmitter") this.tab = "transmitters";
    this.render();
  }

  escape() {
    if (this.tool.cancel()) this.render();
    else if (this.toolName !== "select") this.use("select");
    else [this.choose({}), this.change({ room: null })];
  }

  usual(kind) {
    return { kind, material: this.materials[kind], label: this.materials[kind] };
  }

  refuse(text) {
    this.refusal = { text };
    this.render();
  }

  /** Resolves to the server's state after it, or to nothing if it was refused. */
  async command(name, body, onConflict) {
    const harmless = Number(["save", "report", "place", "stop"].includes(name));
    const sent = this.connection.send(name, body);
    this.harmless += harmless;
    this.refusal = null;
    if (!body?.action?.gesture) this.notesSeen = this.state.notes.length; // they tell of what was before this
    this.render();
    try {
      const state = await sent;
      await this.news;
      return state;
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      if (error.conflict === "disk" && onConflict) return onConflict(error.message);
      this.refusal = { text: error.message };
    } finally {
      this.harmless -= harmless;
      this.render();
    }
  }

  act(action) {
    return this.command("act", { action });
  }

  /** They show at once. With `keep`, what the chosen pieces become stays chosen. */
  async swap(swaps, { keep = false } = {}) {
    if (!swaps.length) return;
    const entry = { swaps };
    const kept = this.chosen.pieces.flatMap((piece) => swaps.find(({ old }) => old === piece)?.new ?? []);
    this.chosen = keep && kept.length ? { ...NOTHING, pieces: kept } : NOTHING;
    this.settle([...this.pending, entry]);
    entry.revision = (await this.act({ do: "walls", swaps: forServer(swaps), storey: this.storey }))?.revision ?? -1;
    this.settle(this.pending.filter(({ revision }) => !(revision <= this.state.siteRevision)));
    this.render();
  }

  async deleteChosen() {
    const { transmitter, pieces } = this.chosen;
    if (pieces.length) this.swap(deleting(this.pieces, pieces));
    else if (transmitter !== null && (await this.act({ do: "delete_transmitter", index: transmitter })))
      this.choose({});
    byId("map").focus();
  }

  async addTransmitter(position) {
    this.use("select");
    const state = await this.act({ do: "add_transmitter", position, storey: this.storey });
    if (state) this.choose({ transmitter: state.transmitters.length - 1 });
  }

  step(name) {
    this.tool.cancel();
    return this.command(name);
  }

  save() {
    return this.command("save", {}, async (message) => {
      const answer = await askAboutFile(message);
      if (answer === "reload") await this.command("reload");
      return answer === "overwrite" && this.command("save", { overwrite: true });
    });
  }

  async askScale(measured) {
    const length = await askLength(this.state.needs !== "scale" && measured);
    if (length && (await this.act({ do: "scale", measured, length }))) this.use("select");
  }

  async place() {
    const question = await askPlacement(this.transmitters.length);
    if (question) this.command("place", question);
  }
}

export const editor = new Editor();
