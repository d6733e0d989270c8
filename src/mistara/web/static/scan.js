// The scan with its outlines: zooming, and the tools that use the pointer.

import { byId, make, tell } from "./common.js";
import { add, split } from "./mending.js";
import { drawRegions, drawWarned } from "./regions.js";
import { api, waitFor } from "./server.js";
import { currentLine, editLine, select, store } from "./store.js";

const canvas = byId("canvas"), viewport = byId("viewport"), image = make("image"), shapes = make("g");
const TOOLS = ["add", "split", "reshape"];
let zoom = 1, tool = null, readAgain, shown = () => {};
canvas.append(image, shapes);

function pointAt(event) {
  const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(canvas.getScreenCTM().inverse());
  return [Math.round(Math.min(Math.max(x, 0), store.page.width - 1)), Math.round(Math.min(Math.max(y, 0), store.page.height - 1))];
}

function drag(event, moved, dropped) {
  event.preventDefault();
  const stop = new AbortController();
  addEventListener("pointermove", (next) => moved(pointAt(next)), stop);
  addEventListener("pointerup", (last) => (stop.abort(), dropped(pointAt(last))), stop);
}

function setTool(name) {
  tool = tool === name ? null : name;
  for (const each of TOOLS) byId(`tool-${each}`).setAttribute("aria-pressed", tool === each);
  canvas.classList.toggle("aiming", tool === "add" || tool === "split");
  draw();
}

// A dragged point takes its near neighbours along, since a carved outline has hundreds.
function handles(line, polygon) {
  const pixel = store.page.width / canvas.clientWidth, reach = 36 * pixel;
  let last = [-1e9, -1e9];
  return line.outline.flatMap(([x, y]) => {
    if (Math.hypot(x - last[0], y - last[1]) < reach / 2 && line.outline.length > 12) return [];
    last = [x, y];
    const pull = ([px, py]) => Math.max(1 - Math.hypot(px - x, 3 * (py - y)) / reach, 0);
    const pulled = (to) => line.outline.map((p) => [Math.round(p[0] + pull(p) * (to[0] - x)), Math.round(p[1] + pull(p) * (to[1] - y))]);
    const onpointerdown = (event) =>
      drag(event, (to) => polygon.setAttribute("points", pulled(to).join(" ")), (to) => {
        editLine(line.id, { outline: pulled(to) });
        readAgain(line.edited || line.confirmed ? [] : [line.id]);
      });
    return make("circle", { cx: x, cy: y, r: 4 * pixel, onpointerdown });
  });
}

function draw() {
  if (!store.page) return;
  const { width, height } = store.page, source = api(`pages/${store.id}/image`);
  if (image.getAttribute("href") !== source) {
    shown();
    waitFor({ doing: "Loading the scan" }, new Promise((done) => (shown = done)));
    for (const [name, value] of Object.entries({ href: source, width, height })) image.setAttribute(name, value);
    canvas.setAttribute("viewBox", `0 0 ${width} ${height}`);
  }
  canvas.style.width = `${zoom * 100}%`;
  const polygons = store.lines.map((line) =>
    make("polygon", {
      points: line.outline.join(" "),
      class: `line ${line.confirmed ? "confirmed" : line.warning ? "warned" : ""} ${line.id === store.current ? "current" : ""}`,
      onclick: (event) => (tool === "split" ? (readAgain(split(line, pointAt(event)[0])), setTool(null)) : tool !== "add" && select(line.id)),
    }));
  const line = tool === "reshape" && currentLine(), pixel = width / canvas.clientWidth;
  shapes.replaceChildren(...drawRegions(store.page, pixel), ...drawWarned(store.page, pixel), ...polygons, ...(line ? handles(line, polygons[store.lines.indexOf(line)]) : []));
}

function zoomBy(factor, x = viewport.clientWidth / 2, y = viewport.clientHeight / 2) {
  const change = Math.min(Math.max(zoom * factor, 0.4), 12) / zoom;
  const [left, top] = [(viewport.scrollLeft + x) * change - x, (viewport.scrollTop + y) * change - y];
  zoom *= change;
  draw();
  viewport.scrollTo(left, top);
}

export function startScan(reader) {
  readAgain = reader;
  image.onload = () => shown();
  image.onerror = () => (shown(), tell("The scan could not be loaded.", true));
  store.addEventListener("change", draw);
  store.addEventListener("select", () => {
    draw();
    shapes.querySelector(".current")?.scrollIntoView({ block: "nearest", inline: "nearest" });
  });
  for (const name of TOOLS) byId(`tool-${name}`).onclick = () => setTool(name);
  addEventListener("keydown", (event) => event.key === "Escape" && tool && setTool(null));
  byId("zoom-in").onclick = () => zoomBy(1.3);
  byId("zoom-out").onclick = () => zoomBy(1 / 1.3);
  viewport.addEventListener("wheel", (event) => {
    if (!event.ctrlKey) return;
    event.preventDefault();
    const box = viewport.getBoundingClientRect();
    zoomBy(Math.exp(-event.deltaY / 400), event.clientX - box.left, event.clientY - box.top);
  }, { passive: false });
  canvas.onpointerdown = (event) => {
    if (tool !== "add" || !store.page) return;
    const [x, y] = pointAt(event), box = shapes.appendChild(make("polygon", { class: "current" }));
    drag(event, ([u, v]) => box.setAttribute("points", `${x},${y} ${u},${y} ${u},${v} ${x},${v}`), (end) => {
      readAgain(add([x, y], end));
      setTool(null);
    });
  };
}
