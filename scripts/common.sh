# shellcheck shell=bash disable=SC2034
# What the scripts share: the Debian packages of each task, and how to install and build.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
python=/usr/bin/python3 # the one that Debian's python3-* packages serve
cores=$(env -u OMP_NUM_THREADS nproc) # nproc would obey that variable
export CCACHE_BASEDIR=$root # so that the builds share what they compile alike

build_packages=(g++ cmake ninja-build pkg-config libeigen3-dev libboost-dev libsuitesparse-dev
  libopenblas-dev liblapacke-dev libhdf5-dev zlib1g-dev libtomlplusplus-dev libmuparser-dev
  libmatio-dev libzip-dev libspdlog-dev libcli11-dev nlohmann-json3-dev libjs-dygraphs)
test_packages=(libgtest-dev libgmock-dev librapidcheck-dev hdf5-tools strace python3-pytest
  python3-pytest-xdist python3-numpy python3-scipy python3-h5py python3-xarray python3-netcdf4
  python3-h5netcdf libopenblas0-openmp)
package_test_packages=(clang libomp-dev git dpkg-dev file)
python_packages=(python3-dev python3-pip python3-venv python3-matplotlib)
mpi_packages=(libpetsc-real-dev libhdf5-openmpi-dev openmpi-bin)
bench_packages=(libslepc-real-dev time python3-numpy python3-scipy python3-h5py python3-matplotlib)
lint_packages=(clang-format libomp-dev shellcheck flake8 mypy git)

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
  ninja -C "$root/build/$1" -j "$cores" "${@:2}" >&2
}

# Puts the tools that build the wheel, and scikit-fem for an example, into build/python-tools. They
# are pure Python, from PyPI or, where that is out of reach, from conda-forge.
install_python_tools() {
  local tools=$root/build/python-tools
  local names=(nanobind scikit-build-core pathspec packaging scikit-fem)
  [[ -d $tools ]] && return
  rm -rf "$tools.new" "$tools.conda"
  if ! "$python" -m pip install -q --retries 1 --no-deps --target "$tools.new" "${names[@]}" >&2; then
    echo "PyPI is out of reach; trying conda-forge through micromamba" >&2
    micromamba create -q -y -p "$tools.conda" -c conda-forge --no-deps --no-pyc python "${names[@]}" >&2
    mkdir -p "$tools.new"
    find "$tools.conda/lib" -maxdepth 3 -path '*/site-packages/*' -type d ! -name 'pip*' \
      -exec cp -r -t "$tools.new" {} +
    rm -rf "$tools.conda"
  fi
  mv "$tools.new" "$tools"
}

# Builds the wheel and installs it for build/python/bin/python, which also sees Debian's packages.
install_python_package() {
  local environment=$root/build/python settings=(--config-settings build-dir=build/wheel) name value
  install_python_tools
  # With the same compiler and flags as the release build, the libraries come from its cache.
  configure release
  for name in CMAKE_CXX_COMPILER CMAKE_CXX_COMPILER_LAUNCHER SYMPEX_WERROR; do
    value=$(sed -n "s/^$name:[A-Z]*=//p" "$root/build/release/CMakeCache.txt")
    settings+=(--config-settings "cmake.define.$name=$value")
  done
  rm -rf "$root/build/dist" "$environment"
  PYTHONPATH=$root/build/python-tools CMAKE_BUILD_PARALLEL_LEVEL=${CMAKE_BUILD_PARALLEL_LEVEL:-$cores} \
    "$python" -m pip wheel -q --no-build-isolation --no-deps --no-index -w "$root/build/dist" \
    "${settings[@]}" "$root" >&2
  "$python" -m venv --system-site-packages --without-pip "$environment"
  "$environment/bin/python" -m pip install -q --no-index "$root"/build/dist/sympex-*.whl >&2
  cp -r "$root/build/python-tools/skfem" "$environment"/lib/python3*/site-packages/
}
