# Shared by the run scripts, which source it. SEAM_BUILD_DIR chooses the build directory.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
build=${SEAM_BUILD_DIR:-$root/build}
cores=$(getconf _NPROCESSORS_ONLN)

# Open MPI refuses root, and more ranks than cores, unless it is told otherwise. It also looks for a
# remote shell that one machine does not need.
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1
command -v ssh >/dev/null || export OMPI_MCA_plm_rsh_agent=false

# Lets ccache reuse objects between checkouts. It passes over those with a precompiled header.
export CCACHE_BASEDIR=$root

# configure [CMAKE_OPTION]...
configure() {
  if [[ ! -e $build/CMakeCache.txt ]] && command -v ninja >/dev/null; then
    set -- -G Ninja "$@"
  fi
  cmake -S "$root" -B "$build" --log-level=WARNING "$@"
}

# compile TARGET...
compile() {
  cmake --build "$build" --parallel "$cores" --target "$@"
}
