// Changes to the layout. Each gives the ids of the lines that should be read again.

import { currentLine, edit, select, store } from "./store.js";

const newId = () => `l${Date.now().toString(36)}${Math.floor(Math.random() * 1e6).toString(36)}`;
const middle = (line, axis) => line.outline.reduce((sum, point) => sum + point[axis], 0) / line.outline.length;
const index = () => store.lines.indexOf(currentLine());
const blank = (region, outline, baseline) => ({ id: newId(), region, role: "main", outline, baseline, text: "", confirmed: false, doubts: [] });

export function add([x0, y0], [x1, y1]) {
  const [left, right, top, bottom] = [Math.min(x0, x1), Math.max(x0, x1), Math.min(y0, y1), Math.max(y0, y1)];
  if (right - left < 8 || bottom - top < 8) return [];
  const above = (line) => middle(line, 1) < (top + bottom) / 2 && line.outline.some(([x]) => x > left) && line.outline.some(([x]) => x < right);
  const place = store.lines.findLastIndex(above) + 1, y = Math.round(top + 0.65 * (bottom - top));
  const region = (store.lines[place - 1] ?? store.lines[0])?.region ?? "r1";
  const line = blank(region, [[left, top], [right, top], [right, bottom], [left, bottom]], [[left, y], [right, y]]);
  edit(store.lines.toSpliced(place, 0, line));
  select(line.id);
  return [line.id];
}

// The part of a path or a ring on one side of an upright cut.
function clip(points, x, side, closed) {
  return points.flatMap((point, i) => {
    const next = points[i + 1] ?? (closed ? points[0] : point), crosses = (point[0] - x) * (next[0] - x) < 0;
    const crossing = crosses ? [[x, Math.round(point[1] + ((next[1] - point[1]) * (x - point[0])) / (next[0] - point[0]))]] : [];
    return [...(side * (point[0] - x) >= 0 ? [point] : []), ...crossing];
  });
}

export function split(line, x) {
  const sides = store.page.direction === "rtl" ? [1, -1] : [-1, 1];
  const parts = sides.map((side) => blank(line.region, clip(line.outline, x, side, true), clip(line.baseline, x, side, false)));
  if (parts.some((part) => part.outline.length < 3)) return [];
  const xs = line.outline.map((point) => point[0]), share = (x - Math.min(...xs)) / (Math.max(...xs) - Math.min(...xs));
  const words = line.text.split(" "), cut = Math.round(words.length * (sides[0] > 0 ? 1 - share : share));
  if (line.edited || line.confirmed) [parts[0].text, parts[1].text] = [words.slice(0, cut).join(" "), words.slice(cut).join(" ")];
  edit(store.lines.toSpliced(store.lines.indexOf(line), 1, ...parts));
  select(parts[0].id);
  return line.edited || line.confirmed ? [] : parts.map((part) => part.id);
}

function hull(points) {
  const sorted = points.toSorted((a, b) => a[0] - b[0] || a[1] - b[1]);
  const half = (list) =>
    list.reduce((kept, [x, y]) => {
      const turnsIn = ([ax, ay], [bx, by]) => (bx - ax) * (y - ay) - (by - ay) * (x - ax) <= 0;
      while (kept.length > 1 && turnsIn(kept.at(-2), kept.at(-1))) kept.pop();
      return [...kept, [x, y]];
    }, []).slice(0, -1);
  return [...half(sorted), ...half(sorted.toReversed())];
}

export function join() {
  const pair = store.lines.slice(index(), index() + 2);
  if (pair.length < 2) return [];
  const [left, right] = pair.toSorted((a, b) => middle(a, 0) - middle(b, 0));
  const inRow = left.baseline.length && right.baseline.length && left.baseline.at(-1)[0] <= right.baseline[0][0] + 5;
  const line = blank(pair[0].region, hull([...left.outline, ...right.outline]), inRow ? [...left.baseline, ...right.baseline] : []);
  const typed = pair.some((each) => each.edited || each.confirmed);
  if (typed) line.text = `${pair[0].text} ${pair[1].text}`.trim();
  edit(store.lines.toSpliced(index(), 2, line));
  select(line.id);
  return typed ? [] : [line.id];
}

export function move(step) {
  const line = currentLine(), other = store.lines[index() + step];
  if (line && other) edit(store.lines.toSpliced(index(), 1).toSpliced(index() + step, 0, { ...line, region: other.region }));
  select(store.current);
}

export function remove() {
  if (!currentLine()) return;
  const next = store.lines[index() + 1] ?? store.lines[index() - 1];
  edit(store.lines.toSpliced(index(), 1));
  select(next?.id);
}
