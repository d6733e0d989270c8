// An edition: laying its words on the scans, or reading with its help.

import { byId, formOf, setOptions, showDialog, tell, whenAccepted } from "./common.js";
import { folder, loadFolder } from "./folder.js";
import { startJob } from "./jobs.js";
import { request, send } from "./server.js";

// OpenITI's files end in their language and version, or in how far their markup is.
export const isText = ({ name }) => /(\.(txt|text|docx?|rtf|xml|tei|md|markdown|completed|inprogress)|-[a-z]{3}\d)$/i.test(name);

function draw(chosen) {
  setOptions(formOf("edition").elements.edition, folder.editions.map((name) => [name, name]), chosen);
  byId("edition-uses").hidden = !folder.editions.length;
  byId("edition-off").hidden = !folder.settings.known_text;
  for (const each of byId("edition").querySelectorAll("[value=lay], [value=help]")) each.disabled = !folder.pages.length;
}

export async function addEdition(file) {
  const name = await send("editions", file, { name: file.name }, `Adding ${file.name}`);
  await loadFolder();
  draw(name);
  showDialog("edition");
}

export function startEditions() {
  byId("open-edition").addEventListener("click", () => draw(folder.settings.known_text));
  byId("add-edition").onclick = () => byId("edition-file").click();
  byId("edition-file").onchange = ({ target }) => addEdition(target.files[0]).finally(() => (target.value = ""));
  whenAccepted("edition", async (form, choice) => {
    const edition = form.get("edition");
    if (choice === "lay") return startJob("align", { edition });
    await request("PATCH", "settings", { body: { known_text: choice === "help" ? edition : null } });
    if (choice === "help") return startJob("read", { again: true });
    await loadFolder();
    tell("From now on, pages are read without the edition.");
  });
}
