// Players whose tracks lie in the page itself, as FLAC files in base64: reports and notebooks.
import { saveFile } from "./dom.js";
import { addPlayer, chooseLeader } from "./page.js";
import { mixDown, wavOf } from "./wav.js";

/** The bytes that an element holds as base64. */
export function bytesOf(id) {
  const text = atob(document.getElementById(id).textContent);
  const bytes = new Uint8Array(text.length);
  for (let n = 0; n < text.length; n++) bytes[n] = text.charCodeAt(n);
  return bytes;
}

/** A context at the track's own rate decodes it without resampling, and FLAC has no delay or padding. */
function decodeTrack({ file }, { rate }) {
  return new OfflineAudioContext(1, 1, rate).decodeAudioData(bytesOf(file).buffer);
}

async function saveRemix(player, name) {
  const { take, mixer, library, content } = player;
  const gains = mixer.gains(take).map((sides, index) => sides.map((gain) => (gain * take.tracks[index].peak) / (content.gain || 1)));
  const { bytes, note } = wavOf(mixDown(await library.get(take.tracks), gains), content.rate);
  saveFile(`${name}.wav`, [bytes]);
  player.say(`Saved ${name}.wav, mixed from this page's copy of the sound. ${note}`);
}

export function embedPlayer(seat, content) {
  // A notebook's frame is as tall as what it holds, so there is no window to dock to.
  const player = addPlayer({ load: decodeTrack, remix: saveRemix, mayDock: window === window.top });
  seat.append(player.root);
  showContent(player, content);
  chooseLeader();
  return player;
}

export function showContent(player, content) {
  player.update(content);
  player.scores.update(content.scores && { ...content.scores, identity: content.identity });
}
