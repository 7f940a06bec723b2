"""The public sample files, from the file to the wave."""

from pathlib import Path

import numpy as np
import pytest

import tsunami_fd as tf

FUKUSHIMA = [
    f"fukushima_gebco_{name}.csv" for name in ("hash_header_m", "header_km", "no_header_m", "swapped_header_km")
]


def scenario(profile, fault_km="[130, 220]", gauge_km="[24, 25]"):
    Path("coast.toml").write_text(
        f"[bathymetry]\nfile = '{profile}'\n"
        f"[fault]\ndistance_km = {fault_km}\ndepth_km = [22, 6]\n"
        f"[gauge]\ndistance_km = {gauge_km}\n"
    )
    return "coast.toml"


def test_the_four_fukushima_files_give_the_same_height(run, read, samples):
    heights = []
    for name in FUKUSHIMA:
        assert name in run("simulate", scenario(samples / "transects" / name)).out
        heights.append(read("results/wave.json")["height_m"])
    assert min(heights) > 1 and max(heights) < 1.02 * min(heights)


@pytest.mark.parametrize("name", ["SENDAI.data", "HOKKAIDO.data"])
def test_the_other_profiles_run(run, read, samples, name):
    run("simulate", scenario(samples / "transects" / name, fault_km="[100, 190]"))
    wave = read("results/wave.json")
    # Shoaling raises the half of the uplift that heads for the shore, by at most Green's law from the trench.
    assert 0.5 < wave["peak_m"] / max(wave["uplift_m"]) < 3 and not any("crest" in text for text in wave["warnings"])


def test_the_2011_earthquake_agrees_with_finite_differences(run, read, samples):
    path = scenario(samples / "transects" / FUKUSHIMA[1], gauge_km="[27.76, 28.76]")
    Path(path).write_text(Path(path).read_text() + "[waves]\nduration_s = 2200\nequations = 'linear'\n")
    assert " 137 " in run("simulate", path, "--finite-fault", samples / "faults" / "tohoku_ucsb.txt").out

    # The same equations on a staggered grid, from the dtopo file.
    _, x, uplift = np.loadtxt("results/seafloor.dtopo").T.reshape(3, 2, -1)[:, 1]
    x, uplift, dx = x[x >= 0], uplift[x >= 0], x[1] - x[0]
    depth, step_s, gauge = tf.load_scenario(path).profile.depth_at(x), 0.5, (x > 27_760) & (x < 28_760)
    change, flow, peak = np.zeros(x.size), np.zeros(x.size + 1), 0
    for _ in range(4400):
        flow[1:-1] -= step_s * 9.81 * (depth[1:] + depth[:-1]) / 2 * np.diff(change + uplift) / dx
        flow[[0, -1]] = [-1, 1] * np.sqrt(9.81 * depth[[0, -1]]) * change[[0, -1]]
        change -= step_s * np.diff(flow) / dx
        peak = max(peak, change[gauge].mean())
    assert read("results/wave.json")["peak_m"] == pytest.approx(peak, rel=0.02)
