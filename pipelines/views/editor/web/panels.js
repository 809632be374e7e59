// The panel beside the map: what is chosen, or else one of the tabs.

import { button, choosable, html, table } from "./report/dom.js";
import { counted, fixed, plain } from "./report/format.js";
import { doubtsTab } from "./doubts.js";
import { choiceField, fields, note, numberField, plainButton, textField } from "./fields.js";
import { lengthOf, pointAt } from "./geometry.js";
import { KEYS } from "./keys.js";
import { nameOf, relining, retyping } from "./swaps.js";

const PATTERNS = ["isotropic", "dipole", "tr38901"];
const OTHER = "A loss, or another name…";

const heading = (editor, title) =>
  html(
    "div",
    { class: "heading" },
    html("h2", {}, title),
    button("Close", () => editor.choose({}), { id: "close" }),
  );

const buttons = (...children) => html("div", { class: "buttons" }, children);

export function transmitterPanel(editor) {
  const { transmitter: index } = editor.chosen;
  const { name, position, floor, ...own } = editor.transmitters[index];
  const { settings } = editor.state;
  const change = (keys) => editor.act({ do: "change_transmitter", index, keys });
  const number = (key, label, more) =>
    numberField(`tx-${key}`, label, own[key], (value) => change({ [key]: value }), more);
  const place = (axis, label, base = 0) =>
    numberField(
      `tx-${"xyz"[axis]}`,
      label,
      position[axis] - base,
      (value) => {
        const moved = editor.transmitters[index].position.with(axis, typeof value === "number" ? value + base : NaN);
        change({ position: axis < 2 ? moved.slice(0, 2) : moved });
      },
      { unit: "m" },
    );
  return [
    heading(editor, `Transmitter ${index}`),
    fields(
      textField("tx-name", "Name", name, (text) => change({ name: text || null }), { maxlength: 200 }),
      choiceField("tx-pattern", "Antenna", own.pattern, PATTERNS, (pattern) => change({ pattern })),
      number("power_dbm", "Power", { unit: "dBm", placeholder: plain(settings["budget.tx_power_dbm"]) }),
      place(0, "x"),
      place(1, "y"),
      place(2, "Height", floor),
      number("heading_deg", "Heading from +x", { unit: "°" }),
      number("tilt_deg", "Downtilt", { unit: "°" }),
      numberField(
        "tx-channel",
        "Channel",
        own.channel,
        (channel) => editor.act({ do: "set_channel", index, channel }),
        {
          placeholder: "planned",
        },
      ),
    ),
    buttons(plainButton("delete", "Delete", () => editor.deleteChosen())),
  ];
}

/** A list of the usual materials, which ends in a way to type any other. */
function materialField(editor, id, label, value, change) {
  if (editor.typingMaterial === id)
    return textField(id, label, "", (text) => [(editor.typingMaterial = null), text && change(text), editor.render()], {
      placeholder: "12 dB at 5 GHz",
    });
  return choiceField(id, label, value, [...editor.state.site.materials, OTHER], (material) => {
    if (material !== OTHER) return change(material);
    editor.typingMaterial = id;
    editor.render();
  });
}

export function piecesPanel(editor) {
  const { pieces } = editor.chosen;
  const [first] = pieces;
  const shared = (key, mixed = null) => (pieces.every((piece) => piece[key] === first[key]) ? first[key] : mixed);
  const retype = (keys) =>
    editor.swap(
      retyping(editor.pieces, editor.chosen.pieces, keys, (kind) => editor.usual(kind)),
      { keep: true },
    );
  const size = (key, label, placeholder) =>
    numberField(`piece-${key}`, label, shared(key), (value) => retype({ [key]: value }), { unit: "m", placeholder });
  const reline = (line) =>
    line.flat().every(Number.isFinite) && lengthOf(line) > 0.05
      ? editor.swap(relining(editor.pieces, editor.chosen.pieces[0], line), { keep: true })
      : editor.refuse("Give the ends and the length as numbers of metres, at least 0.05 m apart.");
  const end = (which, axis) =>
    numberField(
      `piece-${"xy"[axis]}${which + 1}`,
      `${"xy"[axis]}${"₁₂"[which]}`,
      first.line[which][axis],
      (value) => reline(first.line.with(which, first.line[which].with(axis, value))),
      { unit: "m" },
    );
  const length = Number(lengthOf(first.line).toFixed(3));
  return [
    heading(editor, pieces.length > 1 ? `${pieces.length} pieces` : nameOf(first)),
    fields(
      choiceField("piece-kind", "Is a", shared("kind", "mixture"), ["wall", "door", "window"], (kind) =>
        retype({ kind }),
      ),
      materialField(editor, "piece-material", "Material", shared("label", "several"), (material) =>
        retype({ material }),
      ),
      size("thickness", "Thickness", "usual"),
      size("bottom", "Bottom", "floor"),
      size("top", "Top", "ceiling"),
      pieces.length === 1 &&
        numberField("piece-length", "Length", length, (value) => reline([first.line[0], pointAt(first.line, value)]), {
          unit: "m",
        }),
    ),
    pieces.length === 1 && html("div", { class: "fields four" }, end(0, 0), end(0, 1), end(1, 0), end(1, 1)),
    buttons(plainButton("delete", "Delete", () => editor.deleteChosen())),
    first.kind !== "wall" && note("Deleting it leaves the opening. To close that, make it a wall."),
  ];
}

function transmittersTab(editor) {
  const { transmitters, carrier, state } = editor;
  const channels = carrier?.service.channels.length === transmitters.length ? carrier.service.channels : [];
  const rows = transmitters.map(({ name, position, floor, heading_deg, power_dbm, channel, storey }, index) => [
    [html("strong", {}, index), " ", html("bdi", {}, name), storey !== editor.storey && ` (storey ${storey})`],
    fixed(position[2] - floor),
    fixed(heading_deg, 0),
    plain(power_dbm ?? state.settings["budget.tx_power_dbm"]),
    String(channels[index] ?? channel ?? ""),
  ]);
  const choose = (transmitter) => [
    editor.choose({ transmitter }),
    editor.plan.reveal(transmitters[transmitter].position),
  ];
  return [
    rows.length > 0 &&
      table(
        { id: "transmitters", class: "numbers" },
        ["Name", "Height, m", "Heading, °", "dBm", "Channel"],
        rows,
        (index) => choosable(false, () => choose(index)),
      ),
    fields(
      setting(editor, "budget.tx_power_dbm", "Power", { unit: "dBm" }),
      setting(editor, "service.channels", "Channels to plan", { placeholder: 1 }),
      setting(editor, "transmitters.height", "Usual height", { unit: "m" }),
    ),
    buttons(
      plainButton("add-transmitter", "Add one", () => editor.use("transmitter"), { disabled: state.needs === "scale" }),
      plainButton("place", "Place for me…", () => editor.place(), { disabled: !carrier || Boolean(state.errand) }),
    ),
    html("details", {}, html("summary", {}, "Keys"), table({ class: "dense" }, null, KEYS)),
  ];
}

function wallsTab(editor) {
  const { settings, site, edits } = editor.state;
  const lengths = new Map();
  for (const { label, line } of editor.pieces) lengths.set(label, (lengths.get(label) ?? 0) + lengthOf(line));
  const swatch = (label) => html("i", { class: "swatch", style: `background: ${site.colours[label] ?? "#6b6ecf"}` });
  const byLength = [...lengths].sort((a, b) => b[1] - a[1]);
  const rows = byLength.map(([label, length]) => [
    html("span", { class: "key" }, swatch(label), label),
    `${fixed(length)} m`,
  ]);
  const chooseAll = (row) => [
    editor.use("select"),
    editor.choose({ pieces: editor.pieces.filter(({ label }) => label === byLength[row][0]) }),
  ];
  const usual = (kind) =>
    materialField(editor, `new-${kind}`, `New ${kind}s`, editor.materials[kind], (material) => {
      editor.materials = { ...editor.materials, [kind]: material };
      editor.render();
    });
  const blank = settings["building.blank"];
  const drop = (index) => button("Take back", () => editor.act({ do: "drop_edit", index }));
  return [
    fields(
      ["wall", "door", "window"].map(usual),
      choiceField(
        "marking",
        "The Area tool marks",
        editor.marking,
        ["indoors", "outdoors", "empty", ["crop", "all that is kept"]],
        (marking) => {
          editor.marking = marking;
          editor.use("area");
        },
      ),
      site.flat && setting(editor, "building.wall_height", "Ceiling", { unit: "m", placeholder: 3 }),
    ),
    rows.length > 0 &&
      table({ id: "materials", class: "numbers dense" }, ["Click a material to choose all of it", ""], rows, (row) =>
        choosable(false, () => chooseAll(row)),
      ),
    editor.level?.sheets.length > 0 &&
      buttons(
        plainButton("blank", blank ? "Use the walls that are found" : "Trace from nothing", () =>
          editor.act({ do: "blank", on: !blank }),
        ),
      ),
    edits.length > 0 &&
      html(
        "details",
        { id: "edits", open: editor.listingEdits, toggle: ({ target }) => (editor.listingEdits = target.open) },
        html("summary", {}, counted(edits.length, "edit")),
        table(
          { class: "dense" },
          null,
          edits.map((edit, index) => [`${index + 1}. ${editInWords(edit)}`, drop(index)]),
        ),
      ),
  ];
}

function editInWords({ line, area, crop, material, ...keys }) {
  const verb = ["add", "remove", "change", "mark"].find((each) => each in keys);
  const points = line ?? area ?? crop;
  const place = [points[0], points.at(-1)].map((point) => `(${point.map((value) => fixed(value)).join(", ")})`);
  const of = material ? `, ${material.name ?? (typeof material === "string" ? material : "custom")},` : "";
  return `${verb ? `${verb} ${keys[verb]}` : "crop"}${of} ${place.join(" to ")}`;
}

/** A scenario key. Its field is in units of `per`, and empty for the default. */
export function setting(editor, key, label, { options, per = 1, ...more } = {}) {
  const value = editor.state.settings[key];
  const set = (to) =>
    editor.act({ do: "set", key, value: typeof to === "number" ? Number((to * per).toPrecision(12)) : to });
  if (options) return choiceField(key, label, value ?? options[0], options, set);
  if (key === "service.channels") return textField(key, label, value, (text) => set(text || null), more);
  return numberField(key, label, typeof value === "number" ? value / per : value, set, more);
}

function devicesTab(editor) {
  const field = (...given) => setting(editor, ...given);
  const end = (table) => [
    field(`${table}.pattern`, "Antenna", { options: PATTERNS }),
    field(`${table}.polarisation`, "Polarisation", { options: ["vertical", "horizontal", "+45", "-45"] }),
    field(`${table}.array.elements`, "Array: in a row"),
    field(`${table}.array.rows`, "Rows"),
    field(`${table}.array.axis`, "Row to heading", {
      options: [
        ["x", "along"],
        ["y", "across"],
        ["z", "upright"],
      ],
    }),
  ];
  return [
    html("h3", {}, "Link"),
    fields(
      field("budget.bandwidth", "Bandwidth", { unit: "MHz", per: 1e6 }),
      field("budget.noise_figure_db", "Noise figure", { unit: "dB" }),
      field("link.target", "Target ABEP"),
      field("service.availability", "Availability", { unit: "%", per: 0.01 }),
      field("service.load", "Others' load", { unit: "%", per: 0.01 }),
      field("service.people", "People", { unit: "per m²" }),
      field("service.equaliser", "Equaliser", { options: [["dfe", "DFE"], "none"] }),
    ),
    html("h3", {}, "Transmitters"),
    fields(end("transmitters")),
    html("h3", {}, "Receivers"),
    fields(
      end("receivers"),
      field("receivers.height", "Height", { unit: "m" }),
      field("receivers.spacing", "Grid spacing", { unit: "m" }),
    ),
  ];
}

export const TABS = {
  transmitters: { label: "Transmitters", panel: transmittersTab },
  walls: { label: "Walls", panel: wallsTab },
  devices: { label: "Devices", panel: devicesTab },
  doubts: { label: "Doubts", panel: doubtsTab },
};
