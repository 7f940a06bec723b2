import os

import pytest

from tsunami_fd import parallel

V1 = "4:memory:/a\n2:cpu,cpuacct:/docker/1\n"


@pytest.mark.parametrize(
    ("own", "files", "expected"),
    [
        ("0::/\n", {"cpu.max": "200000 100000\n"}, 2),
        ("0::/\n", {"cpu.max": "max 100000\n"}, 64),
        ("0::/\n", {"cpu.max": "20000 100000\n"}, 1),
        ("0::/\n", {"cpu.max": "9900000 100000\n"}, 64),
        ("0::/pod/job\n", {"pod/cpu.max": "250000 100000\n", "pod/job/cpu.max": "800000 100000\n"}, 3),
        (V1, {"cpu,cpuacct/cpu.cfs_quota_us": "400000\n", "cpu,cpuacct/cpu.cfs_period_us": "100000\n"}, 4),
        (V1, {"cpu,cpuacct/docker/1/cpu.cfs_quota_us": "-1\n", "cpu,cpuacct/docker/1/cpu.cfs_period_us": "100\n"}, 64),
        (None, {}, 64),
    ],
    ids=["v2", "v2 unlimited", "part of a core", "above the cores", "a parent's", "v1", "v1 unlimited", "no cgroups"],
)
def test_cores_respect_a_cpu_quota(tmp_path, monkeypatch, own, files, expected):
    for name, text in (files | ({"own": own} if own else {})).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(parallel, "_OWN_GROUPS", tmp_path / "own")
    monkeypatch.setattr(parallel, "_GROUPS", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(64)), raising=False)
    assert parallel.cores() == expected
