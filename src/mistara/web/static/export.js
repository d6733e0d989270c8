// Downloading the folder's text.

import { byId, counted, make, setOptions, tell, whenAccepted } from "./common.js";
import { folder } from "./folder.js";
import { request } from "./server.js";
import { save } from "./store.js";

const NAMES = { txt: "Plain text", json: "JSON", alto: "ALTO, in a ZIP", page: "PAGE, in a ZIP", hocr: "hOCR", pdf: "Searchable PDF", docx: "Word", tei: "TEI" };

export function startExport() {
  byId("open-export").addEventListener("click", () => {
    setOptions(byId("format"), folder.formats.map((name) => [name, NAMES[name] ?? name]), byId("format").value || "docx");
    const unread = folder.pages.filter((page) => page.lines === null).length;
    byId("unread").textContent = unread ? `${counted(unread, "page")} of ${folder.pages.length} will be left out, since ${unread > 1 ? "they have" : "it has"} not been read.` : "";
  });
  whenAccepted("export", async (form) => {
    await save();
    const response = await request("GET", "export", { query: Object.fromEntries([...form].filter(([, value]) => value)), doing: "Writing the export" });
    const download = decodeURIComponent(response.headers.get("Content-Disposition").split("''")[1]);
    make("a", { href: URL.createObjectURL(await response.blob()), download }).click();
    tell(`Exported ${download}.`);
  });
}
