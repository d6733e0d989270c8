// Files that are dropped or chosen, and manifests given by their URL.

import { byId, counted, formOf, tell, whenAccepted } from "./common.js";
import { addEdition, isText } from "./editions.js";
import { folder, listProblems, loadFolder } from "./folder.js";
import { request, send } from "./server.js";
import { refresh } from "./store.js";

async function added(work) {
  const before = folder.pages.length, problems = await work();
  await loadFolder(true);
  await refresh();
  tell(`Added ${counted(folder.pages.length - before, "page")}. ${listProblems(problems)}`.trim(), problems.length > 0);
}

async function sendAll(files) {
  const problems = [];
  for (const [index, file] of files.entries()) {
    const doing = `Adding ${file.name}${files.length > 1 ? `, ${index + 1} of ${files.length}` : ""}`;
    if (file.size > folder.upload_limit) problems.push(`${file.name}: larger than the limit of ${folder.upload_limit / 1e6} MB`);
    else await send("files", file, { name: file.name }, doing).catch((error) => problems.push(error.message));
  }
  return problems;
}

// A text that comes alone, or as the only one among scans, is an edition.
async function upload(given) {
  const files = given.filter(({ name }) => !name.startsWith(".")), texts = files.filter(isText);
  const edition = texts.length === 1 ? texts[0] : null, others = files.filter((file) => file !== edition);
  if (others.length) await added(() => sendAll(others));
  if (edition) await addEdition(edition);
}

// The browser gives a dropped folder as an entry, which lists its members in batches.
async function filesOf(entry) {
  if (entry.isFile) return [await new Promise((resolve, reject) => entry.file(resolve, reject))];
  const reader = entry.createReader(), files = [];
  for (let batch; (batch = await new Promise((resolve, reject) => reader.readEntries(resolve, reject))).length; ) {
    for (const member of batch.filter(({ name }) => !name.startsWith("."))) files.push(...(await filesOf(member)));
  }
  return files;
}

async function dropped({ items }) {
  const found = [...items].filter(({ kind }) => kind === "file").map((item) => (item.webkitGetAsEntry()?.isDirectory ? filesOf(item.webkitGetAsEntry()) : [item.getAsFile()]));
  await upload((await Promise.all(found)).flat());
}

export function startUploads() {
  for (const [button, field] of [["add-files", "files"], ["add-folder", "folder-files"]]) {
    byId(button).onclick = () => byId(field).click();
    byId(field).onchange = ({ target }) => upload([...target.files]).finally(() => (target.value = ""));
  }
  folder.addEventListener("loaded", () => (byId("upload-limit").textContent = (folder.upload_limit / 1e6).toLocaleString("en")));
  for (const name of ["dragover", "dragleave", "drop"]) {
    addEventListener(name, (event) => {
      if (!event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      document.body.classList.toggle("dropping", name === "dragover");
      if (name === "drop") dropped(event.dataTransfer);
    });
  }
  // Enter would press the form's first button.
  formOf("add").elements.url.onkeydown = (event) => event.key === "Enter" && (event.preventDefault(), byId("add-url").click());
  whenAccepted("add", (form) => added(() => request("POST", "manifests", { body: { url: form.get("url") }, doing: "Fetching the manifest" }).then(() => [])));
}
