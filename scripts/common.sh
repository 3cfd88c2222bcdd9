# shellcheck shell=bash disable=SC2034
# What the scripts share: the Debian packages of each task, and how to install and build.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
python=/usr/bin/python3 # the one that Debian's python3-* packages serve

build_packages=(g++ cmake ninja-build pkg-config libeigen3-dev libboost-dev libsuitesparse-dev
  libopenblas-dev liblapacke-dev libhdf5-dev zlib1g-dev libtomlplusplus-dev libmuparser-dev
  libmatio-dev libzip-dev libspdlog-dev libcli11-dev nlohmann-json3-dev libjs-dygraphs)
test_packages=(libgtest-dev libgmock-dev librapidcheck-dev hdf5-tools strace python3-pytest
  python3-pytest-xdist python3-numpy python3-scipy python3-h5py python3-xarray python3-netcdf4
  python3-h5netcdf libopenblas0-openmp)
package_test_packages=(clang libomp-dev git dpkg-dev file)
mpi_packages=(libpetsc-real-dev libhdf5-openmpi-dev openmpi-bin)
bench_packages=(libslepc-real-dev time python3-numpy python3-scipy python3-h5py python3-matplotlib)
lint_packages=(clang-format clang-tidy libomp-dev shellcheck flake8 mypy git)

# Names the packages that are missing and installs them, through sudo unless run as root.
install_packages() {
  if ! command -v dpkg-query >/dev/null; then
    echo "Not a Debian system; assuming the equivalents of these are installed: $*" >&2
    return
  fi
  local package missing=() as_root=()
  for package in "$@"; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed* ]] ||
      missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  echo "Installing: ${missing[*]}" >&2
  ((EUID == 0)) || as_root=(sudo)
  "${as_root[@]}" apt-get update -qq >&2
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
}

# configure PRESET [CMAKE ARGUMENT]...
configure() {
  local launcher=()
  if command -v ccache >/dev/null; then launcher=(-DCMAKE_CXX_COMPILER_LAUNCHER=ccache); fi
  cmake -S "$root" --preset "$1" --log-level=WARNING "${launcher[@]}" "${@:2}" >&2
}

# build PRESET [TARGET]...
build() {
  ninja -C "$root/build/$1" -j "$(nproc)" "${@:2}" >&2
}
