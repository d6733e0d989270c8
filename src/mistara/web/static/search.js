// Searching the folder, and replacing in the places that the user leaves ticked.

import { byId, counted, formOf } from "./common.js";
import { changePlaces, showPlaces } from "./places.js";
import { request } from "./server.js";
import { save } from "./store.js";

const form = formOf("search");
let places = [], asked = 0;

function drawCount() {
  const ticked = places.filter((place) => place.ticked).length;
  byId("replace").hidden = byId("tick-all").parentNode.hidden = !places.length || places[0].new === null;
  byId("replace").disabled = !ticked;
  byId("replace").textContent = `Replace in ${counted(ticked, "place")}`;
  Object.assign(byId("tick-all"), { checked: ticked === places.length, indeterminate: 0 < ticked && ticked < places.length });
}

function show(found, message) {
  places = found;
  byId("hit-count").textContent = message;
  showPlaces(byId("hits"), places, drawCount);
  drawCount();
}

async function find(replacing) {
  const { old, new: replacement, whole_words, ignore_marks } = form.elements, mine = ++asked;
  const query = { old: old.value, whole_words: whole_words.checked, ignore_marks: ignore_marks.checked, ...(replacing && { new: replacement.value }) };
  await save();
  const found = await request("GET", "places", { query, doing: "Searching" });
  if (mine !== asked) return;
  const pages = counted(new Set(found.map((place) => place.page)).size, "page");
  show(found.map((place) => ({ ...place, ticked: true })), found.length ? `${counted(found.length, "place")} on ${pages}` : "Nothing was found.");
}

export function startSearch() {
  // A list that was made for other words must not be applied.
  byId("query").oninput = () => (asked++, show([], ""));
  form.onsubmit = (event) => {
    if (event.submitter?.formMethod === "dialog") return;
    event.preventDefault();
    find(event.submitter?.id === "preview" || document.activeElement === form.elements.new);
  };
  byId("tick-all").onchange = ({ target }) => show(places.map((place) => ({ ...place, ticked: target.checked })), byId("hit-count").textContent);
  byId("replace").onclick = async () => {
    // Isolates keep right-to-left words in their places in the English sentence.
    await changePlaces(`Replaced “\u2068${form.elements.old.value}\u2069” with “\u2068${form.elements.new.value}\u2069”`, places);
    show([], "");
    byId("search").close();
  };
}
