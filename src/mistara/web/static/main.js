// Ties the parts together, and holds the keys.

import { byId, complain, showDialog, tell } from "./common.js";
import { startEditions } from "./editions.js";
import { mark, nextAlternative, nextDoubt, startEditor } from "./editor.js";
import { startExport } from "./export.js";
import { loadFolder, startFolder, turnPage } from "./folder.js";
import { startHistory } from "./history.js";
import { startJobs, watch } from "./jobs.js";
import { join, move, remove } from "./mending.js";
import { lookForMisreadings, reviewMisreadings, startMisreadings } from "./misreadings.js";
import { startPalette, togglePalette } from "./palette.js";
import { inQueue, nextInQueue, showQueue, startQueue } from "./queue.js";
import { startScan } from "./scan.js";
import { startSearch } from "./search.js";
import { request } from "./server.js";
import { startSettings } from "./settings.js";
import { currentLine, editLine, read, refresh, save, select, store, undo, unsaved } from "./store.js";
import { startUploads } from "./uploads.js";

addEventListener("unhandledrejection", (event) => {
  complain(event.reason.message);
  if (event.reason.status < 500) event.preventDefault(); // a refusal is no fault of the page's
});
addEventListener("beforeunload", (event) => unsaved() && (save(), event.preventDefault()));
addEventListener("focus", () => refresh());

async function readLines(ids, undoable = false) {
  if (ids?.length === 0) return;
  tell("");
  await read(ids, undoable);
}

function readCurrent() {
  if (currentLine()?.confirmed) tell("This line is confirmed. Shift Enter takes that back.");
  else if (currentLine()) readLines([store.current], true);
}

const neighbour = (step) => store.lines[store.lines.indexOf(currentLine()) + step];

function confirm(event) {
  editLine(store.current, { confirmed: !event.shiftKey });
  if (event.shiftKey) return;
  lookForMisreadings();
  if (inQueue()) nextInQueue();
  else if (neighbour(1)) select(neighbour(1).id);
  else if (store.lines.every((line) => line.confirmed)) turnPage(1);
}

// By the key's place, not its letter, so that they work under an Arabic layout.
const KEYS = {
  Enter: confirm,
  NumpadEnter: confirm,
  ArrowUp: () => select(neighbour(-1)?.id),
  ArrowDown: () => select(neighbour(1)?.id),
  "Alt ArrowUp": () => move(-1),
  "Alt ArrowDown": () => move(1),
  "Alt KeyN": nextDoubt,
  "Alt KeyA": nextAlternative,
  "Alt KeyI": () => mark("⸺"),
  "Alt KeyS": () => mark("⟨", "⟩"),
  "Alt KeyX": () => mark("⟦", "⟧"),
  "Alt KeyJ": () => readLines(join()),
  "Alt KeyR": readCurrent,
};
const ANYWHERE = {
  PageUp: () => turnPage(-1),
  PageDown: () => turnPage(1),
  "Ctrl KeyZ": (event) => undo(event.shiftKey),
  "Alt KeyC": reviewMisreadings,
  "Alt KeyL": () => (inQueue() ? nextInQueue(true) : showQueue(true)),
  "Alt KeyK": () => togglePalette(),
};

addEventListener("keydown", (event) => {
  if (event.isComposing || event.target.closest("dialog")) return;
  const code = event.key.toLowerCase() === "z" ? "KeyZ" : event.code;
  const name = `${event.ctrlKey || event.metaKey ? "Ctrl " : ""}${event.altKey ? "Alt " : ""}${code}`;
  const action = ANYWHERE[name] ?? (event.target.closest("#lines") && KEYS[name]);
  if (!action) return;
  event.preventDefault();
  action(event);
});

const BUTTONS = {
  join: () => readLines(join()),
  earlier: () => move(-1),
  later: () => move(1),
  delete: remove,
  undo: () => undo(),
  "read-line": readCurrent,
  "read-page": () => readLines(null).then(() => select(store.current)),
};
for (const [id, action] of Object.entries(BUTTONS)) byId(id).onclick = action;
for (const button of document.querySelectorAll("[data-opens]")) button.onclick = () => showDialog(button.dataset.opens);

store.askWhose = () =>
  new Promise((answer) => {
    const dialog = byId("conflict");
    dialog.returnValue = "";
    dialog.onclose = () => (dialog.returnValue ? answer(dialog.returnValue) : dialog.showModal());
    dialog.showModal();
  });
store.addEventListener("state", ({ detail }) => {
  byId("saved").textContent = detail;
  byId("saved").classList.toggle("wrong", detail.startsWith("Not"));
});

startScan(readLines);
for (const start of [startEditor, startFolder, startSettings, startJobs, startUploads, startEditions, startSearch, startMisreadings, startHistory, startQueue, startPalette, startExport]) start();
loadFolder(true).then(() => request("GET", "job")).then((job) => job.doing && watch(job));
