// Offers a correction again wherever the same shape seems to have been misread.

import { button, byId, counted, make, showDialog, whenAccepted } from "./common.js";
import { changePlaces, placeRow, wordImage } from "./places.js";
import { request } from "./server.js";
import { currentLine, save, store } from "./store.js";

let groups = [], lookups = Promise.resolve();
const allPlaces = () => groups.flatMap((group) => group.places);
const keyOf = (place) => JSON.stringify([place.page, place.line, place.start]);

// The user has dealt with a line that they have changed or confirmed since.
function isOpen(place) {
  const line = place.page === store.id && store.lines.find(({ id }) => id === place.line);
  return line === false || (line?.text === place.text && !line.confirmed);
}

function drawOffer() {
  groups = groups.map((group) => ({ ...group, places: group.places.filter(isOpen) })).filter((group) => group.places.length);
  byId("offer").hidden = !groups.length;
  const words = groups.slice(-4).flatMap((group) => [make("bdi", { class: "script" }, group.new), " "]);
  byId("offer-text").replaceChildren(`${counted(allPlaces().length, "more place")} may need your correction: `, ...words);
}

function drawCount() {
  const ticked = allPlaces().filter((place) => place.ticked).length;
  Object.assign(byId("correct-too"), { disabled: !ticked, textContent: `Correct ${counted(ticked, "place")}` });
}

// One at a time, so that a quick typist's lookups leave the browser's connections free for saving.
export async function lookForMisreadings() {
  const { id: page } = store, { id: line, edited } = currentLine();
  if (!edited) return;
  await save();
  const look = async () => {
    const found = await request("GET", `pages/${page}/misreadings`, { query: { line } });
    // Nothing joins the list while the user is looking at it, or it would be changed unseen.
    if (byId("misreadings").open) await new Promise((resume) => byId("misreadings").addEventListener("close", resume, { once: true }));
    const known = new Set(allPlaces().map(keyOf));
    for (const group of found) groups.push({ ...group, page, places: group.places.filter((place) => !known.has(keyOf(place))).map((place) => ({ ...place, ticked: false })) });
    drawOffer();
  };
  await (lookups = lookups.then(look, look));
}

function drawList() {
  byId("misread").replaceChildren(...groups.flatMap((group) => [
    make("li", { class: "example" }, "You corrected", wordImage(group.page, group.outline), "from", make("del", { class: "script", dir: "auto" }, group.old), "to", make("ins", { class: "script", dir: "auto" }, group.new),
      button(() => (group.places.forEach((place) => (place.ticked = true)), drawList()), "Tick all")),
    ...group.places.map((place) => placeRow(place, drawCount)),
  ]));
  drawCount();
}

export function reviewMisreadings() {
  if (!groups.length) return;
  drawList();
  showDialog("misreadings");
}

export function startMisreadings() {
  store.addEventListener("change", drawOffer);
  byId("review").onclick = reviewMisreadings;
  byId("dismiss").onclick = () => ((groups = []), drawOffer());
  whenAccepted("misreadings", async () => {
    const places = allPlaces(), words = groups.filter((group) => group.places.some((place) => place.ticked)).map((group) => `“\u2068${group.new}\u2069”`);
    groups = [];
    drawOffer();
    await changePlaces(`Corrected ${words.slice(0, 5).join(", ")}${words.length > 5 ? " and more" : ""} elsewhere`, places);
  });
}
