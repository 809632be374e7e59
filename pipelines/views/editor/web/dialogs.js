// The three things that the editor has to ask.

import { html } from "./report/dom.js";
import { fixed } from "./report/format.js";
import { ask, fields, numberIn } from "./fields.js";

const METRES = { m: 1, cm: 0.01, mm: 0.001, ft: 0.3048, in: 0.0254 };
const NUMBER = String.raw`(\d+(?:[.,]\d*)?|[.,]\d+)`;
const FEET = new RegExp(String.raw`^${NUMBER} *(?:['’′]|ft) *-? *(?:${NUMBER} *(?:["”″]|''|in)?)?$`);
const PLAIN = new RegExp(`^${NUMBER} *(${Object.keys(METRES).join("|")})?$`);
const THOUSANDS = /^[1-9]\d{0,2}[.,]\d{3}$/;

/** Of "7.09", "709 cm" or 23'3", as plans write their lengths; NaN for anything else. */
export function metresIn(text, unit) {
  const [feet, plain] = [FEET, PLAIN].map((form) => form.exec(text.trim().toLowerCase()));
  if (feet) return numberIn(feet[1]) * METRES.ft + numberIn(feet[2] ?? "0") * METRES.in;
  const [, number, own = unit] = plain ?? [];
  if (!plain) return NaN;
  return (own === "mm" && THOUSANDS.test(number) ? Number(number.replace(/\D/, "")) : numberIn(number)) * METRES[own];
}

const field = (label, input) => html("label", { class: "field" }, html("span", {}, label), input);

/** Metres, or null. `measured` is the present length, if the drawing has a scale. */
export async function askLength(measured) {
  const length = html("input", { id: "length", required: true, placeholder: `7.09, or 23'3"`, autocomplete: "off" });
  const unit = html(
    "select",
    { id: "unit" },
    Object.keys(METRES).map((name) => html("option", {}, name)),
  );
  const metres = () => metresIn(length.value, unit.value);
  length.addEventListener("input", () =>
    length.setCustomValidity(metres() > 0 ? "" : `Give a length above zero, such as 7.09, 709 cm or 23'3".`),
  );
  const note =
    measured &&
    `At the present scale that is ${fixed(measured, 2)} m. What you have drawn and placed keeps its place on the drawing.`;
  const content = [fields(field("Length", length), field("Unit", unit)), note && html("p", { class: "soft" }, note)];
  const answer = await ask("How long is this?", content, { scale: "Set the scale" });
  return answer ? metres() : null;
}

/** {count} or {coverage}, or null. */
export async function askPlacement(present) {
  const count = html("input", {
    id: "place-count",
    type: "number",
    min: 1,
    max: 200,
    value: present || 2,
    required: true,
  });
  const share = html("input", { id: "place-share", type: "number", min: 1, max: 100, value: 95, required: true });
  const radio = (id, checked) => html("input", { id, type: "radio", name: "question", checked });
  const [byCount, byShare] = [radio("by-count", true), radio("by-share", false)];
  count.addEventListener("input", () => (byCount.checked = true));
  share.addEventListener("input", () => (byShare.checked = true));
  const content = [
    html("p", {}, html("label", {}, byCount, " The best places for "), count, " transmitters"),
    html("p", {}, html("label", {}, byShare, " The fewest that cover "), share, " % in service"),
    html(
      "p",
      { class: "soft" },
      "Every wall and ceiling mount is traced, which takes from seconds to minutes. The result replaces all your transmitters, and can be undone.",
    ),
  ];
  if (!(await ask("Place for me", content, { place: "Place" }))) return null;
  return byCount.checked ? { count: count.valueAsNumber } : { coverage: `${share.value}%` };
}

/** "overwrite", "reload" or "". */
export function askAboutFile(message) {
  const content = [
    html("p", {}, message),
    html(
      "p",
      { class: "soft" },
      "Saving yours keeps the other as a .bak file beside it. Loading the file can be undone.",
    ),
  ];
  return ask("The scenario has changed", content, { overwrite: "Save mine", reload: "Load the file" });
}
