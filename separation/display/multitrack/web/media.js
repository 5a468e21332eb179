// Fetching from the Streamlit server.

/** One of the server's media files. Streamlit may withdraw it for as long as a rerun lasts, so try again. */
export async function fetchMedia(path) {
  // Behind a proxy, only the address of Streamlit's own scripts tells where the server's root is.
  const script = performance.getEntriesByType("resource").find(({ name }) => name.includes("/static/js/"));
  const root = script ? script.name.split("static/js/")[0] : location.href;
  for (let attempt = 0; ; attempt++) {
    try {
      const response = await fetch(new URL(path.replace(/^\//, ""), root));
      if (!response.ok) throw new Error(`the server answered ${response.status}`);
      return await response.arrayBuffer();
    } catch (error) {
      if (attempt === 4) throw error;
      await new Promise((resolve) => setTimeout(resolve, 250 * 2 ** attempt));
    }
  }
}

/** A track that the server has as bare 16-bit samples, one channel after the other. */
export async function fetchTrack({ url }, { rate, frames }) {
  const samples = new Int16Array(await fetchMedia(url));
  const buffer = new AudioBuffer({ length: frames, numberOfChannels: samples.length / frames, sampleRate: rate });
  for (let channel = 0; channel < buffer.numberOfChannels; channel++) {
    toFloats(samples.subarray(channel * frames), buffer.getChannelData(channel));
  }
  return buffer;
}

// A loop of its own is compiled once. Inside an async function it starts slowly for every track.
function toFloats(samples, floats) {
  for (let n = 0; n < floats.length; n++) floats[n] = samples[n] * (1 / 32767);
}
