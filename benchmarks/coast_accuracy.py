"""The ocean's hazard against a separate solver, against plain Monte Carlo, and beside ASCE 7.

./install.sh python benchmarks/coast_accuracy.py [reference] [seeds] [others] [cascadia]
"""

import sys

import numpy as np
from oceans import CASCADIA, GRIDS, JAPAN, buoys
from timing import header, row

import tsunami_fd as tf

# The 100, 500 and 2,500-year heights from a separate solver of the same equations, by 40,000 plain samples a magnitude.
REFERENCE_M = {"801": (0.574, 2.62, 5.17), "802": (0.485, 2.13, 4.73), "806": (0.314, 1.40, 3.69)}
THREE_BUOYS = JAPAN | {"gauge": buoys(*REFERENCE_M)}
SEEDS = 20


def hazard(tables, **options):
    return tf.hazard_curve(tf.Scenario.from_dict(tables), **options)


def reference():
    header("Buoy", "100 years", "500 years", "2,500 years")
    for gauge in hazard(THREE_BUOYS).gauges:
        found = zip(gauge.return_heights_m, gauge.return_height_intervals_m, REFERENCE_M[gauge.gauge], strict=True)
        row(gauge.gauge, *(f"{h:.2f} ({a:.2f} to {b:.2f}), {h / exact - 1:+.1%}" for h, (a, b), exact in found))


def seeds():
    """The whole interval against plain samples; and, as those are noisy, its sampling part against the mean."""
    options = {"heights_m": [0.5, 2, 5, 8, 10, 13], "return_periods_yr": []}
    plain = hazard(THREE_BUOYS, method="monte-carlo", samples=500_000, seed=SEEDS, **options)
    runs = [hazard(THREE_BUOYS, seed=seed, **options) for seed in range(SEEDS)]
    header("Buoy", "Height", "Monte Carlo", "Mean of seeds over it", "Held", "Sampling part holds the mean")
    for exact, *gauges in zip(plain.gauges, *(run.gauges for run in runs), strict=True):
        values, limits = np.array([g.annual_probability for g in gauges]), np.array([g.interval for g in gauges])
        held = ((limits[..., 0] <= exact.annual_probability) & (exact.annual_probability <= limits[..., 1])).sum(axis=0)
        errors, mean = np.array([sampling_errors(gauge) for gauge in gauges]), values.mean(axis=0)
        narrow = ((values - errors[..., 0] <= mean) & (mean <= values + errors[..., 1])).sum(axis=0)
        for i, (height, p) in enumerate(zip(exact.heights_m, exact.annual_probability, strict=True)):
            if p >= 5e-7:
                value = f"{p:.2e} ± {sampling_errors(exact)[i, 1] / p:.1%}"
                row(exact.gauge, f"{height:g} m", value, f"{mean[i] / p:.3f}", str(held[i]), str(narrow[i]))


def sampling_errors(gauge):
    """[height, (below, above)], from the magnitudes' intervals, which leave the mesh out."""
    parts = [term.annual_rate * (term.interval - term.conditional_probability[:, None]) for term in gauge.magnitudes]
    return np.linalg.norm(parts, axis=0)


def others():
    slab = {"file": str(GRIDS / "kur_slab2_dep_02.24.18.grd"), "latitude_deg": [35.5, 40.5]}
    balanced = {"magnitudes": [7.6, 8, 8.4, 8.8, 9.2], "convergence_mm_yr": 85, "coupling": 0.7, "max_magnitude": 9.3}
    japan = JAPAN | {"zone": slab, "earthquakes": balanced, "gauge": buoys("803", "807")}
    cases = {
        "Japan from Slab2": japan,
        "The same, heavy-tailed, random moment": japan | {"slip": {"distribution": "heavy-tailed", "moment": "random"}},
    }
    header("Zone", "Gauge", "Over plain Monte Carlo's height at 500, 2,500 and 10,000 years")
    for name, tables in cases.items():
        options = {"return_periods_yr": [500, 2500, 10_000], "heights_m": [5]}
        plain = hazard(tables, method="monte-carlo", samples=50_000, seed=1, **options)
        for gauge, exact in zip(hazard(tables, **options).gauges, plain.gauges, strict=True):
            ratios = np.divide(gauge.return_heights_m, exact.return_heights_m)
            row(name, gauge.gauge, ", ".join(f"{ratio:.3f}" for ratio in ratios))


def cascadia():
    cases = {
        "Balanced Gutenberg-Richter": {},
        "Mw 9 every 550 years": {"earthquakes": {"magnitudes": 9, "annual_rates": 1 / 550}},
        "Mw 9.2 every 550 years": {"earthquakes": {"magnitudes": 9.2, "annual_rates": 1 / 550}},
        "Balanced, with the paper's random moment": {"slip": {"moment": "random"}},
    }
    degrees, warnings = range(41, 48), {}
    header("Median 2,500-year height (m)", *(f"{degree}-{degree + 1} N" for degree in degrees), "Range")
    for name, changes in cases.items():
        curve = hazard(CASCADIA | changes, precision=0.1)
        heights = np.array([gauge.return_heights_m[0] for gauge in curve.gauges])
        degree = np.floor([gauge.gauge_position_deg[1] for gauge in curve.gauges])
        medians = (f"{np.median(heights[degree == each]):.1f}" for each in degrees)
        row(name, *medians, f"{heights.min():.1f} to {heights.max():.1f}")
        warnings[name] = curve.warnings
    scenario = tf.Scenario.from_dict(CASCADIA)
    print(f"\n{len(scenario.gauges)} gauges.", scenario.notes[-1], *warnings["Balanced Gutenberg-Richter"], sep="\n")
    print(f"Balanced, Mw 8.9 and 9.1 come once in {1 / sum(scenario.annual_rates[-2:]):.0f} years.")


if __name__ == "__main__":
    checks = {check.__name__: check for check in (reference, seeds, others, cascadia)}
    for name in sys.argv[1:] or checks:
        checks[name]()
