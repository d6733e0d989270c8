// Each line's text under its own image, and the keys that work on it.

import { byId, make, tell } from "./common.js";
import { folder } from "./folder.js";
import { nameOf } from "./regions.js";
import { api } from "./server.js";
import { currentLine, editLine, select, store } from "./store.js";

const list = byId("lines"), rows = new Map(), ruler = make("canvas").getContext("2d");
let offer = null; // the doubtful word that is selected: its line, its start and its readings

const wordsOf = (text) => [...text.matchAll(/\S+/g)];
const doubtsOf = (line) => (line.confirmed ? [] : line.doubts.filter((doubt) => doubt.confidence < folder.settings.doubtful || doubt.edition !== null));
const input = () => rows.get(store.current)?.input;

function makeRow(id) {
  const row = { image: make("img", { alt: "" }), marks: make("div", { class: "marks", "aria-hidden": true }), number: make("span", { class: "number" }), offers: make("div", { class: "offers" }) };
  [row.region, row.warning] = [make("small", { class: "region", dir: "ltr" }), make("p", { class: "warning", dir: "ltr" })];
  row.input = make("input", {
    spellcheck: false,
    autocomplete: "off",
    oninput: () => setText(row.input.value, true),
    onfocus: () => store.current !== id && select(id, false),
    onscroll: () => (row.marks.scrollLeft = row.input.scrollLeft),
    onclick: () => offerAt(row.input.selectionStart),
  });
  row.item = make("li", {}, row.region, row.number, row.image, make("div", { class: "field" }, row.marks, row.input), row.offers, row.warning);
  row.image.onclick = () => select(id);
  return row;
}

// Doubts follow their words until the server answers with new ones.
function setText(text, typing) {
  const line = currentLine(), before = wordsOf(line.text), after = wordsOf(text), shift = after.length - before.length;
  const doubts = line.doubts.flatMap((doubt) => {
    const word = [doubt.word, doubt.word + shift].find((place) => after[place] && after[place][0] === before[doubt.word]?.[0]);
    return word === undefined ? [] : [{ ...doubt, word }];
  });
  if (typing) offer = null;
  editLine(line.id, { text, doubts, edited: true }, typing);
}

function marked(line) {
  const doubts = new Map(doubtsOf(line).map((doubt) => [doubt.word, doubt]));
  let word = 0;
  return line.text.split(/(\s+)/).map((part) => {
    const doubt = part.trim() && doubts.get(word++);
    return doubt ? make("mark", doubt.edition === null ? {} : { class: "variant" }, part) : part;
  });
}

// A line that is longer than its field is set smaller, so that nobody confirms words that they have not seen.
function fit(row, text, room) {
  row.item.style.setProperty("--fit", Math.max(Math.min(room / ruler.measureText(text).width, 1), 0.5));
}

function draw() {
  if (!store.page) return;
  if (list.dataset.page !== store.id) rows.clear();
  list.dataset.page = store.id;
  const style = getComputedStyle(document.documentElement), rem = parseFloat(style.fontSize), room = list.clientWidth - 4.6 * rem;
  ruler.font = `${1.6 * rem}px ${style.getPropertyValue("--script")}`;
  const saved = new Map(store.page.lines.map((line) => [line.id, line]));
  const items = store.lines.map((line, index) => {
    if (!rows.has(line.id)) rows.set(line.id, makeRow(line.id));
    const row = rows.get(line.id), shape = saved.get(line.id)?.outline.flat().reduce((sum, value) => (sum * 31 + value) % 1e9, 0);
    const source = api(`pages/${store.id}/line-image`, { line: line.id, shape });
    if (shape !== undefined && row.image.getAttribute("src") !== source) row.image.src = source;
    if (row.input.value !== line.text) row.input.value = line.text;
    fit(row, line.text, room);
    row.item.dir = store.page.direction;
    row.item.className = `${line.confirmed ? "confirmed" : ""} ${line.id === store.current ? "current" : ""}`;
    row.number.textContent = index + 1;
    row.input.ariaLabel = `Line ${index + 1}, ${line.role}`;
    const region = line.region !== store.lines[index - 1]?.region && store.page.regions.find(({ id }) => id === line.region);
    const cell = line.cell && `row ${line.cell[0] + 1}, column ${line.cell[1] + 1}`;
    row.region.textContent = [region && (nameOf(region) || (index && !cell && "main text")), cell].filter(Boolean).join(": ");
    row.warning.textContent = line.confirmed ? "" : line.warning ?? "";
    row.marks.replaceChildren(...marked(line));
    const readings = offer?.line === line.id && line.id === store.current && offer.readings.length > 1 ? offer.readings : [];
    row.offers.replaceChildren(...readings.map((text, i) => make("button", { tabindex: -1, "aria-pressed": i === offer.taken, onclick: () => take(i) }, text)));
    if (offer?.line === line.id && line.id === store.current && offer.edition !== null) {
      row.offers.append(make("small", { dir: "ltr" }, ...(offer.edition ? ["The edition has ", make("bdi", {}, offer.edition)] : ["The edition lacks this word"])));
    }
    return row.item;
  });
  if (items.length !== list.children.length || items.some((item, i) => list.children[i] !== item)) list.replaceChildren(...items);
}

function offerAt(position) {
  const line = currentLine(), words = wordsOf(line.text);
  const doubt = line.doubts.find(({ word }) => words[word]?.index <= position && position <= words[word].index + words[word][0].length);
  offer = doubt && { line: line.id, start: words[doubt.word].index, readings: [words[doubt.word][0], ...doubt.alternatives], edition: doubt.edition, taken: 0 };
  draw();
}

function take(choice) {
  const { text } = currentLine(), { start, readings, taken } = offer;
  if (text.slice(start, start + readings[taken].length) !== readings[taken]) return offerAt(start);
  offer.taken = choice;
  setText(text.slice(0, start) + readings[choice] + text.slice(start + readings[taken].length), false);
  input().focus();
  input().setSelectionRange(start, start + readings[choice].length);
}

export function nextAlternative() {
  if (offer?.line !== store.current) offerAt(input().selectionStart);
  if (offer?.readings.length > 1) take((offer.taken + 1) % offer.readings.length);
  else tell("No other reading of this word was found.");
}

export function nextDoubt() {
  const here = store.lines.indexOf(currentLine()), after = input().selectionEnd;
  const places = store.lines.flatMap((line, row) => doubtsOf(line).map(({ word }) => ({ line, row, word: wordsOf(line.text)[word] })));
  const found = places.find(({ row, word }) => row > here || (row === here && word.index >= after)) ?? places[0];
  if (!found) return tell("No doubtful word is left on this page.");
  select(found.line.id);
  input().setSelectionRange(found.word.index, found.word.index + found.word[0].length);
  offerAt(found.word.index);
}

// Puts signs round the selection, or with `close` left out, one sign in its place.
export function mark(open, close) {
  if (!input()) return;
  input().focus();
  const { value, selectionStart: start, selectionEnd: end } = input(), inner = close ? value.slice(start, end) : "";
  offer = null;
  setText(value.slice(0, start) + open + inner + (close ?? "") + value.slice(end), false);
  const caret = start + open.length + (inner ? inner.length + 1 : 0);
  input().setSelectionRange(caret, caret);
}

export function startEditor() {
  store.addEventListener("change", draw);
  folder.addEventListener("settings", draw);
  new ResizeObserver(() => requestAnimationFrame(draw)).observe(list.parentNode);
  store.addEventListener("select", ({ detail }) => {
    draw();
    if (detail.focus && input()) {
      input().focus({ preventScroll: true });
      input().setSelectionRange(0, 0);
    }
    rows.get(store.current)?.item.scrollIntoView({ block: "nearest" });
  });
}
