// Long work in the background: starting it, and showing how far it is.

import { byId, formOf, tell, whenAccepted } from "./common.js";
import { folder, listProblems, loadFolder } from "./folder.js";
import { reportStep } from "./history.js";
import { elapsed, request } from "./server.js";
import { refresh, save } from "./store.js";

let polling = false;

export async function startJob(name, body) {
  await save();
  tell("");
  await watch(await request("POST", `job/${name}`, { body }));
}

export async function watch(job) {
  if (polling) return;
  polling = true;
  try {
    for (let seen; ; job = await request("GET", "job")) {
      byId("progress").value = job.progress;
      byId("job").hidden = false;
      if (job.doing) byId("job-text").textContent = `${job.message}… ${job.stage} (${elapsed(job.seconds)})`;
      if (job.message !== seen || !job.doing) await Promise.all([loadFolder(), refresh()]).catch((error) => tell(error.message, true));
      seen = job.message;
      if (!job.doing) return report(job);
      await new Promise((resume) => setTimeout(resume, 500));
    }
  } finally {
    byId("job").hidden = true;
    polling = false;
  }
}

function report(job) {
  const figures = job.cer_after === null ? "" : `Errors on held-out lines: ${job.cer_before}% before, ${job.cer_after}% after. `;
  const message = `${figures}${job.model ? `The new model is ${job.model}. ` : ""}${job.message} ${listProblems(job.problems)}`.trim();
  const wrong = job.failed || job.problems.length > 0;
  if (job.step) reportStep(job.step, message, wrong, true);
  else tell(message, wrong);
  folder.dispatchEvent(new Event("reread"));
}

function drawLearning() {
  const confirmed = folder.pages.reduce((sum, page) => sum + page.confirmed, 0);
  byId("confirmed-count").textContent = confirmed;
  byId("learning-needs").textContent = folder.learning_needs ?? "";
  formOf("learn").elements.from.value = confirmed >= 10 || folder.editions.length ? "learn" : "adapt";
}

export function startJobs() {
  byId("read-all").onclick = () => startJob("read", {});
  byId("cancel").onclick = () => request("DELETE", "job", { doing: "Stopping" });
  formOf("learn").elements.unconfirmed.onchange = () => (formOf("learn").elements.from.value = "learn");
  byId("open-learn").addEventListener("click", drawLearning);
  whenAccepted("learn", (form) => startJob(form.get("from"), { minutes: Number(form.get("minutes")), unconfirmed: form.has("unconfirmed") }));
}
