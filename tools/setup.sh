# shellcheck shell=bash
# Sourced by quickstart, test and .ci/run: installs what is missing, and builds.

cd "$(dirname "${BASH_SOURCE[0]}")/.." || exit

build_packages=(
    cmake g++ ninja-build pkg-config python3 doctest-dev libcli11-dev libdraco-dev libeigen3-dev libembree-dev
    libfmt-dev libhwy-dev libicu-dev libjpeg-dev libmeshoptimizer-dev libopenexr-dev libpng-dev libstb-dev libtbb-dev
    libtiff-dev libtinygltf-dev libtinyobjloader-dev libwebp-dev libxxhash-dev libzstd-dev nlohmann-json3-dev
)

# install_packages PACKAGE...: those that the build needs, and these.
install_packages() {
    local wanted=("${build_packages[@]}" "$@") missing=() as_root=() package
    if ! command -v apt-get >/dev/null; then
        echo "This system has no apt-get. Going on as if it had the equivalents of: ${wanted[*]}" >&2
        return
    fi
    for package in "${wanted[@]}"; do
        dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null | grep -qx installed || missing+=("$package")
    done
    ((${#missing[@]} > 0)) || return 0
    if ((EUID != 0)); then
        if ! command -v sudo >/dev/null; then
            echo "Packages are missing. Run this as root, then try again: apt-get install ${missing[*]}" >&2
            return 1
        fi
        as_root=(sudo)
    fi
    echo "Installing ${missing[*]}" >&2
    "${as_root[@]}" apt-get update -qq
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}"
}

# One job for each core, as far as there is a gigabyte of memory for each.
job_count() {
    awk -v cores="$(nproc)" '/^MemAvailable:/ { fit = int($2 / 1048576) }
        END { print (fit < 1 ? 1 : fit < cores ? fit : cores) }' /proc/meminfo
}

# build PRESET TARGET...
build() {
    local preset=$1
    shift
    cmake --preset "$preset" --log-level=WARNING ${CAUSTIC_WERROR:+"-DCAUSTIC_WERROR=$CAUSTIC_WERROR"}
    cmake --build --preset "$preset" --parallel "${CMAKE_BUILD_PARALLEL_LEVEL:-$(job_count)}" --target "$@"
}

# Names Open Image Denoise in CAUSTIC_OIDN. Debian has none, so it comes from conda-forge, if a client for that is here.
find_denoiser() {
    local prefix=${XDG_CACHE_HOME:-$HOME/.cache}/caustic/oidn manager
    local library=$prefix/lib/libOpenImageDenoise.so.2
    [[ -z ${CAUSTIC_OIDN:-} ]] || return 0
    manager=$(command -v micromamba mamba conda | head -n 1) || true
    if [[ ! -f $library && -n $manager ]]; then
        "$manager" create --quiet --yes --prefix "$prefix" --override-channels -c conda-forge 'openimagedenoise>=2,<3' >&2
    fi
    if [[ -f $library ]]; then
        export CAUSTIC_OIDN=$library
    else
        echo "Denoising is left out: install micromamba, or name the library in CAUSTIC_OIDN" >&2
    fi
}
