// All of the page but the plan, drawn from the editor's state.

import { cellPanel } from "./report/cell.js";
import { metricOptions } from "./report/controls.js";
import { button, byId, html, svg } from "./report/dom.js";
import { fixed, percent, plain, unbroken } from "./report/format.js";
import { legendOf } from "./report/legend.js";
import { roomName } from "./report/rooms.js";
import { definitionOf, lossesOf } from "./report/service.js";
import { inEditorWords } from "./doubts.js";
import { choiceField, redraw, textField } from "./fields.js";
import { piecesPanel, setting, TABS, transmitterPanel } from "./panels.js";
import { TOOLS } from "./tools.js";

const text = JSON.stringify;

const FIRST_STEPS = {
  scale: [
    "First, the scale",
    "Click both ends of something whose length you know, such as an outer wall, and type the length. " +
      "Scroll to zoom, and drag with the right button to pan.",
  ],
  reading: ["Finding the walls", "This takes a few seconds, or up to half a minute on a large sheet."],
  walls: [
    "Draw the walls",
    "Click from corner to corner with the Wall tool. The map appears once the walls close a room.",
  ],
};

export function showPage(editor) {
  showHeader(editor);
  showMessages(editor);
  showTools(editor);
  showControls(editor);
  showStatus(editor);
  showCoverage(editor);
  showPanel(editor);
  const { view } = editor;
  const legend = byId("legend");
  redraw(legend, [view, legend.clientWidth], () => view && legendOf(view, legend.clientWidth - 220));
}

function showHeader({ state }) {
  document.title = `${state.unsaved ? "• " : ""}${state.name}: raylaunch editor`;
  byId("name").textContent = state.name;
  byId("subtitle").textContent = state.unsaved
    ? `Not yet saved to ${state.file}. No change is lost if you close this.`
    : `Saved in ${state.file}`;
  byId("undo").disabled = !state.history[0];
  byId("redo").disabled = !state.history[1];
  byId("report").disabled = Boolean(state.errand || state.needs);
}

const progress = (share) => html("progress", { value: share, "aria-label": "Progress" });

function showMessages(editor) {
  const { state, refusal, offline, notesSeen } = editor;
  const message = (kind, words, ...actions) => html("div", { class: `message ${kind}` }, html("p", {}, words), actions);
  const dismiss = (forget) => button("Dismiss", () => [forget(), editor.render()]);
  const { errand, problem, needs, notes, settings } = state;
  const note = notes.length > notesSeen && notes.at(-1);
  const unwalled = needs === "walls" && !settings["building.blank"];
  redraw(byId("messages"), [refusal, offline, text([problem, unwalled, note, errand?.name])], () => [
    offline &&
      message("bad", "The editor's server has stopped. Your changes so far are kept: start it again to go on."),
    refusal &&
      message(
        "bad refusal",
        refusal.text,
        dismiss(() => (editor.refusal = null)),
      ),
    problem &&
      message("bad problem", inEditorWords(problem), state.history[0] > 0 && button("Undo", () => editor.step("undo"))),
    unwalled &&
      message(
        "",
        "No walls were found on this page. Check its scale on the axes.",
        button("Trace it from nothing", () => editor.act({ do: "blank", on: true })),
      ),
    errand &&
      message(
        "errand",
        html("span", { id: "errand" }),
        button("Stop", () => editor.command("stop"), { id: "stop" }),
      ),
    note &&
      message(
        note.failed ? "bad note" : "note",
        note.text,
        note.report &&
          html("a", { id: "open-report", href: "report.html", target: "_blank", rel: "noopener" }, "Open the report"),
        dismiss(() => (editor.notesSeen = notes.length)),
      ),
  ]);
  const job = errand?.name === "place" ? "Placing" : "Writing the report";
  if (errand) redraw(byId("errand"), [text(errand)], () => [`${job}: ${errand.doing} `, progress(errand.share)]);
}

function showTools(editor) {
  const { needs, settings } = editor.state;
  redraw(byId("tools"), [editor.toolName, needs], () =>
    Object.entries(TOOLS).map(([name, { label, key, icon }]) =>
      html(
        "button",
        {
          id: `tool-${name}`,
          type: "button",
          title: `${label} (${key.toUpperCase()})`,
          "aria-keyshortcuts": key,
          "aria-pressed": String(name === editor.toolName),
          disabled: name === "scale" ? !settings.source : needs === "scale",
          click: () => [editor.use(name), byId("map").focus()],
        },
        svg("svg", { viewBox: "0 0 20 20", "aria-hidden": "true" }, svg("path", { d: icon })),
        label,
      ),
    ),
  );
}

function showControls(editor) {
  const { state, carrier, choices } = editor;
  const { frequency } = state.settings;
  const { floors = [], mapped = [], paged } = state.site ?? {};
  const facts = [
    text([frequency, state.scheme, state.schemes, floors, mapped, editor.storey]),
    paged && state.settings["building.page"],
    choices.metric,
    Boolean(carrier),
  ];
  redraw(byId("controls"), facts, () => {
    const metric = html(
      "select",
      { id: "metric", disabled: !carrier, change: () => editor.change({ metric: metric.value }) },
      carrier ? metricOptions(carrier) : html("option", { value: choices.metric }, "No map yet"),
    );
    metric.value = choices.metric;
    const setCarrier = (typed) =>
      editor.act({ do: "set", key: "frequency", value: /^[\d.,]+$/.test(typed) ? `${typed} GHz` : typed });
    const storeys = floors.map((floor, number) => [number, `${number}, at ${fixed(floor)} m`]);
    return [
      html("label", { class: "field" }, html("span", {}, "Show"), metric),
      choiceField("scheme", "Scheme", state.scheme, state.schemes, (name) => editor.command("scheme", { name })),
      textField("carrier", "Carrier", plain(frequency[0] / 1e9), setCarrier, { unit: "GHz", inputmode: "decimal" }),
      floors.length > 1 &&
        choiceField("storey", "Storey", editor.storey, storeys, (storey) => editor.showStorey(storey)),
      floors.length > 1 && everyStorey(editor, mapped.length === floors.length),
      paged && setting(editor, "building.page", "Page", { placeholder: 1 }),
      html("div", { id: "fades" }, fade(editor, "map", "Map"), fade(editor, "drawing", "Drawing")),
    ];
  });
}

/** Without it, the map and the report are of the storey on show. */
function everyStorey(editor, checked) {
  const change = () => editor.act({ do: "set", key: "building.storeys", value: checked ? editor.storey : "all" });
  const title = "Map every storey, here and in the report";
  return html("label", { id: "every-storey", title }, html("input", { type: "checkbox", checked, change }), "All");
}

function fade(editor, layer, label) {
  const input = html("input", {
    id: `fade-${layer}`,
    type: "range",
    min: 0,
    max: 1,
    step: 0.05,
    value: editor.fades[layer],
  });
  input.addEventListener("input", () => [(editor.fades[layer] = input.valueAsNumber), editor.render()]);
  return html("label", {}, label, input);
}

/** The map says at all times what it is: the full one, the coarse one, or one from before the last change. */
function showStatus(editor) {
  const { state, quality, fades } = editor;
  const work = !editor.offline && state.work;
  const words = {
    full: "Full map",
    coarse: "Coarse preview",
    stale: "Out of date",
    none: editor.needsScale ? "Set the scale first" : work || state.problem ? "No map yet" : "Draw walls round a room",
  }[quality];
  const status = byId("status");
  Object.assign(status, { hidden: false, className: quality });
  document.body.dataset.map = quality;
  redraw(status, [words, text(work)], () => [
    html("strong", {}, words),
    work && [html("span", { "aria-hidden": "true" }, work.doing), progress(work.share)],
  ]);
  const dimmed = quality === "stale" && (!work || editor.mapOfOtherWalls);
  const behind = editor.atWalls || editor.toolName === "scale";
  byId("floor").style.opacity = fades.map * (dimmed || behind ? 0.4 : 1);
  byId("walls").style.opacity = behind ? 0.75 : 1; // so that they can be checked against the drawing
  byId("drawing").style.opacity = behind ? Math.min(1, 2 * fades.drawing) : fades.drawing;
}

function showCoverage(editor) {
  const { view, quality, choices } = editor;
  const written = quality === "full" ? percent : (share) => `≈ ${Math.round(100 * share)}%`;
  byId("service-share").textContent = view?.usable ? written(view.inService()) : "–";
  redraw(byId("service-text"), [view?.scheme, view?.storey], () => {
    if (!view) return "Coverage in service";
    const { carrier, scheme } = view;
    const losses = carrier.storeys.length === 1 ? lossesOf(scheme) : [];
    return [
      html(
        "span",
        { title: definitionOf(carrier) },
        html("strong", {}, "covered in service"),
        unbroken(`: ${carrier.service.restsOn}.`),
      ),
      losses.length > 0 && html("span", { class: "soft" }, ` Lost: ${losses.join(", ")}.`),
    ];
  });
  const { needs, settings, work } = editor.state;
  const tracing = settings["building.blank"] && !work ? "walls" : null;
  const step = editor.needsScale ? "scale" : needs === "scale" ? "reading" : tracing;
  redraw(byId("room-list"), [view?.carrier, view?.storey, choices.room, step], () =>
    view
      ? roomChips(editor)
      : step && html("div", { class: "hint" }, html("h2", {}, FIRST_STEPS[step][0]), FIRST_STEPS[step][1]),
  );
}

/** The worst first. */
function roomChips(editor) {
  const { carrier, scheme, storey } = editor.view;
  const rooms = carrier.rooms
    .map((room, index) => ({ room, index, share: room.schemes[scheme.name].coverage_in_service }))
    .filter(({ room, share }) => room.storey === storey.number && share !== null)
    .sort((a, b) => a.share - b.share || b.room.area - a.room.area);
  return rooms.map(({ room, index, share }) =>
    html(
      "button",
      {
        id: `room-${index}`,
        type: "button",
        title: `${roomName(room)}, ${fixed(room.area)} m²`,
        "aria-pressed": String(index === editor.choices.room),
        style: `--share: ${100 * share}%`,
        pointerenter: () => editor.plan.hint(room),
        pointerleave: () => editor.plan.hint(null),
        click: () => editor.change({ room: index === editor.choices.room ? null : index }),
      },
      html("bdi", {}, roomName(room)),
      html(
        "span",
        {},
        share > 0 && share < 1 ? `${Math.min(99, Math.max(1, Math.round(100 * share)))}%` : percent(share),
      ),
    ),
  );
}

function showPanel(editor) {
  const { chosen, view, state, tab, carrier } = editor;
  const atCell = view && view.state.cell !== null;
  const open = !atCell && chosen.transmitter === null && !chosen.pieces.length;
  const doubts = carrier?.doubts.length ?? 0;
  redraw(byId("tabs"), [tab, open, doubts], () =>
    Object.entries(TABS).map(([name, { label }]) =>
      html(
        "button",
        {
          id: `tab-${name}`,
          type: "button",
          "aria-current": String(open && name === tab),
          click: () => editor.showTab(name),
        },
        label,
        name === "doubts" && doubts > 0 && html("span", { id: "doubt-count" }, doubts),
      ),
    ),
  );
  const panel = byId("panel");
  const always = [editor.refusal, editor.typingMaterial];
  if (atCell) {
    const actions = { change: (choices) => editor.change(choices), light: (path) => editor.light(path) };
    if (carrier.hasPaths(view.linkOf(view.state.cell)))
      redraw(panel, [view], () => cellPanel(view, panel.clientWidth - 36, actions));
  } else if (chosen.transmitter !== null)
    redraw(panel, [...always, chosen.transmitter, text(editor.transmitters[chosen.transmitter])], () =>
      transmitterPanel(editor),
    );
  else if (chosen.pieces.length) redraw(panel, [...always, text(chosen.pieces)], () => piecesPanel(editor));
  else if (state.site) {
    const facts = {
      transmitters: [
        text([editor.transmitters, carrier?.service.channels, state.needs, state.errand?.name]),
        editor.storey,
      ],
      walls: [editor.pieces, editor.materials, editor.marking, text(state.edits)],
      devices: [],
      doubts: [carrier, editor.storey],
    }[tab];
    redraw(panel, [...always, tab, text(state.settings), ...facts], () => TABS[tab].panel(editor));
  }
}
