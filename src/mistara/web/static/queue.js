// The lines that would teach the model most, as a list to work through in place of the pages.

import { byId, make, tell } from "./common.js";
import { folder } from "./folder.js";
import { request } from "./server.js";
import { open, save, store } from "./store.js";

let queue = [], asked = 0;
const passed = new Set(), keyOf = (page, line) => `${page} ${line}`;
const isHere = (entry) => entry.page === store.id && entry.line === store.current;
export const inQueue = () => !byId("queue").hidden;

function draw() {
  byId("queue").replaceChildren(...queue.map((entry) =>
    make("li", {}, make("button", { "aria-current": isHere(entry), onclick: () => open(entry.page, entry.line) }, make("span", { class: "script", dir: "auto" }, entry.text), make("small", { title: entry.name }, `Line ${entry.number} of `, make("bdi", {}, entry.name))))));
}

// Each confirmed line changes what the others would teach, so the order is asked for anew.
async function load() {
  const mine = ++asked;
  await save();
  const lines = await request("GET", "queue", { query: { count: Math.min(30 + passed.size, 500) }, doing: !queue.length && "Ordering the lines" });
  if (mine !== asked) return;
  queue = lines.filter((entry) => !passed.has(keyOf(entry.page, entry.line)));
  draw();
}

// A large volume takes a while to order, so the next line is taken from the list as it stands.
export async function nextInQueue(passOver = false) {
  if (passOver) passed.add(keyOf(store.id, store.current));
  asked++; // a list that is on its way still has this line
  document.activeElement.blur(); // what is typed meanwhile must not go into the line that was just confirmed
  queue = queue.filter((entry) => !isHere(entry));
  const stale = queue.length > 0;
  if (!stale) await load();
  if (!queue.length) return tell("No line is left to offer. Read more pages, or go back to Pages.");
  await open(queue[0].page, queue[0].line);
  if (stale) await load();
}

export function showQueue(shown) {
  [byId("queue").hidden, byId("queue-note").hidden, byId("pages").hidden] = [!shown, !shown, shown];
  byId("show-queue").setAttribute("aria-pressed", shown);
  byId("show-pages").setAttribute("aria-pressed", !shown);
  passed.clear();
  queue = [];
  if (shown) return nextInQueue();
}

export function startQueue() {
  byId("show-pages").onclick = () => showQueue(false);
  byId("show-queue").onclick = () => showQueue(true);
  store.addEventListener("select", () => inQueue() && draw());
  folder.addEventListener("reread", () => inQueue() && load());
}
