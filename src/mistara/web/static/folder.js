// The folder that this tab works on: its list of pages, the place in it, and opening another. It announces "loaded" and "settings".

import { button, byId, counted, formOf, make, tell, whenAccepted } from "./common.js";
import { request, within } from "./server.js";
import { open, save, store } from "./store.js";

export const folder = Object.assign(new EventTarget(), { pages: [] });
let lastProblems = [];

// Those of the last upload or job stand with the folder's own. Gives what fits in the status line.
export function listProblems(problems) {
  const all = [...new Set([...(lastProblems = problems), ...folder.problems])];
  byId("problems").hidden = !all.length;
  byId("problems").querySelector("summary").textContent = counted(all.length, "problem");
  byId("problems").querySelector("ul").replaceChildren(...all.map((problem) => make("li", {}, problem)));
  return problems.slice(0, 2).join("; ") + (problems.length > 2 ? `; and ${problems.length - 2} more, listed above the pages` : "");
}

export async function loadFolder(scan = false) {
  const { settings, ...rest } = await request("GET", "folder", { query: { scan }, doing: scan && "Looking through the folder" });
  Object.assign(folder, rest, folder.changing ? {} : { settings });
  byId("folder-name").textContent = folder.name;
  document.title = `${folder.name} · Mistara`;
  listProblems(lastProblems);
  folder.dispatchEvent(new Event("loaded"));
  drawPages();
  const first = folder.pages.find((page) => page.id === folder.place.page) ?? folder.pages[0];
  // A page that cannot be opened must not keep the others from being worked on.
  if (!store.id && first) await open(first.id, first.id === folder.place.page ? folder.place.line : null).catch((error) => tell(error.message, true));
}

function drawPages() {
  byId("pages").replaceChildren(...folder.pages.map((page) => {
    const progress = page.lines === null ? "not read" : `${page.confirmed} of ${page.lines} confirmed`, done = page.lines && page.confirmed === page.lines;
    const attributes = { "aria-current": page.id === store.id, class: done ? "done" : "", onclick: () => open(page.id) };
    const flag = page.warned && !done ? [make("span", { class: "wrong", title: "This page has a warning" }, " ⚠")] : [];
    return make("li", {}, make("button", attributes, make("bdi", {}, page.label ? `${page.name} (${page.label})` : page.name), ...flag, make("small", {}, progress)));
  }));
  for (const id of ["read-all", "open-learn", "open-search", "open-export", "open-history"]) byId(id).disabled = !folder.pages.length;
  drawNotices();
}

function drawNotices() {
  const { page } = store;
  byId("warning").hidden = !page?.warning;
  byId("warning").textContent = page?.warning ?? "";
  byId("read-by").textContent = page?.model ? `Read by the model ${page.model}${page.language && page.language !== page.model ? `, as ${page.language}` : ""}` : "";
  const unread = page && !page.model && !store.lines.some((line) => line.text);
  byId("empty").hidden = store.lines.length > 0 && !unread;
  byId("read-page").hidden = !unread;
  byId("empty-text").textContent = !page ? "Drop scans or PDFs here." : unread ? "This page has not been read." : "No lines. Draw one with Add line.";
  byId("empty-more").hidden = Boolean(page);
  for (const tool of document.querySelectorAll(".tools button")) tool.disabled = !page;
}

export async function turnPage(step) {
  const page = folder.pages[folder.pages.findIndex(({ id }) => id === store.id) + step];
  if (page) await open(page.id);
}

async function showFolders(path) {
  const names = await request("GET", "folders", { query: { within: path } });
  const entry = (text, target) => make("li", {}, button(() => showFolders(target), make("bdi", {}, text)));
  const above = path ? [entry("↑ The folder above", path.split("/").slice(0, -1).join("/"))] : [];
  byId("folders").replaceChildren(...above, ...names.map((name) => entry(`${name.split("/").pop()}/`, name)));
  byId("chosen-folder").textContent = path || "All that is served";
  formOf("open").elements.within.value = path;
}

let placeTimer;
function keepPlace() {
  clearTimeout(placeTimer);
  // A folder that cannot be written is reported when a correction is saved.
  placeTimer = setTimeout(() => request("PUT", "place", { body: { ...folder.place, page: store.id, line: store.current } }).catch(() => {}), 300);
}

export function startFolder() {
  byId("open-folder").addEventListener("click", () => showFolders(within));
  whenAccepted("open", (form) => save().then(() => location.assign(form.get("within") ? `/?${new URLSearchParams(form)}` : "/")));
  let shown;
  store.addEventListener("change", drawNotices);
  store.addEventListener("select", () => {
    keepPlace();
    if (shown === (shown = store.id)) return;
    drawPages();
    document.querySelector("#pages [aria-current=true]")?.scrollIntoView({ block: "nearest" });
  });
  store.addEventListener("saved", () => {
    const page = folder.pages.find(({ id }) => id === store.id);
    const now = { lines: store.lines.length, confirmed: store.lines.filter((line) => line.confirmed).length, warned: Boolean(store.page.warning) };
    if (!page || Object.entries(now).every(([name, value]) => page[name] === value)) return;
    Object.assign(page, now);
    drawPages();
  });
}
