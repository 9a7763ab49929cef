# SPDX-License-Identifier: GPL-3.0-or-later
# shellcheck shell=bash disable=SC2034
# What the scripts here share: packages, GNU Radio's Python, and the build.
set -euo pipefail

source_dir=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
build_dir=${LRMIMO_BUILD_DIR:-$source_dir/build}
jobs=${LRMIMO_JOBS:-$(nproc)}

kernel_packages=(g++ cmake ninja-build pkg-config libboost-dev libeigen3-dev libhwy-dev)
module_packages=("${kernel_packages[@]}" pybind11-dev python3-dev
    python3-{h5py,matplotlib,numpy,scipy,tqdm})
# A GNU Radio from elsewhere, such as a source build, is used as it is.
if [[ $(realpath -m "$(command -v grcc || echo /usr/bin/grcc)") == /usr/bin/grcc ]]; then
    module_packages+=(gnuradio gnuradio-dev gir1.2-gtk-3.0) # Companion needs the last
fi
bench_packages=("${module_packages[@]}" libbenchmark-dev libfplll-dev libitpp-dev libntl-dev)
test_packages=("${bench_packages[@]}" fplll-tools libcppunit-dev libsoapysdr-dev
    python3-{distributed,pandas,scikit-rf} sox tshark xauth xvfb)

say() { echo "${0##*/}: $*" >&2; }

fail() {
    say "$@"
    exit 1
}

# Prints the script's opening comment if the first argument asks for help.
offer_help() {
    if [[ ${1:-} == -h || ${1:-} == --help ]]; then
        sed -n '3,/^[^#]/s/^# \?//p' "$0"
        exit 0
    fi
}

install_packages() {
    if ! command -v apt-get >/dev/null; then
        say "no apt-get here; assuming that you have the equivalents of: $*"
        return
    fi
    local package missing=() as_root=()
    for package; do
        [[ $(dpkg-query -W -f '${db:Status-Status} ' "$package" 2>/dev/null) =~ (^| )installed ]] ||
            missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    if ((EUID != 0)); then
        command -v sudo >/dev/null ||
            fail "there is no sudo; as root, run: apt-get install ${missing[*]}"
        as_root=(sudo)
    fi
    say "installing ${missing[*]}"
    "${as_root[@]}" apt-get update -qq >&2 || say "apt-get update failed; trying the old lists"
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -qq --yes --no-install-recommends "${missing[@]}" >&2
}

# The first python3 on PATH may not be GNU Radio's; the first line of grcc names that one.
gnuradio_python() {
    local grcc interpreter
    grcc=$(command -v grcc) || fail "GNU Radio 3.10 is not installed: no grcc on PATH"
    read -ra interpreter < <(sed -n '1s/^#!//p' "$grcc")
    "${interpreter[@]}" -c 'import sys; print(sys.executable)'
}

# configure FOLDER [CMAKE OPTION...]
configure() {
    local folder=$1 extra
    shift
    read -ra extra <<<"${LRMIMO_CMAKE_OPTIONS:-}"
    mkdir -p "$folder"
    say "building in $folder"
    # Unlike -G, the variable yields to the generator of an existing build.
    if ! CMAKE_GENERATOR=${CMAKE_GENERATOR:-Ninja} cmake -S "$source_dir" -B "$folder" \
        "$@" "${extra[@]}" >"$folder/configure.log" 2>&1; then
        cat "$folder/configure.log" >&2
        exit 1
    fi
}

configure_module() {
    python=$(gnuradio_python)
    configure "$build_dir" -DPYTHON_EXECUTABLE="$python" "$@"
}

# A new build gets only the best SIMD kernels for this processor. An old one stays as it is.
configure_for_this_processor() {
    if [[ -f $build_dir/CMakeCache.txt ]]; then
        configure_module
    else
        configure_module -DLRMIMO_SIMD_SETS=best
    fi
}

# Compilers roam over a large heap, and run about a tenth faster with it in huge pages.
with_huge_pages() { GLIBC_TUNABLES=${GLIBC_TUNABLES:-glibc.malloc.hugetlb=1} "$@"; }

# build FOLDER [OPTION OF cmake --build...]
build() { with_huge_pages cmake --build "$@" --parallel "$jobs" >&2; }

# run_tests FOLDER [CTEST OPTION...]
run_tests() {
    (cd "$1" && ctest --parallel "$jobs" --output-on-failure --no-tests=error "${@:2}")
}
