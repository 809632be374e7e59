// The Doubts tab. The server's sentences name flags and scenario keys; here they name tools, and come with buttons.

import { button, html } from "./report/dom.js";
import { note } from "./fields.js";

const PLACE = String.raw`(line|area|crop) = (\[\[[-\d., [\]]+\]\])(?:, storey = (\d+))?`;
const PROPOSAL = new RegExp(String.raw`(?:(add|remove|mark) = "(\w+)", )?${PLACE}`, "g");
const EDIT = new RegExp(
  String.raw`(give )?\[\[edits\]\](?: (add|remove|mark) = "(\w+)")?(?:,? ${PLACE}| (crop))?`,
  "g",
);
const FLAGS = [
  [/Check --scale/g, "Check the scale"],
  [/give --scale/g, "use the Scale tool"],
  [/with --scale/g, "with the Scale tool"],
  [/with --page/g, "under Page"],
  [/give --wall-height/g, "set the ceiling under Walls"],
  [/Choose with --storey N or --storey all/g, "Choose under Storey"],
  [/ in `raylaunch edit`/g, " here"],
];

export function inEditorWords(text) {
  const tool = (_, give, verb, kind, key, _points, _storey, crop) => {
    const other = verb === "remove" && key !== "area" ? "Select" : "Area";
    const name = verb === "add" ? kind[0].toUpperCase() + kind.slice(1) : other;
    return `${give ? "use " : ""}${verb || key || crop ? `the ${name} tool` : "the tools"}`;
  };
  return FLAGS.reduce((words, [flag, own]) => words.replace(flag, own), text.replace(EDIT, tool));
}

/** The edits that a doubt proposes, as buttons. */
function proposals(editor, text) {
  return [...text.matchAll(PROPOSAL)].map(([, verb, kind, key, points, number]) => {
    const [place, storey] = [JSON.parse(points), number ? Number(number) : editor.storey];
    const offer = (words, action) => button(words, () => editor.act({ ...action, storey }));
    const mark = (words, what) => offer(words, { do: "mark", what, area: place });
    if (key === "crop") return mark("Keep only that", "crop");
    if (verb === "mark") return ["indoors", "outdoors"].map((what) => mark(`It is ${what}`, what));
    if (!verb || key !== "line" || place.length !== 2 || !(kind in editor.materials)) return null;
    if (editor.state.edits.some((edit) => edit[verb] === kind && `${edit.line}` === `${place}`)) return null;
    const piece = { kind, line: place };
    return verb === "add"
      ? offer(`Add that ${kind}`, { do: "walls", swaps: [{ new: { ...piece, material: editor.materials[kind] } }] })
      : offer(`Remove that ${kind}`, { do: "walls", swaps: [{ old: piece }] });
  });
}

function answers(editor, text, doubt) {
  const mark = editor.view?.storey.marks.find((each) => each.doubt === doubt);
  return [
    mark && button("Show where", () => editor.plan.frame(mark.bounds)),
    proposals(editor, text),
    text.includes("--scale") && button("Measure a length", () => editor.use("scale")),
    text.includes("with --page") &&
      button("This is the page", () => editor.act({ do: "set", key: "building.page", value: 1 })),
  ];
}

export function doubtsTab(editor) {
  const { doubts = [], warnings = [] } = editor.carrier ?? {};
  const item = (text, doubt) =>
    html("li", {}, inEditorWords(text), html("div", { class: "answers" }, answers(editor, text, doubt)));
  const none = editor.carrier
    ? "Nothing in the building is in doubt. Check the walls against the drawing all the same."
    : "There is no map yet.";
  return [
    doubts.length ? html("ol", { id: "doubt-list" }, doubts.map(item)) : note(none),
    warnings.length > 0 && [
      html("h3", {}, "Assumed"),
      html(
        "ul",
        { class: "remarks" },
        warnings.map((text) => html("li", {}, inEditorWords(text))),
      ),
    ],
  ];
}
