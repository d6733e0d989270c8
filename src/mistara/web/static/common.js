// Making elements and dialogs, and the status line. Text only ever enters the page as text nodes.

export const byId = (id) => document.getElementById(id);
export const formOf = (id) => byId(id).querySelector("form");
export const counted = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;

export function make(tag, attributes = {}, ...children) {
  const drawn = ["polygon", "circle", "text", "image", "g"].includes(tag);
  const node = drawn ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node[name] = value;
    else node.setAttribute(name, value);
  }
  node.append(...children);
  return node;
}

export const button = (onclick, ...children) => make("button", { type: "button", onclick }, ...children);

// `undo` takes back what the message reports.
export function tell(message, wrong = false, undo = null) {
  byId("status").textContent = message;
  byId("status").classList.toggle("wrong", wrong);
  byId("take-back").hidden = !undo;
  byId("take-back").onclick = undo;
}

// An error belongs where the user is looking, which is the open dialog if there is one.
export function complain(message) {
  const form = [...document.querySelectorAll("dialog[open] form")].at(-1);
  form?.querySelector(".complaint")?.remove();
  form?.querySelector("h2").after(make("p", { class: "complaint wrong", role: "alert" }, message));
  tell(message, true);
}

export function showDialog(id) {
  byId(id).querySelector(".complaint")?.remove();
  if (!byId(id).open) byId(id).showModal();
}

// Calls `work` with the form and the value of the button that closed the dialog, unless that has none.
export function whenAccepted(id, work) {
  const dialog = byId(id);
  dialog.addEventListener("close", () => {
    const choice = dialog.returnValue;
    dialog.returnValue = "";
    if (choice) return work(new FormData(formOf(id)), choice);
  });
}

export function setOptions(select, options, chosen) {
  select.replaceChildren(...options.map(([value, text]) => new Option(text, value, false, value === chosen)));
}
