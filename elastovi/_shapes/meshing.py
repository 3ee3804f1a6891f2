"""A mesh whose facets follow the outlines."""

from dataclasses import replace
from functools import partial

import numpy as np
from skfem import Mesh

from elastovi._arrays import Floats
from elastovi._mechanics.operators import Operators
from elastovi._meshing.conforming import Level, conforming
from elastovi._meshing.refinement import bisected
from elastovi._shapes.field import FINEST, Meshed, Shapes
from elastovi._shapes.outline import Outline

GRADING = 0.8  # the growth of edges away from an outline
MOST_ADDED = 4000  # elements


class Interfaces:
    """The outlines where their latents put them, as level sets in the user's units."""

    def __init__(self, shapes: Shapes, latents: Floats, operators: Operators) -> None:
        def level(outline: Outline, at: Floats, points: Floats) -> Floats:
            distance, moves = outline.at((points - operators.origin) / operators.length)
            return operators.length * (distance - moves @ at)

        self._shapes, self._latents = shapes, latents
        self._pairs = list(zip(shapes.outlines, shapes.slots, strict=True))
        self._levels: list[Level] = [partial(level, one, latents[slots.moves]) for one, slots in self._pairs]
        self._distances = self._at(operators.origin + operators.length * operators.centroids)
        least = operators.length * np.array([outline.radius for outline in shapes.outlines])
        self._radii = np.maximum(least, -self._distances.min(axis=1))[:, None]

    def _at(self, points: Floats) -> Floats:
        return np.array([level(points) for level in self._levels])

    @property
    def gaps(self) -> Floats:
        """(elements,) from the nearest region, in its radii."""
        return np.asarray((self._distances / self._radii).min(axis=0).clip(0))

    def meshed(self, mesh: Mesh) -> tuple[Mesh, Shapes]:
        """Any mesh of the specimen, bisected along them and made to follow them; and the shapes on that."""
        finest = FINEST[mesh.dim()] * self._radii

        def longest(points: Floats) -> Floats:
            return np.asarray(
                (finest + GRADING * np.maximum(np.abs(self._at(points)) - finest, 0)).min(axis=0)
            )

        mesh, shares = conforming(bisected(mesh, longest, mesh.nelements + MOST_ADDED), self._levels)
        meshed = {
            one: Meshed(self._latents[np.hstack(slots)], own)
            for (one, slots), own in zip(self._pairs, shares, strict=True)
        }
        return mesh, replace(self._shapes, meshed=meshed)
