// The list of pages, uploads, background work, search and export.

import { byId, make, request, tell, within } from "./common.js";
import { open, refresh, save, store } from "./store.js";

let folder, polling = false;
export const model = () => byId("model").value;

export async function loadFolder(scan = false) {
  folder = await request("GET", `folder?scan=${scan}`);
  byId("folder-name").textContent = folder.name;
  for (const [id, names, chosen] of [["model", folder.models, model() || folder.place.model], ["format", folder.formats, byId("format").value || "docx"]]) {
    if ([...byId(id).options].map((option) => option.value).join() === names.join()) continue;
    byId(id).replaceChildren(...names.map((name) => new Option(name, name, false, name === chosen)));
  }
  byId("add-files").title = `Images, PDFs and IIIF manifests of up to ${folder.upload_limit / 1e6} MB each`;
  drawPages();
  if (scan && folder.problems.length) tell(folder.problems.join("; "), true);
  const first = folder.pages.find((page) => page.id === folder.place.page) ?? folder.pages[0];
  if (!store.id && first) await open(first.id, first.id === folder.place.page ? folder.place.line : null);
}

function drawPages() {
  byId("pages").replaceChildren(...folder.pages.map((page) => {
    const progress = page.lines === null ? "not read" : `${page.confirmed} of ${page.lines} confirmed`;
    const attributes = { "aria-current": page.id === store.id, class: page.lines && page.confirmed === page.lines ? "done" : "", onclick: () => open(page.id) };
    return make("li", {}, make("button", attributes, make("bdi", {}, page.label ? `${page.name} (${page.label})` : page.name), make("small", {}, progress)));
  }));
  byId("warning").hidden = !store.page?.warning;
  byId("warning").textContent = store.page?.warning ?? "";
  byId("empty").hidden = store.lines.length > 0;
  byId("read-page").hidden = !store.page || store.page.revision !== "";
  byId("empty-text").textContent = !store.page ? "Drop scans or PDFs here." : store.page.revision ? "No lines. Draw one with Add line." : "This page has not been read.";
}

export async function turnPage(step) {
  const page = folder.pages[folder.pages.findIndex(({ id }) => id === store.id) + step];
  if (page) await open(page.id);
}

async function upload(files) {
  const problems = [];
  for (const file of files.filter(({ name }) => !name.startsWith("."))) {
    tell(`Adding ${file.name}`);
    if (file.size > folder.upload_limit) problems.push(`${file.name}: larger than the limit of ${folder.upload_limit / 1e6} MB`);
    else await request("POST", `files?${new URLSearchParams({ name: file.name })}`, file).catch((error) => problems.push(error.message));
  }
  await loadFolder(true);
  tell(problems.join("; ") || "Added.", problems.length > 0);
}

async function showFolders(path) {
  const names = await request("GET", `folders?${new URLSearchParams({ within: path })}`);
  const entry = (text, target) => make("li", {}, make("button", { type: "button", onclick: () => showFolders(target) }, make("bdi", {}, text)));
  const above = path ? [entry("↑ The folder above", path.split("/").slice(0, -1).join("/"))] : [];
  byId("folders").replaceChildren(...above, ...names.map((name) => entry(`${name.split("/").pop()}/`, name)));
  byId("chosen-folder").textContent = path || "All that is served";
  byId("open").querySelector("form").elements.within.value = path;
}

async function addManifest(form) {
  tell("Fetching the manifest…");
  await request("POST", "manifests", { url: form.get("url") });
  await loadFolder(true);
  tell("Added.");
}

async function watch(job) {
  if (polling) return;
  polling = true;
  try {
    for (let seen; ; job = await request("GET", "job")) {
      byId("progress").hidden = byId("cancel").hidden = !job.doing;
      byId("progress").value = job.progress;
      const figures = job.cer_after === null ? "" : `Errors on held-out lines: ${job.cer_before}% before, ${job.cer_after}% after. `;
      tell(`${figures}${job.message} ${job.problems.join("; ")}`.trim(), job.problems.length > 0);
      if (job.message !== seen) await Promise.all([loadFolder(), refresh()]);
      if (job.model && job.message !== seen) byId("model").value = job.model;
      seen = job.message;
      if (!job.doing) return keepPlace();
      await new Promise((resume) => setTimeout(resume, 500));
    }
  } finally {
    polling = false;
  }
}

let placeTimer;
function keepPlace() {
  clearTimeout(placeTimer);
  // A folder that cannot be written is reported when a correction is saved.
  placeTimer = setTimeout(() => request("PUT", "place", { page: store.id, line: store.current, model: model() }).catch(() => {}), 300);
}

function whenAccepted(id, work) {
  const dialog = byId(id);
  dialog.addEventListener("close", async () => {
    if (dialog.returnValue !== "go") return;
    dialog.returnValue = "";
    await save();
    await work(new FormData(dialog.querySelector("form")));
  });
}

function startSearch() {
  const form = byId("search").querySelector("form");
  form.elements.old.oninput = () => (byId("replace").disabled = true);
  form.onsubmit = async (event) => {
    if (event.submitter?.formMethod === "dialog") return;
    event.preventDefault();
    await save();
    const hits = await request("GET", `search?${new URLSearchParams({ text: form.elements.old.value })}`);
    byId("hit-count").textContent = `${hits.length} lines`;
    byId("replace").disabled = !hits.length;
    byId("hits").replaceChildren(...hits.map((hit) =>
      make("li", {}, make("button", { type: "button", onclick: () => (byId("search").close(), open(hit.page, hit.line)) }, make("bdi", {}, hit.name), make("bdi", {}, hit.text)))));
  };
  byId("replace").onclick = async () => {
    const places = await request("POST", "replace", { old: form.elements.old.value, new: form.elements.new.value });
    await refresh();
    byId("hit-count").textContent = `Replaced in ${places} places`;
    byId("hits").replaceChildren();
    byId("replace").disabled = true;
  };
}

export async function startFolder() {
  for (const [button, field] of [["add-files", "files"], ["add-folder", "folder-files"]]) {
    byId(button).onclick = () => byId(field).click();
    byId(field).onchange = ({ target }) => upload([...target.files]).finally(() => (target.value = ""));
  }
  for (const name of ["dragover", "dragleave", "drop"]) {
    addEventListener(name, (event) => {
      if (!event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      document.body.classList.toggle("dropping", name === "dragover");
      if (name === "drop") upload([...event.dataTransfer.files]);
    });
  }
  byId("model").onchange = keepPlace;
  byId("read-all").onclick = async () => watch(await request("POST", "job/read", { model: model() }));
  byId("cancel").onclick = () => request("DELETE", "job");
  whenAccepted("learn", async (form) => watch(await request("POST", "job/learn", { model: model(), minutes: Number(form.get("minutes")) })));
  whenAccepted("export", async (form) => {
    const response = await request("GET", `export?${new URLSearchParams([...form].filter(([, value]) => value))}`);
    const download = decodeURIComponent(response.headers.get("Content-Disposition").split("''")[1]);
    make("a", { href: URL.createObjectURL(await response.blob()), download }).click();
  });
  whenAccepted("manifest", addManifest);
  byId("open-folder").addEventListener("click", () => showFolders(within));
  whenAccepted("open", (form) => location.assign(form.get("within") ? `/?${new URLSearchParams(form)}` : "/"));
  startSearch();
  let shown;
  store.addEventListener("select", () => {
    keepPlace();
    if (shown === (shown = store.id)) return;
    drawPages();
    document.querySelector("nav [aria-current=true]")?.scrollIntoView({ block: "nearest" });
  });
  store.addEventListener("saved", () => {
    const page = folder.pages.find(({ id }) => id === store.id), [lines, confirmed] = [store.lines.length, store.lines.filter((line) => line.confirmed).length];
    if (page.lines === lines && page.confirmed === confirmed && byId("warning").textContent === (store.page.warning ?? "")) return;
    Object.assign(page, { lines, confirmed });
    drawPages();
  });
  await loadFolder(true);
  const job = await request("GET", "job");
  if (job.doing) await watch(job);
}
