// A blind test: the systems play under letters, in an order of this visit's own, until the listener has ranked them.
import { element, setPressed } from "../../multitrack/web/dom.js";
import { showContent } from "../../multitrack/web/embedded.js";
import { watchFigures } from "./figures.js";

function shuffledPlaces(count) {
  const places = [...Array(count).keys()];
  for (let last = count - 1; last > 0; last--) {
    const other = Math.floor(Math.random() * (last + 1));
    [places[last], places[other]] = [places[other], places[last]];
  }
  return places;
}

const letterOf = (place) => (place < 26 ? String.fromCharCode(65 + place) : String(place + 1));

function withChildren(tag, className, children) {
  const made = Object.assign(element(tag), { className });
  made.append(...children);
  return made;
}

/** `open(content)` seats the player. The first takes of `content` are the systems, in the order of the answers. */
export function runBlindTest(content, open) {
  const ballot = document.querySelector(".ballot");
  const { ranks: measuredRanks, measure, basis } = JSON.parse(ballot.nextElementSibling.textContent);
  const entries = shuffledPlaces(measuredRanks.length).map((index, place) => ({
    index,
    measuredRank: measuredRanks[index],
    take: content.takes[index],
    letter: letterOf(place),
    rank: null,
  }));
  const renamed = (nameOf) => [...entries.map((entry) => ({ ...entry.take, name: nameOf(entry) })), ...content.takes.slice(entries.length)];
  const player = open({ ...content, takes: renamed(({ letter }) => `System ${letter}`), scores: null });
  // All stems together sound like the mixture whichever system made them, and a picture would tell the systems apart.
  player.mixer.set(content.takes[0].tracks[0].strip, { solo: true });
  player.refresh();
  const blindfold = element("style", "canvas, .lane svg { visibility: hidden; }");
  player.root.before(blindfold);

  const reveal = Object.assign(element("button", "Show the names and scores"), { className: "primary", disabled: true });
  const lines = entries.map((entry, place) => {
    const listen = element("button", `▶ System ${entry.letter}`);
    listen.setAttribute("aria-label", `Listen to system ${entry.letter}`);
    listen.onclick = () => {
      player.choose(player.takes[1 + place]);
      if (!player.playing) player.playOrPause();
    };
    const ranks = entries.map((_, index) => {
      const button = element("button", index + 1);
      button.setAttribute("aria-label", `Rank system ${entry.letter} number ${index + 1}`);
      setPressed(button, false);
      button.onclick = () => {
        entry.rank = index + 1;
        for (const other of ranks) setPressed(other, other === button);
        reveal.disabled = entries.some(({ rank }) => !rank);
      };
      return button;
    });
    return withChildren("div", "entry", [listen, withChildren("div", "ranks", ranks)]);
  });
  ballot.append(element("h2", "Your ranking"), element("p", "1 is the best. Systems that sound alike may share a rank."), ...lines, reveal);

  reveal.onclick = () => {
    const nameOf = ({ letter, take }) => `${letter}: ${take.name}`;
    const scored = content.scores.takes.map((take) => ({ ...take, name: nameOf(entries.find((entry) => entry.take.name === take.name)) }));
    blindfold.remove();
    const heard = player.takes.indexOf(player.take);
    showContent(player, { ...content, identity: "ranked", takes: renamed(nameOf), scores: { ...content.scores, takes: scored } });
    player.choose(player.takes[heard]);
    const heading = Object.assign(element("h2", "Your ranking"), { tabIndex: -1 });
    ballot.replaceChildren(heading, outcomeTable(entries), element("p", `${agreement(entries, measure)} ${basis}`));
    document.querySelector(".until-ranked").remove();
    const hidden = document.getElementById("after-ranking");
    hidden.replaceWith(hidden.content);
    watchFigures();
    heading.focus();
  };
}

/** Return the page's table of the systems, with their letters and the listener's ranks, in the order of those. */
function outcomeTable(entries) {
  const table = document.getElementById("outcome").content;
  const body = table.querySelector("tbody");
  const rows = [...body.rows];
  for (const { index, letter, rank } of [...entries].sort((one, other) => one.rank - other.rank)) {
    rows[index].cells[1].textContent = letter;
    rows[index].cells[2].textContent = rank;
    body.append(rows[index]);
  }
  return table;
}

/** Of the pairs that both the listener and the measure put in an order, how many they order alike. */
function agreement(entries, measure) {
  const scored = entries.filter(({ measuredRank }) => measuredRank !== null);
  const pairs = scored.flatMap((one) => scored.filter((other) => one.rank < other.rank && one.measuredRank !== other.measuredRank).map((other) => one.measuredRank < other.measuredRank));
  if (!scored.length) return "There are no scores to set beside it.";
  if (!pairs.length) return "Your ranks, or the scores, put no pair of systems in an order.";
  const count = `${pairs.filter(Boolean).length} of ${pairs.length} ${pairs.length === 1 ? "pair" : "pairs"}`;
  return `You and the ${measure} agree on ${count} of systems. No measure hears as you do, so the two may differ.`;
}
