// One listener's pass through a listening test: their own order of trials and sounds, and their ratings so far.

/**
 * @typedef {{name: string, role: string, measures: Record<string, number>, file: string}} Sound
 * @typedef {{track: string, source: string, sounds: Sound[]}} Trial
 * @typedef {{head: {test: string, title: string}, trials: Trial[]}} Test
 *
 * @typedef {object} RatedTrial
 * @property {number} trial The trial's place in the test.
 * @property {number[]} order The places of its sounds, in the order of their letters.
 * @property {(number | null)[]} ratings One for each sound, in the test's order.
 *
 * @typedef {{listener: string, id: string, step: number, trials: RatedTrial[]}} Sitting
 */

/**
 * Return the numbers from 0 up to `count` in a random order.
 * @param {number} count
 */
function randomOrder(count) {
  const keys = crypto.getRandomValues(new Uint32Array(count));
  return [...keys.keys()].sort((one, other) => keys[one] - keys[other]);
}

/**
 * @param {Test} test
 * @param {string} listener
 * @returns {Sitting}
 */
export function newSitting(test, listener) {
  const trials = randomOrder(test.trials.length).map((trial) => {
    const { sounds } = test.trials[trial];
    return { trial, order: randomOrder(sounds.length), ratings: sounds.map(() => null) };
  });
  const id = crypto.getRandomValues(new Uint32Array(1))[0].toString(36);
  return { listener, id, step: 0, trials };
}

/** @param {Test} test */
const storageKey = (test) => `separation-lab listening test ${test.head.test}`;

/**
 * Keep a sitting in the browser, so that a reload does not lose it.
 * @param {Test} test
 * @param {Sitting} sitting
 */
export function storeSitting(test, sitting) {
  try {
    localStorage.setItem(storageKey(test), JSON.stringify(sitting));
  } catch {
    // A private window may refuse storage. The test works without it.
  }
}

/**
 * @param {Test} test
 * @returns {Sitting | null}
 */
export function restoreSitting(test) {
  try {
    return JSON.parse(localStorage.getItem(storageKey(test)) ?? "null");
  } catch {
    return null;
  }
}

/**
 * Return the name and the text of the file that evaluation/comparison/ratings.py reads.
 * @param {Test} test
 * @param {Sitting} sitting
 */
export function ratingsFile(test, sitting) {
  const trials = sitting.trials.map(({ trial, order, ratings }) => {
    const { track, source, sounds } = test.trials[trial];
    const rated = order.map((index) => {
      const { name, role, measures } = sounds[index];
      return { name, role, rating: ratings[index], measures };
    });
    return { track, source, sounds: rated };
  });
  const content = { ...test.head, listener: sitting.listener, sitting: sitting.id, trials };
  const words = ["ratings", sitting.listener.replace(/[^\p{L}\p{N}]+/gu, " ").trim(), sitting.id];
  return { name: `${words.filter(Boolean).join(" ")}.json`, text: `${JSON.stringify(content, null, 1)}\n` };
}
