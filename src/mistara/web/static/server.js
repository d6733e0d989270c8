// Requests to the server, and saying what a slow one is waiting for.

import { byId } from "./common.js";

const SILENT = "The server does not answer. Is mistara serve still running?";
const PATIENCE = 400; // milliseconds
const waits = new Set();
let watching = false;

// The folder that this tab works on, under the one that is served.
export const within = new URLSearchParams(location.search).get("within") ?? "";

export function api(path, query = {}) {
  return `/api/${path}?${new URLSearchParams({ within, ...query })}`;
}

const refusal = (status, answer) => Object.assign(new Error(typeof answer?.detail === "string" ? answer.detail : `The server answered ${status}.`), { status });

// `doing` is shown if the answer takes a while.
export function request(method, path, { query, body, doing } = {}) {
  const answer = (async () => {
    const options = { method, body: JSON.stringify(body), headers: body === undefined ? {} : { "Content-Type": "application/json" } };
    const response = await fetch(api(path, query), options).catch(() => {
      throw new Error(SILENT);
    });
    if (!response.ok) throw refusal(response.status, await response.json().catch(() => null));
    return response.headers.get("Content-Type") === "application/json" && response.status !== 204 ? response.json() : response;
  })();
  return doing ? waitFor({ doing }, answer) : answer;
}

// Unlike `fetch`, this can tell how much has been sent.
export function send(path, file, query, doing) {
  const wait = { doing }, call = Object.assign(new XMLHttpRequest(), { responseType: "json" });
  call.upload.onprogress = ({ loaded, total }) => (wait.doing = loaded < total ? `${doing}: ${Math.floor((100 * loaded) / total)}%` : doing);
  return waitFor(wait, new Promise((resolve, reject) => {
    call.onload = () => (call.status < 300 ? resolve(call.response) : reject(refusal(call.status, call.response)));
    call.onerror = () => reject(new Error(`${file.name} could not be sent. ${SILENT}`));
    call.open("POST", api(path, query));
    call.send(file);
  }));
}

export function waitFor(wait, promise) {
  waits.add(Object.assign(wait, { since: Date.now() }));
  watchWaits();
  return promise.finally(() => (waits.delete(wait), drawWaits()));
}

export function elapsed(seconds) {
  const whole = Math.floor(seconds);
  return whole < 60 ? `${whole} s` : `${Math.floor(whole / 60)} min ${whole % 60} s`;
}

function drawWaits() {
  const [wait] = waits, since = wait ? Date.now() - wait.since : 0, box = byId("waiting");
  box.textContent = since < PATIENCE ? "" : `${wait.doing}… ${wait.stage ?? ""} ${since > 2000 ? `(${elapsed(since / 1000)})` : ""}`;
  box.togglePopover(since >= PATIENCE); // a popover, so that it shows above a dialog too
}

async function watchWaits() {
  if (watching) return;
  for (watching = true; waits.size; drawWaits()) {
    await new Promise((resume) => setTimeout(resume, PATIENCE));
    const [wait] = waits;
    if (!wait || wait.asking) continue;
    wait.asking = request("GET", "activity").then((stages) => (wait.stage = stages.at(-1)), () => {}).finally(() => (wait.asking = null));
  }
  watching = false;
}
