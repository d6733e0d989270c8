// The lines that would teach the model most, as a list to work through in place of the pages.

import { byId, make, tell } from "./common.js";
import { folder } from "./folder.js";
import { request } from "./server.js";
import { open, save, store } from "./store.js";

let queue = [];
const passed = new Set(), keyOf = (page, line) => `${page} ${line}`;
const isHere = (entry) => entry.page === store.id && entry.line === store.current;
export const inQueue = () => !byId("queue").hidden;

function draw() {
  byId("queue").replaceChildren(...queue.map((entry) =>
    make("li", {}, make("button", { "aria-current": isHere(entry), onclick: () => open(entry.page, entry.line) }, make("span", { class: "script", dir: "auto" }, entry.text), make("small", {}, make("bdi", {}, entry.name), `, line ${entry.number}`)))));
}

// Each confirmed line changes what the others would teach, so the order is asked for anew.
async function load() {
  await save();
  const lines = await request("GET", "queue", { query: { count: Math.min(30 + passed.size, 500) }, doing: "Ordering the lines" });
  queue = lines.filter((entry) => !passed.has(keyOf(entry.page, entry.line)));
  draw();
}

export async function nextInQueue(passOver = false) {
  if (passOver) passed.add(keyOf(store.id, store.current));
  await load();
  if (queue.length) await open(queue[0].page, queue[0].line);
  else tell("No line is left to offer. Read more pages, or go back to Pages.");
}

export function showQueue(shown) {
  [byId("queue").hidden, byId("queue-note").hidden, byId("pages").hidden] = [!shown, !shown, shown];
  byId("show-queue").setAttribute("aria-pressed", shown);
  byId("show-pages").setAttribute("aria-pressed", !shown);
  passed.clear();
  if (shown) return nextInQueue();
}

export function startQueue() {
  byId("show-pages").onclick = () => showQueue(false);
  byId("show-queue").onclick = () => showQueue(true);
  store.addEventListener("select", () => inQueue() && draw());
  folder.addEventListener("reread", () => inQueue() && load());
}
