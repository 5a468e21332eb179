// Asking the server for a remix, and saving its answer.
import { randomId, saveFile } from "./dom.js";
import { fetchMedia } from "./media.js";

export class Remix {
  pending = null;

  constructor(player, send) {
    Object.assign(this, { player, send });
  }

  request(name) {
    const { content, take, mixer, audition } = this.player;
    const id = randomId();
    this.setPending({ id, name });
    this.player.say("Mixing…");
    const components = take.alone === "components" ? audition.components : null;
    this.send("remix", { id, identity: content.identity, take: take.alone ? null : take.name, components, gains: mixer.gains(take) });
  }

  async receive(answer) {
    const { pending, player } = this;
    if (!answer || answer.id !== pending?.id) return;
    this.setPending(null);
    try {
      const file = `${pending.name}.${answer.format}`;
      if (answer.url) saveFile(file, [await fetchMedia(answer.url)]);
      player.say(answer.url ? `Saved ${file}. ${answer.note}` : answer.note);
    } catch (error) {
      player.say(`The file did not arrive (${error.message}): download it again.`);
    }
    if (!this.pending) this.send("remix", null);
  }

  setPending(pending) {
    this.pending = pending;
    this.player.parts.remix.setAttribute("aria-busy", String(Boolean(pending)));
  }
}
