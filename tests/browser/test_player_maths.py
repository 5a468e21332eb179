"""The player's own FFT and WAV writer, run in a browser and held to NumPy and soundfile."""

import io

import numpy as np
import pytest
import soundfile

from separation.display.multitrack.bundle import WEB


@pytest.fixture(scope="module")
def run(browser):
    """`run(file, expression, data)` evaluates an expression in `data` after one of the player's scripts."""
    page = browser.new_page()

    def evaluate(file, expression, data):
        script = (WEB / file).read_text(encoding="utf-8").replace("export ", "")
        return page.evaluate(f"(data) => {{ const self = {{}};\n{script}\nreturn {expression}; }}", data)

    yield evaluate
    page.close()


@pytest.mark.parametrize("size", [2**power for power in (1, 2, 3, 9, 10, 13)])
def test_the_fft_equals_numpys(run, size):
    real, imaginary = np.random.default_rng(size).standard_normal((2, size))
    transform = """(() => {
        const { shuffled, transform } = fourier(data[0].length);
        const parts = data.map((values) => Float64Array.from(shuffled, (index) => values[index]));
        transform(...parts);
        return parts.map((values) => [...values]);
    })()"""
    spectrum = np.array([1, 1j]) @ run("analysis.js", transform, [real.tolist(), imaginary.tolist()])
    np.testing.assert_allclose(spectrum, np.fft.fft(real + 1j * imaginary), atol=1e-9)


@pytest.mark.parametrize("channels", [1, 2])
def test_the_spectrogram_has_numpys_power_in_every_column(run, channels):
    rate, size, columns = 8000, 512, 5
    samples = np.random.default_rng(channels).standard_normal((channels, size * columns))
    # Each band is centred on one bin, and each column is one frame.
    hertz = (np.arange(1, size // 2) - 0.5) * rate / size
    analyse = """[...spectrogram({
        left: data.samples[0], right: data.samples.at(-1), offset: 0, frames: data.samples[0].length, ...data,
    })]"""
    data = {"samples": samples.tolist(), "rate": rate, "hertz": hertz.tolist(), "columns": columns}
    drawn = np.reshape(run("analysis.js", analyse, data), (-1, columns))[::-1]
    window = np.hanning(size + 1)[:-1]
    spectra = np.fft.rfft(samples.reshape(channels, columns, size) * window) / (window.sum() / 2)
    np.testing.assert_allclose(drawn, np.square(np.abs(spectra)).mean(axis=0).T[1:-2], rtol=1e-4)


@pytest.mark.parametrize(
    ("channels", "peak", "written_peak", "note"),
    [(1, 1.0, 1.0, ""), (2, 0.5, 0.5, ""), (2, 1.98, 0.99, "down 6.0 dB"), (1, 0.99e-4, 0.99, "up 80.0 dB")],
)
def test_soundfile_reads_the_wav_file_back(run, channels, peak, written_peak, note):
    samples = np.random.default_rng(0).uniform(-1, 1, (channels, 333))  # An odd length needs a byte of padding.
    samples[0, :2] = -1, 1
    write = "(({ bytes, note }) => [[...bytes], note])(wavOf(data, 22050))"
    content, said = run("wav.js", write, (peak * samples).tolist())
    with soundfile.SoundFile(io.BytesIO(bytes(content))) as file:
        assert (file.samplerate, file.subtype) == (22050, "PCM_24")
        np.testing.assert_allclose(file.read(always_2d=True).T, written_peak * samples, atol=2**-22)
    assert int.from_bytes(bytes(content[4:8]), "little") == len(content) - 8
    assert note in said if note else not said
