"""The public sample files, from the file to the wave."""

from pathlib import Path

import numpy as np
import pytest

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
