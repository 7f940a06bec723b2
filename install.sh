#!/usr/bin/env bash
# Sets up Firedrake and this project's dependencies, then runs a command with them.
#
#   ./install.sh               set up; does nothing when all is in place
#   ./install.sh COMMAND...    set up if needed, then run COMMAND on this checkout's code
#
# TSUNAMI_FD_HOME    where the environment and the log live (default ~/.local/share/tsunami_fd)
# TSUNAMI_FD_EXTRAS  more extras of setup.cfg to install: "peers" for the benchmarks, or "test", which a
#                    COMMAND that names pytest adds by itself
set -euo pipefail

FIREDRAKE_VERSION=2026.10.0
PETSC_VERSION=3.26.0
DEBIAN_PACKAGES=(build-essential gfortran git python3-dev python3-venv pkg-config flex bison cmake ninja-build
    libopenmpi-dev openmpi-bin libhdf5-openmpi-dev libopenblas-dev libmumps-dev libscalapack-openmpi-dev
    libptscotch-dev libmetis-dev libhwloc-dev)

checkout=$(cd "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")" && pwd)
home=$(realpath -m "${TSUNAMI_FD_HOME:-${XDG_DATA_HOME:-$HOME/.local/share}/tsunami_fd}")
extras=${TSUNAMI_FD_EXTRAS:-}
log=$home/install.log

say() { printf '%s\n' "$*" >&2; }
die() { say "install.sh: $*"; exit 1; }
digest() { sha256sum | cut -c1-16; }

if [[ ${1:-} == -h || ${1:-} == --help ]]; then
    sed -n '2,9s/^# \?//p' "${BASH_SOURCE[0]}"
    exit 0
fi

# Open MPI refuses to start as root without these.
if [[ $(id -u) == 0 ]]; then export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1; fi

missing_packages() {
    local name
    for name in "$@"; do
        [[ $(dpkg-query -W -f '${db:Status-Status}' "$name" 2>/dev/null) == installed ]] || echo "$name"
    done
}

system_packages() {
    local missing sudo=()
    mapfile -t missing < <(missing_packages "$@")
    ((${#missing[@]})) || return 0
    [[ $(id -u) == 0 ]] || sudo=(sudo -n)
    "${sudo[@]}" dpkg --configure -a # finishes an interrupted apt run
    "${sudo[@]}" apt-get update
    "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y "${missing[@]}"
}

# Fails if any of these packages is missing and cannot be installed. A password prompt has to come before the log.
ask_for_sudo() {
    local missing
    missing=$(missing_packages "$@" | xargs)
    [[ -n $missing && $(id -u) != 0 ]] || return 0
    say "These system packages are missing and need sudo: $missing"
    command -v sudo >/dev/null && { sudo -n true 2>/dev/null || sudo -v; } && return 0
    say "There is no sudo. Ask an administrator to run: apt-get install $missing"
    return 1
}

check_python() {
    "$1" -c 'import sys; sys.exit(sys.version_info < (3, 11))' ||
        die "Python 3.11 or later is needed, and $1 is $("$1" -V 2>&1). $2"
}

# What would otherwise fail only minutes into the build.
check_before_building() {
    command -v apt-get >/dev/null ||
        die "the build needs Debian or Ubuntu. Elsewhere, install Firedrake, activate its environment and run this again."
    # These pass unquoted through PETSc's makefiles and the linker's options.
    [[ $home != *[[:space:]\"\'\`\\\$\#\&\|\;\:\,\*\?\<\>\(\)]* ]] ||
        die "PETSc cannot be built in '$home'. Set TSUNAMI_FD_HOME to a path without spaces or such marks as : , # & ( )."
    if command -v python3 >/dev/null; then check_python python3 "Put a newer python3 first on PATH."; fi
}

build_tools() {
    check_python python3 "Put a newer python3 first on PATH." # it may have come only with the system packages
    python3 -m venv "$prefix"
    "$python" -m pip install -U pip "setuptools>=77.0.3" wheel cython numpy pybind11 pkgconfig patchelf mpi4py
}

petsc() {
    # Debian's libraries stand in for PETSc's --download-* options.
    local options=(--with-debugging=0 --with-fortran-bindings=0 --with-strict-petscerrorcode
        --COPTFLAGS=-O2 --CXXOPTFLAGS=-O2 --FOPTFLAGS=-O2 --with-mumps --with-scalapack-lib=-lscalapack-openmpi
        --with-hdf5-include=/usr/include/hdf5/openmpi --with-hdf5-lib=-lhdf5_openmpi
        --with-ptscotch-include=/usr/include/scotch
        "--with-ptscotch-lib=[-lptesmumps,-lptscotch,-lptscotcherr,-lscotch,-lscotcherr]")
    PETSC_CONFIGURE_OPTIONS="${options[*]}" "$python" -m pip install --no-build-isolation "petsc==$PETSC_VERSION"
}

use_our_petsc() {
    PETSC_DIR=$("$python" -m petsc --prefix)
    export PETSC_DIR
}

bindings() {
    use_our_petsc
    # No numerical work is done in these two large wrappers, and -O0 saves minutes.
    CFLAGS=-O0 "$python" -m pip install --no-build-isolation "petsc4py==$PETSC_VERSION"
    CFLAGS=-O0 CC=mpicc HDF5_MPI=ON HDF5_PKGCONFIG_NAME=hdf5-openmpi \
        "$python" -m pip install --no-build-isolation --no-binary h5py h5py
}

firedrake() {
    use_our_petsc
    "$python" -m pip install firedrake-rtree libsupermesh petsctools rtree
    # Firedrake builds against our PETSc, without isolation; its dependencies need isolation.
    CC=mpicc CXX=mpicxx "$python" -m pip install --no-build-isolation --no-deps "firedrake==$FIREDRAKE_VERSION"
    "$python" -m pip install "firedrake[check]==$FIREDRAKE_VERSION"
    "$python" -c 'import firedrake.adjoint'
}

# Only the dependencies are installed: the code comes from whichever checkout runs this script.
dependencies() {
    "$python" - "$checkout/setup.cfg" "$1" >"$state/requirements.txt" <<'PYTHON'
import configparser, sys
config = configparser.ConfigParser()
config.read(sys.argv[1])
print(config["options"]["install_requires"])
print(config["options.extras_require"][sys.argv[2]])
PYTHON
    "$python" -m pip install -r "$state/requirements.txt"
    mkdir -p "$state/bin"
    printf '#!/usr/bin/env bash\nexec %q -P -m tsunami_fd "$@"\n' "$python" >"$state/bin/tsunami-fd"
    chmod +x "$state/bin/tsunami-fd"
}

# Runs one step with its output in the log. The stamp lets an interrupted set-up resume.
run_step() {
    local stamp=$1 title=$2 action=$3 start=$SECONDS status=0 ticker
    shift 3
    [[ -e $state/$stamp ]] && return 0
    say "$title"
    printf '\n==== %s (%s)\n' "$title" "$(date)" >>"$log"
    (while sleep 30 && kill -0 $$; do echo "      still working, $((SECONDS - start)) s" >&3; done) \
        3>&2 >/dev/null 2>&1 9>&- &
    ticker=$!
    set +e
    (
        set -e
        unset PYTHONPATH
        # A cached PETSc wheel would carry the prefix of another environment.
        export PIP_NO_CACHE_DIR=1 PATH=$prefix/bin:$PATH
        if [[ $action != dependencies ]]; then unset PETSC_DIR PETSC_ARCH; fi
        cd "$home"
        "$action" "$@"
    ) </dev/null >>"$log" 2>&1
    status=$?
    set -e
    pkill -P "$ticker" 2>/dev/null || true
    kill "$ticker" 2>/dev/null || true
    if ((status)); then
        tail -n 20 "$log" >&2
        die "failed at: $title. The whole log is $log. Run this again to resume."
    fi
    touch "$state/$stamp"
}

has_firedrake() { [[ -x $1/bin/python ]] && "$1/bin/python" -I -c \
    'import importlib.util as u, sys; sys.exit(u.find_spec("firedrake") is None)'; }

prefix=$home/firedrake-$FIREDRAKE_VERSION
ours=true
active=${VIRTUAL_ENV:-${CONDA_PREFIX:-}}
if [[ -n $active && $active != "$prefix" ]] && has_firedrake "$active"; then
    prefix=$active
    ours=false
fi
python=$prefix/bin/python
# Our stamps live inside the environment, so that deleting it starts afresh.
if $ours; then state=$prefix/tsunami_fd; else state=$home/active-$(digest <<<"$prefix"); fi
revision=$(digest <"$checkout/setup.cfg")
[[ $* == *pytest* || $* == *py.test* ]] && extras+=,test
wanted=()
for extra in checks ${extras//,/ }; do
    [[ -e $state/dependencies-$revision-$extra ]] && continue
    sed -n '/^\[options.extras_require\]/,$p' "$checkout/setup.cfg" | grep -xF -- "$extra =" >/dev/null ||
        die "TSUNAMI_FD_EXTRAS: setup.cfg has no extra '$extra'. Give test, peers, or both with a comma between."
    wanted+=("$extra")
done
[[ $checkout != *:* ]] || die "Python cannot import from '$checkout'. Move it to a path without a colon."

if ((${#wanted[@]})); then
    if ! $ours; then
        check_python "$python" "Deactivate that environment, and this script builds its own."
    elif [[ ! -e $state/tools ]]; then
        check_before_building
    fi
    { mkdir -p "$state" && touch "$home/lock"; } || die "cannot write to $home. Set TSUNAMI_FD_HOME to a folder of yours."
    exec 9>"$home/lock"
    flock -n 9 || { say "Waiting for another install.sh to finish."; flock 9; }
    say "Setting up $prefix (log: $log)"
    if $ours; then
        [[ -e $state/system ]] || ask_for_sudo "${DEBIAN_PACKAGES[@]}" || exit 1
        run_step system "[1/6] System packages" system_packages "${DEBIAN_PACKAGES[@]}"
        run_step tools "[2/6] Python environment" build_tools
        run_step petsc "[3/6] PETSc, about 6 minutes" petsc
        run_step bindings "[4/6] petsc4py and h5py, about 4 minutes" bindings
        run_step firedrake "[5/6] Firedrake, about 2 minutes" firedrake
    fi
    run_step "dependencies-$revision-checks" "[6/6] The project's dependencies" dependencies checks
    for extra in "${wanted[@]}"; do
        if [[ $extra == test ]] && ! command -v clang >/dev/null; then
            (command -v apt-get >/dev/null && ask_for_sudo clang &&
                run_step "clang-$revision" "[test] clang, a second compiler" system_packages clang) ||
                say "The test of a second compiler will be skipped until clang is installed."
        fi
        run_step "dependencies-$revision-$extra" "[$extra] Clawpack and the rest, a few minutes" dependencies "$extra"
    done
    exec 9>&-
fi

if (($# == 0)); then
    say "Ready. Try: $0 tsunami-fd hazard"
    exit 0
fi

if $ours; then
    export VIRTUAL_ENV=$prefix
    unset PETSC_DIR PETSC_ARCH
fi
export PATH=$state/bin:$prefix/bin:$PATH PYTHONPATH=$checkout${PYTHONPATH:+:$PYTHONPATH}
export OMP_NUM_THREADS=${OMP_NUM_THREADS:-1}
# Or PETSc reports the flags of every command as unused options of its own.
export FIREDRAKE_DISABLE_OPTIONS_LEFT=${FIREDRAKE_DISABLE_OPTIONS_LEFT:-1}
command -v "$1" >/dev/null || { say "install.sh: no command named '$1'"; exit 127; }
exec "$@"
