// The folder's settings: how it is read, and how much doubt is marked.

import { byId, formOf, setOptions, tell, whenAccepted } from "./common.js";
import { folder } from "./folder.js";
import { startJob } from "./jobs.js";
import { request } from "./server.js";

const fields = formOf("settings").elements;

async function changeSettings(changes) {
  folder.settings = await request("PATCH", "settings", { body: changes });
  draw();
}

function drawLanguages(chosen) {
  const names = fields.model.value ? folder.languages[fields.model.value] ?? [] : [...new Set(Object.values(folder.languages).flat())];
  setOptions(fields.language, [["", "Chosen for each page"], ...names.map((name) => [name, name])], chosen);
}

function drawForm() {
  const { model, language, preset, marks } = folder.settings;
  setOptions(fields.model, [["", "Chosen by each page's script"], ...folder.models.map((name) => [name, name])], model ?? "");
  drawLanguages(language ?? "");
  setOptions(fields.preset, [["", "None"], ...folder.presets.map((name) => [name, name])], preset ?? "");
  fields.marks.checked = marks;
}

function draw() {
  const { model, language, preset, marks, doubtful, known_text } = folder.settings;
  byId("model").textContent = [model ?? "automatic", language, preset, !marks && "no marks", known_text && "with an edition"].filter(Boolean).join(", ");
  byId("doubtful").value = doubtful;
  byId("doubtful-shown").textContent = `${Math.round(100 * doubtful)}%`;
  folder.dispatchEvent(new Event("settings"));
}

export function startSettings() {
  folder.addEventListener("loaded", draw);
  byId("open-settings").addEventListener("click", drawForm);
  fields.model.onchange = () => drawLanguages(fields.language.value);
  whenAccepted("settings", async (form, choice) => {
    await changeSettings({ model: form.get("model") || null, language: form.get("language") || null, preset: form.get("preset") || null, marks: form.has("marks") });
    if (choice === "again") await startJob("read", { again: true });
    else tell("The settings hold for whatever is read from now on.");
  });
  byId("doubtful").oninput = ({ target }) => {
    folder.changing = true; // so that a list of pages that arrives meanwhile does not move the slider back
    folder.settings.doubtful = target.valueAsNumber;
    draw();
  };
  byId("doubtful").onchange = ({ target }) => request("PATCH", "settings", { body: { doubtful: target.valueAsNumber } }).finally(() => (folder.changing = false));
}
