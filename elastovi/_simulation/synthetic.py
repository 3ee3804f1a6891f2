"""From a phantom to a case with noisy data and, apart from it, the truth."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from math import factorial

import numpy as np
from skfem import Mesh

from elastovi._arrays import Floats, Mask
from elastovi._case.case import Case, Load, Material
from elastovi._meshing import box_mesh
from elastovi._simulation.fitted_mesh import fitted_mesh
from elastovi._simulation.inclusions import Inclusion
from elastovi._simulation.loading import Loading
from elastovi._simulation.phantom import Phantom
from elastovi._simulation.solver import Solution, solve
from elastovi._simulation.waves import Wave

_FEWEST_DATA_CELLS = {2: 32, 3: 6}


@dataclass(frozen=True, eq=False, kw_only=True)
class Truth:
    """What inference should find, on its mesh.

    Attributes:
        centroids: (elements, dim).
        modulus: (elements,) at the centroids.
        inclusions: (inclusions, elements) whether each holds the centroid.
        spheres: (round inclusions, dim + 1) each one's centre and radius.
        displacement: (loads, nodes, dim).
        stress: (loads, elements, 3 or 6) the Cauchy stress, averaged over each undeformed element.
        noise: (loads,) the standard deviation of the added noise; for waves, of each of its two parts.
    """

    centroids: Floats
    modulus: Floats
    inclusions: Mask
    spheres: Floats
    displacement: Floats
    stress: Floats
    noise: Floats


def simulate(
    phantom: Phantom,
    loadings: Sequence[Loading] = (Loading(),),
    *,
    mesh: Mesh | float,
    snr: float | None = 50.0,
    points_per_node: float | None = 2.6,
    data_mesh: str | float | Mesh = "finer",
    window: float | None = None,
    seed: int = 0,
) -> tuple[Case, Truth]:
    """Measure a phantom.

    Args:
        mesh: the mesh to infer on, or the edge length of an irregular one.
        snr: the noise, in dB below each load's root-mean-square displacement; `None` for no noise.
        points_per_node: the density of a regular grid of points; `None` measures at the mesh's nodes.
        data_mesh: `finer`: quadratic elements on a finer grid that follows the interfaces; a number: the
            same with that spacing; a mesh: quadratic elements on it; `same`: linear elements on the mesh
            to infer on.
        window: the side of a square over which each point averages the field, as image correlation does.
            The points stay half of it inside the specimen.
        seed: for the noise and the irregular mesh.
    """
    mesh = inference_mesh(phantom, mesh, seed)
    if data_mesh == "same":
        solutions = [solve(phantom, loading, mesh, degree=1) for loading in loadings]
    elif isinstance(data_mesh, Mesh):
        solutions = [solve(phantom, loading, data_mesh) for loading in loadings]
    else:
        fine = finer_mesh(phantom, mesh, data_mesh)
        solutions = [solve(phantom, loading, fine) for loading in loadings]
    points = mesh.p.T.copy() if points_per_node is None else grid(phantom, points_per_node * mesh.nvertices)
    if window:
        points = points[np.all(np.minimum(points, phantom.extent - points) >= window / 2 - 1e-9, axis=1)]
    generator = np.random.default_rng([seed, 1])
    loads, noise = [], []
    for loading, solution in zip(loadings, solutions, strict=True):
        exact = _averaged(solution, points, window) if window else solution.displacement(points)
        noise.append(0.0 if snr is None else np.sqrt(np.mean(exact**2)) * 10 ** (-snr / 20))
        values = exact + noise[-1] * generator.normal(size=exact.shape)
        boundary = loading.boundary(phantom.dim, solution.top_force)
        loads.append(Load(points=points, values=values, boundary=boundary, window=window))
    case = Case(material=_material(phantom), loads=loads, mesh=mesh)
    return case, truth_on(phantom, mesh, solutions, np.array(noise))


def forward_case(
    phantom: Phantom, loadings: Sequence[Loading] = (Loading(),), *, mesh: Mesh | float, seed: int = 0
) -> tuple[Case, Truth]:
    """A case with the modulus given and no data. Its truth is a plain solve with the same linear elements."""
    mesh = inference_mesh(phantom, mesh, seed)
    solutions = [solve(phantom, loading, mesh, degree=1) for loading in loadings]
    truth = truth_on(phantom, mesh, solutions, np.zeros(len(loadings)))
    loads = [
        Load(boundary=loading.boundary(phantom.dim, solution.top_force))
        for loading, solution in zip(loadings, solutions, strict=True)
    ]
    return Case(material=_material(phantom, truth.modulus.copy()), loads=loads, mesh=mesh), truth


def inference_mesh(phantom: Phantom, mesh: Mesh | float, seed: int) -> Mesh:
    return mesh if isinstance(mesh, Mesh) else box_mesh([0.0] * phantom.dim, phantom.extent, mesh, seed=seed)


def _material(phantom: Phantom, modulus: Floats | None = None) -> Material:
    return Material(
        model=phantom.model, poisson=phantom.poisson, thickness=phantom.thickness, modulus=modulus
    )


def finer_mesh(phantom: Phantom, mesh: Mesh, spacing: str | float) -> Mesh:
    """To make data on. If `finer`, its quadratic nodes lie at least 2.4 times as close as the mesh's."""
    volume, dim = np.prod(phantom.extent), phantom.dim
    cells = max(1.2 * (mesh.nelements / factorial(dim)) ** (1 / dim), _FEWEST_DATA_CELLS[dim])
    return fitted_mesh(phantom, float(volume ** (1 / dim) / cells if spacing == "finer" else spacing))


def grid(phantom: Phantom, count: float) -> Floats:
    """About `count` evenly spaced points, from edge to edge."""
    spacing = (np.prod(phantom.extent) / count) ** (1 / phantom.dim)
    axes = [np.linspace(0, length, max(2, round(length / spacing))) for length in phantom.extent]
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, phantom.dim)


def _averaged(solution: Solution, points: Floats, window: float) -> Floats:
    """The mean displacement in a square or a cube about each point, by Gauss's rule."""
    places, weights = np.polynomial.legendre.leggauss({2: 8, 3: 4}[points.shape[1]])
    rule = np.array(list(product(range(len(places)), repeat=points.shape[1])))
    samples = (points + window / 2 * places[rule][:, None]).reshape(-1, points.shape[1])
    values = solution.displacement(samples).reshape(len(rule), *points.shape)
    return np.average(values, axis=0, weights=weights[rule].prod(axis=1))


def truth_on(phantom: Phantom, mesh: Mesh, solutions: Sequence[Solution | Wave], noise: Floats) -> Truth:
    corners = mesh.p.T[mesh.t.T]
    centroids = corners.mean(axis=1)
    ratio = (solutions[0].space.mesh.nelements / mesh.nelements) ** (1 / phantom.dim)
    weights = _even_weights(phantom.dim, 1 if ratio == 1 else min(round(2 * ratio), 8))
    samples = (weights @ corners).reshape(-1, phantom.dim)
    shape = (len(solutions), mesh.nelements, len(weights), -1)
    return Truth(
        centroids=centroids,
        modulus=phantom.modulus(centroids),
        inclusions=phantom.region(centroids) == np.arange(len(phantom.inclusions))[:, None],
        spheres=np.array([[*one.centre, one.radius] for one in phantom.inclusions if type(one) is Inclusion]),
        displacement=np.stack([solution.displacement(mesh.p.T) for solution in solutions]),
        stress=np.reshape([solution.stress(samples) for solution in solutions], shape).mean(axis=2),
        noise=noise,
    )


def _even_weights(dim: int, divisions: int) -> Floats:
    """(divisions^dim, dim + 1) the barycentric centroids of a simplex cut into equal simplices."""
    # Sorting the coordinates folds the unit cube onto one simplex, and the cube's pieces onto its pieces.
    offset = np.arange(1, dim + 1) / (dim + 1)
    cube = (np.array(list(product(range(max(divisions, 1)), repeat=dim))) + offset) / max(divisions, 1)
    return np.diff(np.sort(cube, axis=1), prepend=0.0, append=1.0)
