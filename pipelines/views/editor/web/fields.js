// Forms: fields that say when they change, parts of the page that are redrawn only when they must be, and a dialog.

import { byId, html, setChildren } from "./report/dom.js";

const labelled = (label, input, unit) =>
  html("label", { class: "field" }, html("span", {}, label, unit && `, ${unit}`), input);

/** `change(text)` is called on Enter, or on leaving the field with something new in it. */
export function textField(id, label, value, change, { unit, ...attributes } = {}) {
  const input = html("input", { id, value: value ?? "", autocomplete: "off", spellcheck: "false", ...attributes });
  input.addEventListener("change", () => {
    if (input.value === input.defaultValue || input.replaced) return;
    input.defaultValue = input.value;
    change(input.value.trim());
  });
  return labelled(label, input, unit);
}

/** An empty field is null. What is no number goes on as text, for the server to refuse with its reason. */
export function numberField(id, label, value, change, attributes = {}) {
  const number = typeof value === "number" ? Number(value.toPrecision(10)) : value;
  const shown = number > 0 && number < 1e-3 ? number.toExponential() : number;
  return textField(id, label, shown, (text) => change(numberIn(text)), { inputmode: "decimal", ...attributes });
}

export function numberIn(text) {
  const number = Number(text.replace(",", ".").replace("−", "-"));
  return text.trim() === "" ? null : Number.isFinite(number) ? number : text;
}

/** `options` are values, or [value, text]. A value that is none of them is listed too. */
export function choiceField(id, label, value, options, change) {
  const pairs = options.map((option) => (Array.isArray(option) ? option : [option, option]));
  if (!pairs.some(([each]) => each === value)) pairs.unshift([value, value]);
  const select = html(
    "select",
    { id, change: () => change(pairs[select.selectedIndex][0]) },
    pairs.map(([each, text]) => html("option", { value: String(each), selected: each === value }, text)),
  );
  return labelled(label, select);
}

export const fields = (...children) => html("div", { class: "fields" }, children);

export const note = (...text) => html("p", { class: "soft" }, text);

export const plainButton = (id, text, click, attributes = {}) =>
  html("button", { id, type: "button", class: "plain", click, ...attributes }, text);

/** Builds a node's children again if `facts` have changed, and keeps the focus and anything half typed. */
export function redraw(node, facts, build) {
  if (node.facts?.length === facts.length && node.facts.every((fact, index) => fact === facts[index])) return;
  const focused = node.contains(document.activeElement) && document.activeElement;
  const typed = focused && focused.matches("input") && focused.value !== focused.defaultValue;
  const children = build();
  if (focused) focused.replaced = true;
  node.facts = facts;
  setChildren(node, children);
  const again = focused?.id && byId(focused.id);
  if (!again) return;
  if (typed) again.value = focused.value;
  again.focus({ preventScroll: true });
  if (again.matches("input:not([type])")) again.setSelectionRange(focused.selectionStart, focused.selectionEnd);
}

/** Resolves to the name of the button that was pressed, or "" on Cancel. `buttons` are by name, the usual one first. */
export function ask(title, content, buttons) {
  const dialog = byId("dialog");
  const choices = Object.entries(buttons).map(([value, text], index) =>
    html("button", { id: `dialog-${value}`, value, class: index ? "plain" : "primary" }, text),
  );
  const cancel = plainButton("dialog-cancel", "Cancel", () => dialog.close(""));
  const form = html("form", { method: "dialog" }, html("h2", { id: "dialog-title" }, title), content);
  form.append(html("div", { class: "buttons" }, choices, cancel));
  setChildren(dialog, form);
  dialog.setAttribute("aria-labelledby", "dialog-title");
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => dialog.addEventListener("close", () => resolve(dialog.returnValue), { once: true }));
}
