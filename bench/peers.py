"""The peers' side of speed.R: python3 peers.py JOB REPEATS FILE...

Each file holds an array's rank, its dimensions and its values, as doubles in
column-major order. Prints the median seconds, and then the answer's numbers.
"""

import statistics
import sys
import time
from typing import Callable, Iterable

import numpy as np
import ot
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment

Array = NDArray[np.float64]
Job = Callable[[], Iterable[float]]


def load(path: str) -> Array:
    raw = np.fromfile(path)
    rank = int(raw[0])
    shape = raw[1 : rank + 1].astype(int)
    return np.ascontiguousarray(raw[rank + 1 :].reshape(shape, order="F"))


def power(matrices: Array, exponent: float) -> Array:
    values, vectors = np.linalg.eigh(matrices)
    return (vectors * values[..., None, :] ** exponent) @ vectors.swapaxes(-1, -2)


def optimal_plan(cost: Array) -> tuple[Array, float]:
    rows, columns = cost.shape
    plan, log = ot.emd(ot.unif(rows), ot.unif(columns), cost, numItermax=10**9, log=True)
    return plan, log["cost"]


def emd(rows: Array, atoms: Array) -> Job:
    """The costs are computed beforehand, and not timed."""
    cost = ot.dist(rows, atoms)
    return lambda: [optimal_plan(cost)[1]]


def match_pot(cost: Array) -> Job:
    return lambda: [optimal_plan(cost)[1] * len(cost)]


def match_scipy(cost: Array) -> Job:
    return lambda: [cost[linear_sum_assignment(cost)].sum()]


def squared_bures(root: Array, others: Array) -> Array:
    values = np.linalg.eigvalsh(root @ others @ root)
    traces = (root * root).sum() + np.trace(others, axis1=1, axis2=2)
    return np.maximum(traces - 2 * np.sqrt(np.maximum(values, 0)).sum(axis=1), 0)


def bures(covariances: Array) -> Job:
    roots = power(covariances, 0.5)
    return lambda: [
        sum(
            np.sqrt(squared_bures(roots[i], covariances[i + 1 :])).sum()
            for i in range(len(roots) - 1)
        )
    ]


def barycenter(covariances: Array) -> Array:
    center = covariances.mean(axis=0)
    for _ in range(1000):
        root, inverse = power(center, 0.5), power(center, -0.5)
        half = inverse @ power(root @ covariances @ root, 0.5).mean(axis=0)
        center, before = half @ half.T, center
        if np.linalg.norm(center - before) <= 1e-10 * np.linalg.norm(center):
            break
    return center


def distances_to(flat: Array, covariances: Array, members: NDArray[np.intp]) -> Array:
    """Squared distances to the members' barycenter."""
    root = power(barycenter(covariances[members]), 0.5)
    gaps = flat - flat[members].mean(axis=0)
    return (gaps**2).sum(axis=1) + squared_bures(root, covariances)


def kmeans(flat: Array, covariances: Array, table: Array, k: int) -> float:
    """The least sum of squares of ten starts."""
    generator = np.random.default_rng(1)
    best = np.inf
    for _ in range(10):
        seeds = [generator.integers(len(flat))]
        while len(seeds) < k:
            gaps = table[seeds].min(axis=0)
            seeds.append(generator.choice(len(flat), p=gaps / gaps.sum()))
        squared, cluster = table[seeds], np.full(len(flat), -1)
        while (squared.argmin(axis=0) != cluster).any():
            cluster = squared.argmin(axis=0)
            groups = [np.flatnonzero(cluster == c) for c in np.unique(cluster)]
            squared = np.array([distances_to(flat, covariances, g) for g in groups])
        best = min(best, squared.min(axis=0).sum())
    return best


def transform(samples: Array, atoms: Array) -> tuple[Array, Array]:
    """Each sample's mean and map in one row, and its covariance."""
    means = samples.mean(axis=1)
    centred = samples - means[:, None, :]
    covariances = centred.swapaxes(1, 2) @ centred / samples.shape[1]
    standard = centred @ (power(covariances, -0.5) @ power(barycenter(covariances), 0.5))
    maps = [len(atoms) * optimal_plan(ot.dist(x, atoms))[0].T @ x for x in standard]
    return np.hstack([means, np.reshape(maps, (len(maps), -1)) / np.sqrt(len(atoms))]), covariances


def squared_from(flat: Array, covariances: Array, j: int, others: NDArray[np.intp]) -> Array:
    gaps = flat[others] - flat[j]
    return (gaps**2).sum(axis=1) + squared_bures(power(covariances[j], 0.5), covariances[others])


def squared_table(flat: Array, covariances: Array) -> Array:
    table = np.zeros((len(flat), len(flat)))
    for j in range(len(flat) - 1):
        table[j, j + 1 :] = squared_from(flat, covariances, j, np.arange(j + 1, len(flat)))
    return table + table.T


def tree(flat: Array, covariances: Array, table: Array) -> float:
    """The sum of the heights under barycenter linkage. It overwrites its arguments."""
    sizes, heights = np.ones(len(flat)), 0.0
    np.fill_diagonal(table, np.inf)
    for _ in range(len(flat) - 1):
        i, j = divmod(int(table.argmin()), len(table))
        heights += np.sqrt(table[i, j])
        share = sizes[j] / (sizes[i] + sizes[j])
        root = power(covariances[i], 0.5)
        image = np.linalg.solve(root, power(root @ covariances[j] @ root, 0.5))
        half = (1 - share) * root + share * image
        covariances[i], flat[i] = half @ half.T, (1 - share) * flat[i] + share * flat[j]
        sizes[i], sizes[j] = sizes[i] + sizes[j], 0
        table[j, :] = table[:, j] = np.inf
        others = np.setdiff1d(np.flatnonzero(sizes), [i])
        table[i, others] = table[others, i] = squared_from(flat, covariances, i, others)
    return heights


def whole(samples: Array, atoms: Array, k: int = 6, with_tree: bool = False) -> Job:
    """The transform, all distances, k-means, and perhaps the tree."""

    def run() -> list[float]:
        flat, covariances = transform(samples, atoms)
        table = squared_table(flat, covariances)
        sums = [np.sqrt(table).sum() / 2, kmeans(flat, covariances, table, k)]
        return sums + [tree(flat, covariances, table)] if with_tree else sums

    return run


def cells(samples: Array, atoms: Array) -> Job:
    return whole(samples, atoms, 5, with_tree=True)


def main(name: str, repeats: str, *paths: str) -> None:
    jobs: list[Callable[..., Job]] = [emd, match_pot, match_scipy, bures, whole, cells]
    run = {job.__name__: job for job in jobs}[name](*map(load, paths))
    times = []
    for _ in range(int(repeats)):
        start = time.perf_counter()
        answer = run()
        times.append(time.perf_counter() - start)
    print(statistics.median(times), *answer)


if __name__ == "__main__":
    main(*sys.argv[1:])
