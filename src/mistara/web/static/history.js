// Going back: the open page's earlier states, and the steps that changed many pages at once.

import { button, byId, counted, make, tell } from "./common.js";
import { loadFolder } from "./folder.js";
import { request } from "./server.js";
import { forget, refresh, remember, replacePage, save, store } from "./store.js";

const CAUSES = { found: "As it was found", read: "Read", corrected: "Corrected", replaced: "Replaced across the folder", aligned: "An edition laid on it", restored: "Gone back to an earlier state", undone: "A step undone" };
const when = (time) => make("small", {}, new Date(time).toLocaleString([], { dateStyle: "medium", timeStyle: "medium" }));
const takingBack = new Map();

// Undoing a step is a step too, so the same function redoes.
async function undoStep(step) {
  forget(takingBack.get(step));
  await save();
  const done = await request("POST", `steps/${step}/undo`, { doing: "Undoing" });
  await Promise.all([loadFolder(), refresh()]);
  const kept = done.kept.length ? ` Changed since, and so left as they are: ${done.kept.slice(0, 8).join("; ")}${done.kept.length > 8 ? "; and more" : ""}.` : "";
  tell(`${done.what}.${kept}`, done.kept.length > 0);
  return done.step && undoerOf(done.step);
}

const undoerOf = (step) => takingBack.set(step, () => undoStep(step)).get(step);

// Work that ended in the background is no business of Ctrl Z, which the user will press for their own typing.
export function reportStep(step, message, wrong, ofBackground = false) {
  if (step && !ofBackground) remember(undoerOf(step));
  tell(message, wrong, step && (() => undoStep(step)));
}

// Gives the way back to the state that it leaves, if the page had one.
async function leaveState(action, doing) {
  const page = store.id;
  await replacePage(action, doing);
  const [, left] = await request("GET", `pages/${page}/states`);
  return page === store.id && left && (() => goBack(left.number));
}

const goBack = (state) => leaveState(`states/${state}`, "Going back");

async function findLines() {
  const back = await leaveState("find-lines", "Reading the page anew");
  if (back) remember(back);
  tell(`Found ${counted(store.lines.length, "line")}.`);
}

// Each of the two texts, with the words marked that the other lacks.
function difference(now, then) {
  const [ours, theirs] = [now, then].map((text) => text.split(" ").filter(Boolean));
  const shown = (words, others, tag) => make("div", { class: "script", dir: "auto" }, ...words.flatMap((word) => [others.includes(word) ? word : make(tag, {}, word), " "]));
  return [shown(ours, theirs, "del"), shown(theirs, ours, "ins")];
}

function changesTo(lines) {
  const now = new Map(store.lines.map((line) => [line.id, line])), then = new Map(lines.map((line) => [line.id, line]));
  const row = (note, ...rest) => make("li", {}, make("small", {}, note), ...rest);
  const rows = lines.flatMap((line, index) => {
    const ours = now.get(line.id);
    if (!ours) return row(`Line ${index + 1} comes back`, ...difference("", line.text));
    const notes = [ours.confirmed !== line.confirmed && (line.confirmed ? "confirmed" : "not confirmed"), String(ours.outline) !== String(line.outline) && "another outline"].filter(Boolean);
    return ours.text === line.text && !notes.length ? [] : row([`Line ${index + 1}`, ...notes].join(", "), ...difference(ours.text, line.text).slice(ours.text === line.text ? 1 : 0));
  });
  const gone = store.lines.flatMap((line, index) => (then.has(line.id) ? [] : row(`Today's line ${index + 1} goes`, ...difference(line.text, ""))));
  const order = (some, others) => String(some.filter(({ id }) => others.has(id)).map(({ id }) => id));
  return [...rows, ...gone, ...(order(lines, now) === order(store.lines, then) ? [] : [row("The lines are in another order")])];
}

async function showState(state, entry) {
  const page = await request("GET", `pages/${store.id}/states/${state.number}`, { doing: "Opening that state" }), changes = changesTo(page.lines);
  for (const each of byId("states").querySelectorAll("button")) each.setAttribute("aria-current", each === entry);
  byId("state-changes").replaceChildren(...(changes.length ? changes : [make("li", {}, "Its lines are the same as now.")]));
  byId("go-back").disabled = !changes.length;
  byId("go-back").onclick = async () => {
    const back = await goBack(state.number);
    byId("history").close();
    if (back) remember(back);
    tell("The page is as it was. The state that it left is in its history too.");
  };
}

async function draw() {
  byId("go-back").disabled = true;
  for (const id of ["states", "steps", "state-changes"]) byId(id).replaceChildren();
  await save();
  const [states, steps] = await Promise.all([store.id ? request("GET", `pages/${store.id}/states`) : [], request("GET", "steps")]);
  byId("state-changes").append(make("li", {}, states.length > 1 ? "Choose a state, to see what going back to it would change." : "This page has no earlier state."));
  byId("states").append(...states.map((state) => make("li", {}, button(({ currentTarget }) => showState(state, currentTarget), CAUSES[state.cause], when(state.time)))));
  byId("steps").append(...steps.map((step) =>
    make("li", {}, make("span", {}, step.what, ` (${counted(step.pages, "page")})`), when(step.time), step.undone ? make("small", {}, "undone") : button(() => undoStep(step.id).then(draw), "Undo"))));
  byId("no-steps").hidden = steps.length > 0;
}

export function startHistory() {
  byId("open-history").addEventListener("click", draw);
  byId("find-lines").onclick = findLines;
}
