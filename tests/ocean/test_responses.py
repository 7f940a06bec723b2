"""The adjoint responses, their cache, and the model on the tape."""

import gc
import os
import pickle
import shutil
import subprocess
import sys
from dataclasses import replace

import firedrake as fd
import numpy as np
import pytest
from pyadjoint import stop_annotating, taylor_to_dict

import tsunami_fd as tf
from tsunami_fd.models.ocean import sharing, solver, store
from tsunami_fd.models.ocean.numerics import plan_ocean
from tsunami_fd.models.ocean.probes import Probe
from tsunami_fd.models.ocean.responses import unit_responses
from tsunami_fd.models.ocean.simulation import simulate_ocean
from tsunami_fd.models.workers import solving_with

SLIP = np.random.default_rng(0).uniform(0, 5, 12)
PROBES = [
    Probe("surface", 10.75, 31),
    Probe("depth", 11.5, 31, "depth-change"),
    Probe("incoming", 11, 30.5, "incoming", 280),
    *(Probe(f"more {n}", 11 + n / 8, 31.25) for n in range(4)),
]


def solved(scenario):
    return unit_responses(plan_ocean(scenario, probes=PROBES))


@pytest.fixture(scope="module")
def scenario(coast):
    return coast()


@pytest.fixture(scope="module")
def responses(scenario):
    return solved(scenario)


@pytest.fixture
def solves(monkeypatch):
    """Lists the weights of each adjoint solve."""
    made, usual = [], solver.OceanSolver.adjoint

    def counting(self):
        records = usual(self)
        return lambda weights: made.append(weights) or records(weights)

    monkeypatch.setattr(solver.OceanSolver, "adjoint", counting)
    return made


def test_the_adjoint_response_is_the_forward_solve(scenario, responses):
    plan = replace(responses.numerics, source=replace(scenario.zones[0].patches, slip_m=SLIP))
    forward = solver.OceanSolver(plan)
    surfaces, lifted = np.transpose([[forward.weights @ f for f in fields] for fields in forward.forward()], (1, 2, 0))
    for records, record in zip(responses.fine.records, plan.measured(forward.times_s, surfaces, lifted), strict=True):
        assert np.ptp(record) > 0.1
        assert records @ SLIP == pytest.approx(record, rel=0, abs=1e-10)


def test_rupture_and_rise_times_delay_and_smear_each_patchs_response(scenario, responses):
    start_s, rise_s = np.linspace(0, 200, 12), np.tile([0.0, 30, 90], 4)
    fault = replace(scenario.zones[0].patches, slip_m=SLIP, rupture_time_s=start_s, rise_time_s=rise_s)
    waves = simulate_ocean(scenario, fault, probes=PROBES).waves
    for records, wave in zip(responses.fine.records[:2], waves, strict=False):
        expected = sum(
            slip * np.interp(wave.times_s - start - share * rise, responses.fine.times_s, record, left=0) / 50
            for slip, start, rise, record in zip(SLIP, start_s, rise_s, records.T, strict=True)
            for share in np.linspace(0.01, 0.99, 50)
        )
        after = wave.times_s > 300
        assert wave.record_m[after] == pytest.approx(expected[after], abs=0.03 * np.ptp(expected))
    sudden = simulate_ocean(scenario, fault, rupture_times=False, probes=PROBES).waves[0]
    assert sudden.record_m == pytest.approx(
        np.interp(sudden.times_s, responses.fine.times_s, responses.fine.records[0] @ SLIP), abs=0.02
    )
    assert waves[0].peak_time_s > sudden.peak_time_s + 50


def test_other_slips_and_rates_take_no_solve_and_a_killed_run_resumes(scenario, responses, cache, solves):
    changed = scenario.replace({"earthquakes": {"magnitudes": [8], "annual_rates": [0.1]}, "slip.moment": "random"})
    assert (solved(changed).fine.records[0] == responses.fine.records[0]).all()
    assert not solves

    newest = max(cache.iterdir(), key=lambda path: path.stat().st_mtime_ns)
    newest.write_bytes(newest.read_bytes()[:1000])
    assert (solved(scenario).fine.records[-1] == responses.fine.records[-1]).all()
    assert len(solves) == 1

    higher = solved(scenario.replace({"waves.tide_m": 2})).numerics
    assert len(solves) == 5 and higher.gauge_depths_m[0] == pytest.approx(responses.numerics.gauge_depths_m[0] + 2)


def test_the_numbers_do_not_depend_on_the_jobs(scenario, responses, cache):
    for path in cache.iterdir():
        path.unlink()
    counts = []
    with solving_with(2, lambda *done: counts.append(done)):
        again = solved(scenario)
    assert np.array_equal(again.fine.records, responses.fine.records)
    assert counts[-1] == (2, 2)


@pytest.mark.skipif(not shutil.which("mpiexec"), reason="mpiexec is not installed")
def test_two_ranks_that_have_not_loaded_firedrake_get_the_same_numbers(scenario, responses, tmp_path):
    (tmp_path / "input").write_bytes(pickle.dumps((scenario.to_dict(), PROBES)))
    program = (
        "import pickle, pathlib, numpy, tsunami_fd as tf\n"
        "from tsunami_fd.models.ocean import numerics, responses, store\n"
        "usual = store._path; store._path = lambda key: pathlib.Path(usual(key).name)\n"
        "tables, probes = pickle.load(open('input', 'rb'))\n"
        "found = responses.unit_responses(numerics.plan_ocean(tf.Scenario.from_dict(tables), probes=probes))\n"
        "if tf.parallel.is_root(): numpy.save('records', found.fine.records)"
    )
    command = ["mpiexec", "-n", "2", sys.executable, "-c", program]
    subprocess.run(command, cwd=tmp_path, check=True, timeout=300, env=os.environ)  # not what MPI has set from C
    assert (np.load(tmp_path / "records.npy") == responses.fine.records).all()


def test_the_models_of_an_ocean_share_their_records_at_each_refinement(scenario, monkeypatch):
    first = tf.TsunamiModel(scenario, gauge=1)
    models = first, first.refined(2)
    monkeypatch.setattr(store, "read", None)
    monkeypatch.setattr(sharing, "RECENT", 1)
    changed = scenario.replace({"earthquakes": {"magnitudes": [8], "annual_rates": [0.1]}, "slip.moment": "random"})
    for model, refinement in zip(models, (1, 2), strict=True):
        records = tf.TsunamiModel(changed, gauge=1, refinement=refinement).wave_model.linear_records()
        assert np.shares_memory(records, model.wave_model.linear_records()) and not records.flags.writeable
    first.linear_records()[:] = 0
    waves, (coarse, step_s) = first.wave_model, first.wave_model.coarse_records()
    assert waves.linear and waves.flooded_ground() is None and waves.inherited_error == 0
    assert waves.record_step_s * (len(waves.linear_records()) - 1) == pytest.approx(1500)
    assert step_s * (len(coarse) - 1) == pytest.approx(1500, abs=step_s)
    assert (coarse @ SLIP).max() == pytest.approx(first.height_m(SLIP), rel=0.3)
    assert [len(first.diagnostics_at(height_m)) for height_m in (1, 500)] == [0, 1]


def test_each_zone_has_its_own_columns_of_the_records(scenario):
    wide = scenario.to_dict()["zone"] | {"name": "wide"}
    narrow = wide | {"name": "narrow", "width_km": 60, "top_depth_km": 12}
    first = tf.TsunamiModel(scenario.replace({"zone": [narrow, wide]}), zone=0, gauge=1)
    second = tf.TsunamiModel(scenario.replace({"zone": [wide, narrow]}), zone=1, gauge=1)
    assert second.simulate(SLIP[:8]).depth_change_m == pytest.approx(first.simulate(SLIP[:8]).depth_change_m, abs=1e-8)


def test_shared_records_follow_the_grids_file_and_are_let_go(coast, monkeypatch):
    monkeypatch.setattr(sharing, "RECENT", 1)
    scenario = coast(refinement=0.2)
    before = tf.TsunamiModel(scenario)
    os.utime(scenario.settings.ocean.file, (0, 0))
    assert not np.shares_memory(*(model.wave_model.linear_records() for model in (before, tf.TsunamiModel(scenario))))
    gc.collect()
    held = len(sharing._in_use)
    del before
    assert len(sharing._in_use) == held - 1


def test_a_scenario_moved_across_the_date_line_gives_the_same_result(scenario, coast):
    here, there = (np.array(unit_responses(plan_ocean(each)).fine.records) for each in (scenario, coast(west=178.5)))
    assert there == pytest.approx(here, rel=0, abs=1e-8)


@pytest.mark.parametrize("smoothing_m", [0, 0.03])
def test_taylor_rates_of_the_reduced_functional(scenario, smoothing_m):
    model = tf.TsunamiModel(scenario.replace({"waves.smoothing_m": smoothing_m}), gauge=1)
    height, slips = model.reduced_functional(8.2), scenario.slip_model(8.2)
    point, direction = (fd.Function(height.controls[0].control.function_space()) for _ in range(2))
    point.dat.data[:], direction.dat.data[:] = np.random.default_rng(1).standard_normal((2, slips.size))
    with stop_annotating():
        assert height(point) == pytest.approx(model.simulate(slips.slip_m(point.dat.data_ro)).height_m, rel=1e-12)
        rates = taylor_to_dict(height, point, direction)
    assert min(rates["R1"]["Rate"]) > 1.9 and min(rates["R2"]["Rate"]) > 2.8


def test_the_mesh_error_is_about_the_change_on_a_far_finer_mesh(scenario):
    coarse = tf.TsunamiModel(scenario.replace({"waves.refinement": 0.25}))
    slips = np.random.default_rng(2).lognormal(size=(12, 50))
    crests, finer = ((model.linear_records() @ slips).max(axis=0) for model in (coarse, coarse.refined(4)))
    error = np.linalg.norm(crests - finer) / np.linalg.norm(finer)
    (warning,) = (warning for warning in coarse.diagnostics if warning.code == "mesh-error")
    assert warning.values["error"] / 3 < error < 2 * warning.values["error"]


def test_the_plan_foresees_the_size_of_the_run(scenario):
    plan = plan_ocean(scenario, refinement=2)
    real = solver.OceanSolver(plan)
    assert plan.unknowns == pytest.approx(len(real.waves.mass), rel=0.3)
    assert plan.time_step_s == pytest.approx(real.time_step_s, rel=0.3)
    sizes = plan.cell_sizes_m()
    assert np.isnan(sizes.at(10.1, 31)) and sizes.at(12.5, 31) > 1.9 * sizes.at(10.75, 31)
