// A list of places where the text would change, each with a tick, and making the ticked changes as one step.

import { button, counted, make } from "./common.js";
import { reportStep } from "./history.js";
import { api, request } from "./server.js";
import { open, refresh, save } from "./store.js";

const AT_ONCE = 200;

export const wordImage = (page, outline) => make("img", { alt: "", loading: "lazy", src: api(`pages/${page}/word-image`, { outline: outline.flat() }) });

// The server counts characters, as Array.from does, and not the halves that a string's indices count.
function inContext({ text, start, end, new: replacement }) {
  const characters = Array.from(text), part = (from, to) => characters.slice(from, to).join("");
  const wordStart = characters.slice(0, start).lastIndexOf(" ") + 1, wordEnd = [...characters, " "].indexOf(" ", end);
  // Whole words are shown, since letters that are cut from their neighbours change their shapes.
  const [was, willBe] = [part(wordStart, wordEnd), part(wordStart, start) + replacement + part(end, wordEnd)];
  const change = replacement === null ? [make("mark", {}, was)] : [make("del", {}, was), " ", make("ins", {}, willBe)];
  return make("span", { class: "script", dir: "auto" }, part(0, wordStart), ...change, part(wordEnd));
}

export function placeRow(place, ticked) {
  const goThere = ({ target }) => (target.closest("dialog").close(), open(place.page, place.line));
  const tick = place.new === null ? [] : [Object.assign(make("input", { type: "checkbox", onchange: ({ target }) => ((place.ticked = target.checked), ticked()) }), { checked: place.ticked })];
  const image = place.outline ? [wordImage(place.page, place.outline)] : [];
  const where = button(goThere, make("bdi", { title: place.name }, place.name), make("small", {}, `line ${place.number}${place.confirmed ? ", confirmed" : ""}`));
  return make("li", { class: "place" }, make("label", {}, ...tick, ...image, inContext(place)), where);
}

export function showPlaces(list, places, ticked, shown = AT_ONCE) {
  const rest = places.length - shown;
  const more = rest > 0 ? [make("li", {}, button(() => showPlaces(list, places, ticked, 2 * shown), `Show more (${counted(rest, "place")} below)`))] : [];
  list.replaceChildren(...places.slice(0, shown).map((place) => placeRow(place, ticked)), ...more);
}

export async function changePlaces(what, places) {
  await save();
  const done = await request("POST", "steps", { body: { what, places: places.filter((place) => place.ticked) }, doing: "Changing the text" });
  await refresh();
  const passed = done.passed_over ? ` ${counted(done.passed_over, "place")} had changed since the list was made, and stayed.` : "";
  reportStep(done.step, `Changed ${counted(done.changed, "place")} on ${counted(done.pages, "page")}.${passed}`, done.passed_over > 0);
}
