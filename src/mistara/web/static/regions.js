// What a region is called, and its outline on the scan, with the places that the page is warned of.
// Any role or kind is shown, whoever gave it.

import { make } from "./common.js";

// Empty for the main text.
export const nameOf = (region) => (region.kind ?? (region.role === "main" ? "" : region.role)).replaceAll(/[-_]/g, " ");

// A warning names its places as (x, y).
export function drawWarned(page, pixel) {
  const places = [...(page.warning ?? "").matchAll(/\((\d+), (\d+)\)/g)];
  return places.map(([, cx, cy]) => make("circle", { class: "unread", cx, cy, r: 16 * pixel }));
}

// `pixel` is the size of a pixel of the screen, in those of the page.
export function drawRegions(page, pixel) {
  const withLines = new Set(page.lines.map((line) => line.region)), tables = new Set(page.lines.filter((line) => line.cell).map((line) => line.region));
  const named = (region) => nameOf(region) || (tables.has(region.id) ? "table" : withLines.has(region.id) ? "" : "no lines");
  return page.regions.filter((region) => region.outline.length > 2 && named(region)).map((region) => {
    const [x, y] = [0, 1].map((axis) => Math.min(...region.outline.map((point) => point[axis])));
    const label = make("text", { x: x + 3 * pixel, y: Math.max(y - 3 * pixel, 11 * pixel), "font-size": 11 * pixel }, named(region));
    return make("g", { class: "region" }, make("polygon", { points: region.outline.join(" ") }), label);
  });
}
