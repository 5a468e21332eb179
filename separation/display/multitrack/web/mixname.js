// The name of a downloaded mix, which says what is in it.

// File systems allow 255 bytes, and a letter may take three.
const LONGEST_TITLE_BYTES = 110;
const LONGEST_CONTENTS_BYTES = 130;

/**
 * @typedef {object} Fader
 * @property {string} name The track's name.
 * @property {boolean} heard Whether the track sounds in the mix.
 * @property {number} db
 * @property {number} pan From -100 (left) to 100 (right).
 */

/**
 * Return a file name without its extension, such as "My song - without drums, vocals +3 dB".
 *
 * @param {string} title The recording's name.
 * @param {string} take The name of the set of tracks, such as "Stems" or a method's title.
 * @param {Fader[]} faders One for each track, or none for a take that has no faders, such as the mixture.
 * @returns {string}
 */
export function mixName(title, take, faders) {
  const contents = take === "Stems" ? [] : [take];
  const heard = faders.filter((fader) => fader.heard);
  const silent = faders.filter((fader) => !fader.heard).map(({ name }) => name);
  if (silent.length && heard.length > silent.length) contents.push(`without ${silent.join(" and ")}`);
  else if (silent.length) contents.push(heard.map(({ name }) => name).join(" + ") || "silence");
  for (const { name, db, pan } of heard) {
    const changes = [db ? `${db > 0 ? "+" : ""}${db} dB` : "", pan ? `panned ${pan < 0 ? "left" : "right"}` : ""];
    if (db || pan) contents.push([name, ...changes].filter(Boolean).join(" "));
  }
  const parts = [safeName(title ?? "", LONGEST_TITLE_BYTES), safeName(contents.join(", ") || "all stems", LONGEST_CONTENTS_BYTES)];
  return parts.filter(Boolean).join(" - ");
}

/**
 * Return `text` without the characters that a file name cannot hold, cut to a length.
 *
 * @param {string} text
 * @param {number} mostBytes
 * @returns {string}
 */
function safeName(text, mostBytes) {
  const letters = [...text.replace(/[\\/:*?"<>|\p{C}\s]+/gu, " ")].slice(0, mostBytes);
  while (new TextEncoder().encode(letters.join("")).length > mostBytes) letters.pop();
  return letters.join("").replace(/^[ .]+|[ .]+$/g, "");
}
