// Rooms' names on the map's canvas, each only where it fits.

const SIZES = [12, 10]; // pixels
const MOST_LINES = 3;
const MARKER = 13; // pixels from a transmitter that are kept clear

/** `context` is in pixels of the screen. A room's `label` is the middle, width and height of the space for its name. */
export function drawNames(context, rooms, transmitters, camera) {
  const markers = transmitters.map(({ position }) => camera.toScreen(position));
  Object.assign(context, { textAlign: "center", textBaseline: "middle", lineJoin: "round", lineWidth: 3 });
  Object.assign(context, { fillStyle: "#22252a", strokeStyle: "#ffffffd9" });
  for (const { name, label } of rooms) {
    const [width, height] = label.slice(2).map((side) => 0.95 * side * camera.scale);
    const pixel = camera.toScreen(label);
    const fitted = name && camera.sees(pixel) && fit(context, name, width, height);
    if (!fitted) continue;
    const { lines, size, upright } = fitted;
    context.save();
    context.translate(...pixel);
    context.rotate(upright ? -Math.PI / 2 : 0);
    const offsets = markers.map(([x, y]) => (upright ? [pixel[1] - y, x - pixel[0]] : [x - pixel[0], y - pixel[1]]));
    const half = [Math.max(...lines.map((line) => context.measureText(line).width)) / 2, 0.575 * size * lines.length];
    context.translate(0, clearOf(offsets, half, (upright ? width : height) / 2 - half[1]));
    lines.forEach((line, index) => {
      const y = 1.15 * size * (index - (lines.length - 1) / 2);
      context.strokeText(line, 0, y);
      context.fillText(line, 0, y);
    });
    context.restore();
  }
}

/** The least move across a name's lines, up to `most`, that takes it off the markers at these offsets. */
function clearOf(offsets, [along, across], most) {
  const near = offsets.filter(([x]) => Math.abs(x) < along + MARKER).map(([, y]) => y);
  const moves = [0, ...near.flatMap((y) => [y + across + MARKER, y - across - MARKER])];
  const clear = (move) => Math.abs(move) <= most && near.every((y) => Math.abs(y - move) > across + MARKER - 0.01);
  return moves.sort((a, b) => Math.abs(a) - Math.abs(b)).find(clear) ?? 0;
}

/** Leaves the context with the font that fits. */
function fit(context, name, width, height) {
  for (const upright of [false, true]) {
    for (const size of SIZES.filter((size) => size <= Math.min(width, height))) {
      context.font = `${size}px system-ui, sans-serif`;
      const [along, across] = upright ? [height, width] : [width, height];
      const fits = (text) => context.measureText(text).width <= along;
      const lines = [];
      for (const word of name.trim().split(/\s+/)) {
        lines.push(lines.length && fits(`${lines.at(-1)} ${word}`) ? `${lines.pop()} ${word}` : word);
      }
      if (lines.length <= Math.min(MOST_LINES, across / (1.15 * size)) && lines.every(fits))
        return { lines, size, upright };
    }
  }
  return null;
}
