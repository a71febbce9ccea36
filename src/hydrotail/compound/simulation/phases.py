"""Phase randomisation of scores (site, day). All sites share the random phases, which keeps their lags."""

import numpy as np
from scipy import fft

from hydrotail.core.results import Singles

_BANDS_AN_OCTAVE = 2
_DRIFT = 8  # A band's angle changes this many times more slowly than its amplitude can.


class Fourier:
    """One random angle for each frequency: every spectrum and cross-spectrum stays as it is."""

    def __init__(self, scores: Singles) -> None:
        self._spectra, self._days = fft.rfft(scores), scores.shape[1]

    def draw(self, rng: np.random.Generator) -> Singles:
        """One member."""
        turns = np.exp(2j * np.pi * rng.random(self._spectra.shape[1])).astype(np.complex64)
        return fft.irfft(self._spectra * turns, self._days)


class Wavelet:
    """A random angle for each coefficient of a complex wavelet transform (Brunner and Gilleland 2020).

    The amplitudes stay where they were in time, so variable seasons and years stay variable. Each wavelet
    is a half cosine in log frequency, and their squares add up to 1.
    """

    def __init__(self, scores: Singles) -> None:
        spectra, self._days = fft.rfft(scores), scores.shape[1]
        self._shape = spectra.shape
        level = _BANDS_AN_OCTAVE * np.log2(np.arange(1, spectra.shape[1]))
        self._bands = []
        for centre in range(int(level[-1]) + 2):
            if (inside := np.flatnonzero(np.abs(level - centre) < 1)).size:
                wavelet = np.cos(np.pi / 2 * (level[inside] - centre)).astype(np.float32)
                band = spectra[:, inside + 1] * wavelet
                # A band needs only as many coefficients as it has frequencies, and room for them to spread.
                size = fft.next_fast_len(2 * inside.size)
                margin = (size - inside.size) // 2
                padded = np.pad(band, ((0, 0), (margin, size - inside.size - margin)))
                self._bands.append((inside[0] + 1 - margin + np.arange(size), fft.ifft(padded)))

    def draw(self, rng: np.random.Generator) -> Singles:
        """One member."""
        spectra = np.zeros(self._shape, np.complex64)
        for frequencies, coefficients in self._bands:
            size = frequencies.size
            slow = np.abs(fft.fftfreq(size)) <= 1 / (4 * _DRIFT)
            noise = fft.ifft(slow * (rng.normal(size=size) + 1j * rng.normal(size=size)))
            turned = fft.fft(coefficients * (noise / np.abs(noise)).astype(np.complex64))
            real = (frequencies > 0) & (frequencies < self._shape[1])
            spectra[:, frequencies[real]] += turned[:, real]
        return fft.irfft(spectra, self._days)
