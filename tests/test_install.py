"""install.sh on a pretended fresh machine: stand-ins for apt, Python's venv and pip write down what they are asked."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

SCRIPT = Path(__file__).parents[1] / "install.sh"
TOOLS = """bash cat chmod cp cut date dirname echo env flock grep mkdir readlink realpath sed sha256sum sleep tail touch
xargs"""
STAND_INS = {
    "id": 'echo "${USER_ID:-0}"',
    "pkill": f'exec {shutil.which("pkill") or "true"} "$@"',
    "dpkg": "",
    "dpkg-query": '[[ $4 == clang ]] || echo -n "${SYSTEM_PACKAGES:-}"',
    "apt-get": 'echo "apt-get $*" >>"$CALLS"',
    "pytest": 'echo "ran pytest" >>"$CALLS"',
    "python3": f"""
case "$*" in
    -V) echo "Python ${{VERSION:-3.11.0}}" ;;
    *version_info*) [[ -z $VERSION ]] ;;
    "-m venv "*) mkdir -p "$3/bin" && cp "$0" "$3/bin/python" ;;
    "-m pip install -r "*) echo "pip $(xargs <"$5")" >>"$CALLS" ;;
    "-m pip "*) echo "$*" >>"$CALLS"; [[ -z $BROKEN || $* != *$BROKEN* ]] ;;
    "- "*) exec {sys.executable} "$@" ;;
esac""",
}


@pytest.fixture
def install(tmp_path):
    """Runs the script with nothing on PATH but the stand-ins and plain tools. Gives the new calls, and stderr."""
    tools, calls = tmp_path / "bin", tmp_path / "calls"
    tools.mkdir()
    for name in TOOLS.split():
        (tools / name).symlink_to(shutil.which(name) or pytest.skip(f"{name} is not installed"))
    for name, body in STAND_INS.items():
        (tools / name).write_text(f"#!{tools}/bash\n{body}\n")
        (tools / name).chmod(0o755)

    def run(*command, code=0, **variables):
        calls.write_text("")
        env = {"PATH": tools, "HOME": tmp_path, "TSUNAMI_FD_HOME": tmp_path / "home", "CALLS": calls} | variables
        done = subprocess.run([tools / "bash", SCRIPT, *command], env=env, capture_output=True, text=True, timeout=60)
        assert done.returncode == code, done.stderr
        return calls.read_text(), done.stderr

    return run


def test_clawpack_and_clang_wait_for_the_tests(install):
    calls, _ = install()
    assert all(word in calls for word in ("gfortran", "petsc==", "firedrake==", "pydantic", "ruff"))
    assert "clawpack" not in calls and "clang" not in calls
    assert install("date") == ("", "")

    calls, _ = install("pytest")
    assert "install -y clang" in calls and "clawpack" in calls and calls.endswith("ran pytest\n")
    assert "petsc" not in calls
    assert install("pytest") == ("ran pytest\n", "")
    assert "openturns" in install(TSUNAMI_FD_EXTRAS="test,peers")[0]


def test_a_failed_step_is_resumed_and_the_tests_need_no_other_command(install):
    calls, stderr = install("pytest", code=1, BROKEN="petsc4py")
    assert "petsc==" in calls and "resume" in stderr
    calls, _ = install("pytest")
    assert "petsc==" not in calls and all(word in calls for word in ("petsc4py", "clang", "clawpack", "ran pytest"))


def test_without_sudo_the_tests_run_without_clang(install):
    calls, stderr = install("pytest", USER_ID="1000", SYSTEM_PACKAGES="installed")
    assert "apt-get" not in calls and calls.endswith("ran pytest\n") and "skipped until clang" in stderr


@pytest.mark.parametrize(
    ("variable", "value", "words"),
    [
        ("VERSION", "3.10.12", "Python 3.10.12"),
        ("TSUNAMI_FD_HOME", "{}/my files", "without spaces"),
        ("TSUNAMI_FD_HOME", "{}/a:b", "without spaces"),
        ("TSUNAMI_FD_HOME", "{}/calls/home", "cannot write"),
        ("TSUNAMI_FD_EXTRAS", "pears", "no extra 'pears'"),
        ("USER_ID", "1000", "Ask an administrator"),
    ],
)
def test_what_would_fail_is_refused_before_any_step(install, tmp_path, variable, value, words):
    calls, stderr = install(code=1, **{variable: value.format(tmp_path)})
    assert not calls and words in stderr
