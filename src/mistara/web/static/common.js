// Requests, and making elements. Text only ever enters the page as text nodes.

export const byId = (id) => document.getElementById(id);

export function make(tag, attributes = {}, ...children) {
  const drawn = ["polygon", "circle", "rect", "image", "g"].includes(tag);
  const node = drawn ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node[name] = value;
    else node.setAttribute(name, value);
  }
  node.append(...children);
  return node;
}

// The folder that this tab works on, under the one that is served.
export const within = new URLSearchParams(location.search).get("within") ?? "";

export function api(path) {
  const url = new URL(`/api/${path}`, location);
  if (within && !url.searchParams.has("within")) url.searchParams.set("within", within);
  return url.pathname + url.search;
}

export async function request(method, path, body) {
  const json = body !== undefined && !(body instanceof Blob);
  const options = { method, body: json ? JSON.stringify(body) : body, headers: json ? { "Content-Type": "application/json" } : {} };
  const response = await fetch(api(path), options).catch(() => {
    throw new Error("The server does not answer. Is mistara serve still running?");
  });
  if (!response.ok) {
    const { detail } = await response.json().catch(() => ({}));
    throw Object.assign(new Error(typeof detail === "string" ? detail : `The server answered ${response.status}.`), { status: response.status });
  }
  return response.headers.get("Content-Type") === "application/json" && response.status !== 204 ? response.json() : response;
}

export function tell(message, wrong = false) {
  byId("status").textContent = message;
  byId("status").classList.toggle("wrong", wrong);
}
