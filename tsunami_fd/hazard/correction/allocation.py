"""Where more slips and solves would narrow a gauge's interval most for their cost."""

from collections.abc import Sequence

import numpy as np

from ...errors import InputError
from .corrected import Problem, gauge_width
from .pool import CHUNK
from .reading import RARITIES, Z_95, Reading, SiteCurve

_POOL_SHARE = 0.4  # of the interval's width that the pool may take; squared, it leaves 84% to the solves
_MOST_CHUNKS = 2000  # at a gauge: 300 MB
_FIRST_DENSITIES = (30.0, 6.0, 2.5, 1.5)  # solves for each unit of rarity on each level, at the default precision
_MESH_SHARE = 0.6  # of the width: a larger allowance for the finest mesh calls for a finer one
COST_RATIO = 4  # of a solve to one on the level before, with half the cells and steps
_MOST_GROWTH = 3  # of the solves in one round, since the widths that ask for more are themselves uncertain
_SMALLEST_SHARE = 1 / 9  # a branch's own curve is at most three times less precise than the mean


def chunks_needed(curves: Sequence[SiteCurve], heights_m: Sequence[float], target: float) -> list[np.ndarray]:
    """Neyman's allocation of the pool among the terms, for whichever height asks the most of each."""
    counts = [np.zeros(len(curve.rates)) for curve in curves]
    for height in heights_m:
        readings = [curve.at(height) for curve in curves]
        for site, (reading, share) in enumerate(zip(readings, gauge_width(readings, curves)[1], strict=True)):
            if reading:
                variance = (_POOL_SHARE * target / Z_95) ** 2 / max(share, _SMALLEST_SHARE)
                counts[site] = np.maximum(counts[site], reading.pool_spreads * reading.pool_spreads.sum() / variance)
    scale = min(1 / CHUNK, _MOST_CHUNKS / max(sum(own.sum() for own in counts), 1))
    return [np.ceil(own * scale).astype(int) for own in counts]


def densities_needed(
    problems: Sequence[Problem],
    curves: Sequence[SiteCurve],
    heights_m: Sequence[float],
    target: float,
    first: float | None,
) -> list[list[np.ndarray]]:
    """For each site and level, the solves to add for each unit of rarity. `first` scales the first round's."""
    wanted = [[np.zeros(len(RARITIES)) for _ in curve.solves.drawn] for curve in curves]

    def want(site: int, level: int, density: float, reading: Reading) -> None:
        if level == len(wanted[site]):
            wanted[site].append(np.zeros(len(RARITIES)))
        distances = (RARITIES - max(reading.rarity, RARITIES[0] / 2)) / reading.reach[min(level, 1)]
        # The tails of Student's t catch waves that are far from their prediction.
        wanted[site][level] = np.maximum(wanted[site][level], density / (1 + distances**2 / 8) ** 2)

    for height in heights_m:
        readings = [curve.at(height) for curve in curves]
        width, shares = gauge_width(readings, curves)
        for site, (problem, curve, reading) in enumerate(zip(problems, curves, readings, strict=True)):
            if reading is None or (first is None and width <= target):
                continue
            share, levels = max(shares[site], _SMALLEST_SHARE), len(reading.level_widths)
            if first is not None:
                for level in range(levels):
                    want(site, level, _FIRST_DENSITIES[level] * max(first * share, 0.4), reading)
                continue
            mesh_width = reading.mesh_width
            if mesh_width > _MESH_SHARE * target and _has_level(problem, levels):
                want(site, levels, _FIRST_DENSITIES[levels], reading)
                continue
            # Where the mesh or the pool alone spoils the precision, sampling stops once it is no worse than they are.
            fixed = mesh_width**2 / share + reading.pool_width**2
            allowed = max(0.9 * target**2 / share - fixed, fixed / 2, 1e-12)
            near = np.array([max(curve.solves_near(n, reading.rarity, reading.reach[n]), 0.5) for n in range(levels)])
            widths, costs = reading.level_widths.clip(max=10), near * COST_RATIO ** np.arange(levels)
            growths = widths / np.sqrt(costs) * (widths @ np.sqrt(costs)) / allowed
            for level in np.flatnonzero(growths > 1).tolist() if widths @ widths > allowed else ():
                want(site, level, near[level] * np.clip(growths[level] - 1, 0.2, _MOST_GROWTH - 1), reading)
    return wanted


def _has_level(problem: Problem, level: int) -> bool:
    try:
        return level < len(problem.refinements) and bool(problem.solver(problem.refinements[level]))
    except InputError:
        return False
