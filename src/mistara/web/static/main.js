// Ties the parts together, and holds the keys.

import { byId, tell } from "./common.js";
import { mark, nextAlternative, nextDoubt, startEditor } from "./editor.js";
import { model, startFolder, turnPage } from "./folder.js";
import { join, move, remove } from "./mending.js";
import { startScan } from "./scan.js";
import { currentLine, editLine, read, refresh, save, select, store, undo, unsaved } from "./store.js";

addEventListener("unhandledrejection", (event) => tell(event.reason.message, true));
addEventListener("beforeunload", (event) => unsaved() && (save(), event.preventDefault()));
addEventListener("focus", () => refresh());

async function readLines(ids, undoable = false) {
  if (ids?.length === 0) return;
  tell("Reading…");
  await read(model(), ids, undoable);
  tell("");
}

function readCurrent() {
  if (currentLine()?.confirmed) tell("This line is confirmed. Shift Enter takes that back.");
  else if (currentLine()) readLines([store.current], true);
}

const neighbour = (step) => store.lines[store.lines.indexOf(currentLine()) + step];

function confirm(event) {
  editLine(store.current, { confirmed: !event.shiftKey });
  if (event.shiftKey) return;
  if (neighbour(1)) select(neighbour(1).id);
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
const ANYWHERE = { PageUp: () => turnPage(-1), PageDown: () => turnPage(1), "Ctrl KeyZ": (event) => undo(event.shiftKey) };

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
for (const button of document.querySelectorAll("[data-opens]")) button.onclick = () => byId(button.dataset.opens).showModal();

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
startEditor();
startFolder();
