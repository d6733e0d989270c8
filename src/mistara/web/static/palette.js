// The characters that keyboards lack.

import { button, byId, make } from "./common.js";
import { mark } from "./editor.js";

const MARKS = "َ fatha|ُ damma|ِ kasra|ً fathatan|ٌ dammatan|ٍ kasratan|ّ shadda|ْ sukun|ٰ dagger alef|ٓ madda|ٔ hamza above|ٕ hamza below|ٖ subscript alef|ٗ inverted damma|ۡ Qur'anic sukun";
const JOINERS = "\u200c non-joiner|\u200d joiner";
const digits = (zero) => Array.from({ length: 10 }, (_, value) => `${String.fromCharCode(zero + value)} ${value}`).join("|");
const GROUPS = {
  "Vowel marks": MARKS,
  Dotless: "ٮ dotless beh|ٯ dotless qaf|ڡ dotless feh|ں dotless noon|ى dotless yeh|ڢ Maghribi feh|ڧ Maghribi qaf|ٱ alef wasla|ء hamza|ـ tatweel",
  Persian: `پ peh|چ tcheh|ژ jeh|ک keheh|گ gaf|ی Farsi yeh|ۀ heh with yeh above|${JOINERS}|${digits(0x6f0)}`,
  Urdu: "ٹ tteh|ڈ ddal|ڑ rreh|ں noon ghunna|ھ heh doachashmee|ہ heh goal|ۂ heh goal with hamza|ۃ teh marbuta goal|ے yeh barree|ۓ yeh barree with hamza|۔ full stop|ؔ takhallus",
  Ottoman: `ڭ sağır kef|گ gef|ݣ kef with three dots|ک kef|پ pe|چ çim|ژ je|ە e|ۀ he with hemze|ی ye|ۋ ve|${JOINERS}`,
  Pashto: "ټ tteh|ځ dze|څ tse|ډ ddal|ړ rreh|ږ ge|ښ xin|ګ gaf|ڼ nnoon|ې e|ۍ yeh with tail",
  Signs: `۝ end of verse|۞ quarter of a hizb|۩ prostration|؞ triple dot|، comma|؛ semicolon|؟ question mark|٫ decimal sign|٬ thousands sign|٪ percent|﴿ ornate bracket|﴾ ornate bracket|${digits(0x660)}`,
  Hebrew: "׳ geresh|״ gershayim|־ maqaf|׃ sof pasuq|׀ paseq|׆ inverted nun|ְ sheva|ֱ hataf segol|ֲ hataf patah|ֳ hataf qamats|ִ hiriq|ֵ tsere|ֶ segol|ַ patah|ָ qamats|ֹ holam|ֻ qubuts|ּ dagesh|ֽ meteg|ֿ rafe|ׁ shin dot|ׂ sin dot|ׄ upper dot|֑ etnahta",
  Kannada: `ಱ old ra|ೞ old lla|ೠ long vocalic r|ಽ avagraha|಼ nukta|್ virama|। danda|॥ double danda|${JOINERS}|${digits(0xce6)}`,
  Latin: "ā long a|ī long i|ū long u|ḥ h with dot|ṣ s with dot|ḍ d with dot|ṭ t with dot|ẓ z with dot|ʿ ayn|ʾ hamza",
};

const carrierOf = (mark) => (/[ׁׂ]/.test(mark) ? "ש" : /\p{Script=Hebrew}/u.test(mark) ? "ס" : "◌");

// A mark is shown on a carrier, and a character without a shape by its name.
const faceOf = (character, name) => (/\p{Cf}/u.test(character) && character !== "۝" ? make("small", {}, name) : /\p{M}/u.test(character) ? carrierOf(character) + character : character);

// Into the line, or into a dialog's field if the palette is there.
function insert(character) {
  const field = document.activeElement;
  if (!field.matches("dialog input[dir]")) return byId("palette").closest("dialog") || mark(character);
  field.setRangeText(character, field.selectionStart, field.selectionEnd, "end");
  field.dispatchEvent(new Event("input", { bubbles: true }));
}

function showGroup(group) {
  localStorage.setItem("palette", group);
  for (const tab of byId("palette-groups").children) tab.setAttribute("aria-pressed", tab.textContent === group);
  byId("palette-keys").replaceChildren(...GROUPS[group].split("|").map((entry) => {
    const [character, name] = [entry[0], entry.slice(2)];
    return Object.assign(button(() => insert(character), faceOf(character, name)), { title: name, ariaLabel: name, className: "script" });
  }));
}

export function togglePalette(shown = byId("palette").hidden) {
  byId("palette").hidden = !shown;
  byId("show-palette").setAttribute("aria-pressed", shown);
  localStorage.setItem("palette-shown", shown ? "yes" : "");
}

export function startPalette() {
  const palette = byId("palette"), home = palette.parentNode;
  byId("palette-groups").append(...Object.keys(GROUPS).map((group) => button(() => showGroup(group), group)));
  showGroup(localStorage.getItem("palette") in GROUPS ? localStorage.getItem("palette") : "Vowel marks");
  togglePalette(Boolean(localStorage.getItem("palette-shown")));
  for (const each of [palette, byId("show-palette"), byId("search-palette")]) each.onmousedown = (event) => event.preventDefault(); // the caret stays where it is
  byId("show-palette").onclick = byId("search-palette").onclick = () => togglePalette();
  byId("open-search").addEventListener("click", () => byId("query").after(palette));
  byId("search").addEventListener("close", () => home.append(palette));
}
