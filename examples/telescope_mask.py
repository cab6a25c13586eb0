"""The mask that lets most starlight through a telescope, and leaves a ring of the image dark enough to see a planet.

usage: [PICTURE.png]
"""

import sys
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

import insphere

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Telescope:
    """The pupil has diameter 1, and the image is in wavelengths per diameter. By symmetry, a quarter will do."""

    pixels: int = 64  # From the pupil's centre to its rim.
    reach: float = 10.0  # The dark ring's outer radius. The rank of A grows with its square.
    inner: float = 5.0
    samples: int = 3  # Of the image, for each unit.
    colours: int = 3  # Over a band of 10%.
    field: float = 1e-5  # The most in the ring, over the open pupil's peak. Brightness is its square.

    @cached_property
    def grid(self) -> Array:
        return np.asarray((np.arange(self.pixels) + 0.5) / (2 * self.pixels), float)

    @cached_property
    def pupil(self) -> NDArray[np.bool_]:
        """A secondary mirror and its four struts are in the way."""
        x, y = np.meshgrid(self.grid, self.grid, indexing="ij")
        return np.asarray((np.hypot(x, y) < 0.5) & (np.hypot(x, y) > 0.06) & (np.minimum(x, y) > 0.005))

    @cached_property
    def dark_points(self) -> Array:
        steps = (np.arange(round(self.reach * self.samples)) + 0.5) / self.samples
        points = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
        radius = np.hypot(*points.T)
        ring = points[(radius > self.inner) & (radius < self.reach)]
        return np.concatenate([ring / wavelength for wavelength in np.linspace(0.95, 1.05, self.colours)])

    def waves(self, places: Array) -> Array:
        return np.asarray(np.cos(2 * np.pi * np.outer(places, self.grid)), float)

    def rows(self, first: int, count: int) -> Array:
        """The field at some dark points, from each open pixel."""
        across, along = (self.waves(places) for places in self.dark_points[first : first + count].T)
        return np.compress(self.pupil.ravel(), (across[:, :, None] * along[:, None, :]).reshape(count, -1), axis=1)

    def design(self, memory: str | None = None) -> insphere.Result:
        n = int(self.pupil.sum())
        A, limit = insphere.Rows((len(self.dark_points), n), self.rows), self.field * n
        return insphere.solve(A, np.full(n, 1 / n), -limit, limit, 0, 1, sense="max", memory=memory)

    def draw(self, transmission: Array, path: str) -> None:
        from matplotlib.figure import Figure

        quarter = np.zeros(self.pupil.shape)
        quarter[self.pupil] = transmission
        edge = 1.3 * self.reach
        waves = self.waves(np.linspace(-edge, edge, 400))
        brightness = (waves @ quarter @ waves.T / quarter.sum()) ** 2
        figure = Figure(figsize=(8, 3.5), layout="constrained")
        left, right = figure.add_subplot(1, 2, 1), figure.add_subplot(1, 2, 2)
        left.imshow(np.pad(quarter, (self.pixels, 0), "symmetric"), "gray", extent=(-0.5, 0.5, -0.5, 0.5))
        image = right.imshow(brightness, "inferno", "log", vmin=1e-10, vmax=1, extent=(-edge, edge, -edge, edge))
        left.set(title="The mask", xlabel="diameters")
        right.set(title="The star's image", xlabel="wavelengths per diameter")
        figure.colorbar(image, label="brightness, over the peak")
        figure.savefig(path, dpi=90)


if __name__ == "__main__":
    telescope = Telescope()
    mask = telescope.design()
    print(f"{mask.status}: {mask.objective:.1%} of the light gets through; route {mask.route}, of rank {mask.rank}")
    if len(sys.argv) > 1:
        telescope.draw(mask.x, sys.argv[1])
