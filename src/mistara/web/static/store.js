// The open page: its lines, the history of edits, and saving. It announces "change", "select", "saved" and "state".

import { request } from "./server.js";

const FIELDS = ["id", "region", "outline", "baseline", "text", "confirmed"];
const key = (line) => JSON.stringify(line && FIELDS.map((field) => line[field]));
const order = (lines) => JSON.stringify(lines.map((line) => line.id));

export const store = Object.assign(new EventTarget(), { id: null, page: null, lines: [], current: null, askWhose: null });
let past = [], future = [], lastEdit = {}, timer, queue = Promise.resolve();

const announce = (name, detail) => store.dispatchEvent(new CustomEvent(name, { detail }));
// Every word comes with its confidence, so that the yellow can follow the slider without asking again.
const fetchPage = (method, path, body, doing) => request(method, `pages/${path}`, { query: { doubtful: 1 }, body, doing });
const inTurn = (work) => (queue = queue.then(work, work));
export const unsaved = () => store.page !== null && store.lines.map(key).join() !== store.page.lines.map(key).join();
export const currentLine = () => store.lines.find((line) => line.id === store.current);

function show(lines) {
  store.lines = lines;
  if (!currentLine()) store.current = lines[0]?.id ?? null;
  announce("change");
}

export async function open(id, line) {
  await save();
  await inTurn(async () => {
    const page = await fetchPage("GET", id, undefined, "Opening the page");
    const current = line ?? page.lines.find((each) => !each.confirmed)?.id;
    if (id === store.id) return takeIn(page).then(() => select(current, false));
    Object.assign(store, { id, page, current });
    past = [];
    future = [];
    show(page.lines);
  });
  announce("select", { focus: true });
}

export function select(id, focus = true) {
  if (!store.lines.some((line) => line.id === id)) return;
  store.current = id;
  announce("select", { focus });
}

// Typing that goes on in one line is one step of the history.
export function edit(lines, typingIn = null) {
  if (!typingIn || lastEdit.typingIn !== typingIn || Date.now() - lastEdit.at > 1500) past.push([store.lines, store.current]);
  lastEdit = { typingIn, at: Date.now() };
  future = [];
  show(lines);
  saveSoon(typingIn ? 400 : 0);
}

export function editLine(id, changes, typing = false) {
  edit(store.lines.map((line) => (line.id === id ? { ...line, ...changes } : line)), typing ? id : null);
}

// A change that the server made joins the history as a function that takes it back, and gives the one that redoes it.
export function remember(takeBack) {
  past.push(takeBack);
  [future, lastEdit] = [[], {}];
}

export const forget = (takeBack) => (past = past.filter((each) => each !== takeBack));

export async function undo(redo = false) {
  const [from, to] = redo ? [future, past] : [past, future];
  if (!from.length) return;
  lastEdit = {};
  if (typeof from.at(-1) === "function") {
    const again = await from.pop()();
    if (again) (redo ? past : future).push(again);
    return;
  }
  to.push([store.lines, store.current]);
  const [lines, current] = from.pop();
  show(lines);
  select(current);
  saveSoon(0);
}

function saveSoon(delay) {
  announce("state", "Saving…");
  clearTimeout(timer);
  timer = setTimeout(() => save().catch(() => {}), delay); // a failure is announced and tried again
}

// Lays the changes from `base` to `mine` over `theirs`, or gives null where both changed one thing.
function merge(base, mine, theirs) {
  const [was, now, other] = [base, mine, theirs].map((lines) => new Map(lines.map((line) => [line.id, line])));
  const changed = (lines, id) => key(lines.get(id)) !== key(was.get(id));
  // A reading that arrives while the user works on its line simply loses.
  const byHand = (id) => !other.has(id) || other.get(id).edited || String(other.get(id).outline) !== String(was.get(id).outline);
  const clash = [...was.keys()].some((id) => changed(now, id) && changed(other, id) && byHand(id) && key(now.get(id)) !== key(other.get(id)));
  if (clash || (order(mine) !== order(base) && order(theirs) !== order(base))) return null;
  return (order(mine) === order(base) ? theirs : mine).map(({ id }) => (changed(now, id) ? now : other).get(id));
}

async function takeIn(page) {
  let lines = merge(store.page.lines, store.lines, page.lines);
  lines ??= (await store.askWhose()) === "mine" ? store.lines : page.lines;
  // Undoing must not bring back what another tab or a reading has since replaced.
  const rebased = (history) => history.flatMap((entry) => {
    const old = typeof entry === "function" ? null : merge(store.page.lines, entry[0], page.lines);
    return typeof entry === "function" ? [entry] : old ? [[old, entry[1]]] : [];
  });
  [past, future] = [rebased(past), rebased(future)];
  store.page = page;
  show(lines);
}

export function save() {
  clearTimeout(timer);
  return inTurn(async () => {
    while (unsaved()) {
      const sent = store.lines;
      try {
        store.page = await fetchPage("PUT", store.id, { revision: store.page.revision, lines: sent });
        const answers = new Map(sent.map((line, index) => [line, store.page.lines[index]]));
        // The server trims spaces, which must not vanish under the typist's fingers.
        store.page.lines = store.page.lines.map((line, index) => ({ ...line, text: sent[index].text }));
        show(store.lines.map((line) => (answers.has(line) ? { ...answers.get(line), text: line.text } : line)));
        announce("saved");
      } catch (error) {
        if (error.status !== 409) {
          announce("state", `Not saved. ${error.message}`);
          timer = setTimeout(() => save().catch(() => {}), 3000);
          throw error;
        }
        await takeIn(await fetchPage("GET", store.id));
      }
    }
    announce("state", "Saved");
  });
}

export function refresh() {
  return inTurn(async () => {
    const page = store.id && (await fetchPage("GET", store.id));
    if (page && page.revision !== store.page.revision) await takeIn(page);
  });
}

export async function read(lines = null, undoable = true) {
  await save();
  await inTurn(async () => {
    const before = [store.lines, store.current], history = past;
    await takeIn(await fetchPage("POST", `${store.id}/read`, { lines }, lines ? "Reading the line" : "Reading the page"));
    if (lines) past = undoable ? [...history, before] : history;
    announce("saved");
  });
}

// Has the server put other lines in place of all these.
export async function replacePage(action, doing) {
  await save();
  await inTurn(async () => {
    const page = await fetchPage("POST", `${store.id}/${action}`, { revision: store.page.revision }, doing);
    if (unsaved()) await takeIn(page); // the user typed meanwhile
    else show((store.page = page).lines);
    announce("saved");
  });
}
