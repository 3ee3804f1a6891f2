"""Ultrasound lines from point scatterers in a body. Lengths are mm, and depth is the second axis."""

from dataclasses import dataclass

import numpy as np

from elastovi._arrays import Floats

SOUND = 1.54  # mm a microsecond


@dataclass(frozen=True)
class Probe:
    """In MHz and mm. `beam` is the width at half height, and `noise` is beside the echo at mid-depth."""

    frequency: float = 5.0
    sampling: float = 40.0
    bandwidth: float = 0.6
    pitch: float = 0.25
    beam: float = 0.8
    noise: float = 0.03

    @property
    def pixel_size(self) -> tuple[float, float]:
        return self.pitch, SOUND / (2 * self.sampling)

    def scatterers(self, extent: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Their places, a little beyond the view, and their strengths: twelve in a cell of resolution."""
        count = round(12 * np.prod(extent + 4) / (self.beam * 2.355 * self._pulse))
        return rng.uniform([-2, 0], extent + 2, (count, 2)), rng.normal(size=count)

    def frame(self, extent: Floats, places: Floats, strengths: Floats, rng: np.random.Generator) -> Floats:
        """(samples, lines), fading to a third with depth."""
        size = np.array(self.pixel_size)
        lines, samples = np.rint(extent / size).astype(int)
        reach = np.ceil(3.5 * np.array([self.beam / 2.355, self._pulse]) / size).astype(int)
        nearest = np.rint(places / size).astype(int)
        rows = nearest[:, 1:] + np.arange(-reach[1], reach[1] + 1)
        lag = rows * size[1] - places[:, 1:]
        pulse = np.exp(-((lag / self._pulse) ** 2) / 2) * np.cos(4 * np.pi * self.frequency / SOUND * lag)
        pulse, frame = pulse * (rows >= 0) * (rows < samples), np.zeros(samples * lines)
        for offset in range(-reach[0], reach[0] + 1):
            line = nearest[:, :1] + offset
            beam = np.exp(-((2.355 * (line * size[0] - places[:, :1]) / self.beam) ** 2) / 2)
            echo = strengths[:, None] * beam * (line >= 0) * (line < lines) * pulse
            frame += np.bincount(
                (rows * lines + line).clip(0, len(frame) - 1).ravel(), echo.ravel(), len(frame)
            )
        frame = frame.reshape(samples, lines) / frame.std() * np.geomspace(3**0.5, 3**-0.5, samples)[:, None]
        return frame + self.noise * rng.normal(size=frame.shape)

    @property
    def _pulse(self) -> float:
        """The standard deviation of its envelope, in depth."""
        return SOUND / 2 * 2.355 / (2 * np.pi * self.bandwidth * self.frequency)
