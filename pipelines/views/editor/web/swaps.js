// What a gesture does to walls, doors and windows: a list of swaps {old, new, host}, which the server turns into edits.

import {
  along,
  crossing,
  distance,
  gap,
  inLine,
  lengthOf,
  middleOf,
  parallel,
  plus,
  pointAt,
  rounded,
  SAME,
} from "./geometry.js";

const KEYS = ["kind", "line", "material", "thickness", "bottom", "top"];
const ANY_THICKNESS = ["brick", "concrete", "stud_wall"]; // a wall that becomes anything else takes its usual thickness

export const isWall = ({ kind }) => kind === "wall";

export const samePiece = (one, other) =>
  one.kind === other.kind && one.line.every((end) => other.line.some((each) => distance(end, each) < SAME));

const holds = (wall, piece) => parallel(wall.line, piece.line) && gap(wall.line, middleOf(piece.line)) < 2 * SAME;

const adjoin = (one, other) =>
  parallel(one.line, other.line) &&
  [one, other].some((a, n) => a.line.some((end) => gap([other, one][n].line, end) < 2 * SAME));

/** The wall that an opening is set into; or beside, if the opening reaches from floor to ceiling. */
const hostOf = (pieces, opening) =>
  pieces.find((piece) => isWall(piece) && holds(piece, opening)) ??
  pieces.find((piece) => isWall(piece) && adjoin(piece, opening));

const openingsIn = (pieces, wall) => pieces.filter((piece) => !isWall(piece) && holds(wall, piece));

const onLine = (piece, line) => ({ ...piece, line: line.map((end) => rounded(end)) });

/** All that carries on in a straight line from a piece. What is set into those walls goes with them anyway. */
export function wholeWall(pieces, piece) {
  const found = new Set([piece]);
  for (const each of found) for (const other of pieces) if (adjoin(each, other)) found.add(other);
  return [...found].filter((each) => isWall(each) || !pieces.some((wall) => isWall(wall) && holds(wall, each)));
}

/** The pieces as they will be, to show before the server has read the building again. */
export function afterSwaps(pieces, swaps) {
  const kept = pieces.filter((piece) => !swaps.some(({ old }) => old && samePiece(old, piece)));
  return [...kept, ...swaps.flatMap((swap) => swap.new ?? [])];
}

/** Without what only the page knows of a piece. */
export function forServer(swaps) {
  const plain = (piece) => piece && Object.fromEntries(KEYS.map((key) => [key, piece[key] ?? null]));
  return swaps.map((swap) => ({ old: plain(swap.old), new: plain(swap.new), host: plain(swap.host) }));
}

/** A wall takes its doors and windows with it. A door or a window alone leaves its opening. */
export function deleting(pieces, chosen) {
  const inWalls = chosen.filter(isWall).flatMap((wall) => openingsIn(pieces, wall));
  return [...new Set([...chosen, ...inWalls])].map((old) => ({ old }));
}

/** Walls that ended on a moved one grow or shrink to end on it still. */
export function moving(pieces, chosen, offset) {
  const shifted = (piece) =>
    onLine(
      piece,
      piece.line.map((end) => plus(end, offset)),
    );
  const walls = chosen.filter(isWall);
  const carried = new Set(walls.flatMap((wall) => openingsIn(pieces, wall)));
  const swaps = [...new Set([...chosen, ...carried])].map((old) => ({
    old,
    new: shifted(old),
    host: isWall(old) || walls.some((wall) => adjoin(wall, old)) ? null : hostOf(pieces, old),
  }));
  const staying = pieces.filter((piece) => isWall(piece) && !chosen.includes(piece));
  for (const old of staying) {
    const line = old.line.map((end) => {
      const wall = walls.find(({ line }) => gap(line, end) < 2 * SAME && !parallel(line, old.line));
      const met = wall && crossing(shifted(wall).line, old.line);
      if (!met) return end;
      const others = staying.filter((other) => other !== old && gap(other.line, end) < 2 * SAME);
      const shrinks = gap(old.line, met) < SAME;
      return (shrinks ? others.length : others.some(({ line }) => gap(line, met) < SAME)) ? end : met;
    });
    if (line.some((end, index) => end !== old.line[index]) && lengthOf(line) > SAME)
      swaps.push({ old, new: onLine(old, line) });
  }
  return swaps;
}

/** One end goes to a point. The other wall of a corner follows. */
export function stretching(pieces, piece, end, point) {
  const corner = piece.line[end];
  const meeting = pieces.filter((other) => isWall(other) && other !== piece && gap(other.line, corner) < SAME);
  const follows = isWall(piece) && meeting.length === 1 && !parallel(meeting[0].line, piece.line);
  return [piece, ...(follows ? meeting : [])].flatMap((old) => {
    const line = old.line.map((each) => (distance(each, corner) < SAME ? point : each));
    return lengthOf(line) > 3 * SAME && line.includes(point) ? relining(pieces, old, line) : [];
  });
}

/** Doors and windows keep their place along a wall that turns. */
export function relining(pieces, old, line) {
  if (!isWall(old)) return [{ old, new: onLine(old, line), host: hostOf(pieces, old) }];
  const carry = (opening) => {
    const middle = (along(old.line, middleOf(opening.line)) * lengthOf(line)) / lengthOf(old.line);
    const ends = [-0.5, 0.5].map((side) => pointAt(line, middle + side * lengthOf(opening.line)));
    return { old: opening, new: onLine(opening, ends) };
  };
  return [{ old, new: onLine(old, line) }, ...(inLine(old.line, line) ? [] : openingsIn(pieces, old).map(carry))];
}

/** `keys` are a new kind, material, thickness, bottom or top. `usual(kind)` is a new piece of that kind. */
export function retyping(pieces, chosen, keys, usual) {
  return chosen.flatMap((old) => {
    const host = isWall(old) ? null : hostOf(pieces, old);
    if (keys.kind === old.kind) return [];
    if (keys.kind === "wall") return [{ old, new: onLine(host ?? usual("wall"), old.line) }];
    if (keys.kind) return [{ old, new: onLine(usual(keys.kind), old.line), host }];
    const changed = { ...old, ...keys };
    if (keys.material) {
      changed.label = keys.material;
      if (!(isWall(old) && (ANY_THICKNESS.includes(keys.material) || /dB/i.test(keys.material))))
        changed.thickness = null;
    }
    if (!isWall(old)) return [{ old, new: changed, host: "bottom" in keys || "top" in keys ? host : null }];
    const rebuilt = ["thickness", "bottom", "top"].some((key) => (changed[key] ?? null) !== (old[key] ?? null));
    const again = rebuilt ? openingsIn(pieces, old).filter((opening) => !chosen.includes(opening)) : [];
    return [{ old, new: changed }, ...again.map((opening) => ({ old: opening, new: opening }))];
  });
}

/** Such a wall is a lintel: people and most rays pass under it. */
export const isOverhead = (piece) => isWall(piece) && piece.bottom > 1.5;

export const nameOf = (piece) =>
  isOverhead(piece) ? "Wall over an opening" : piece.kind[0].toUpperCase() + piece.kind.slice(1);
