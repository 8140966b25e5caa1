#!/usr/bin/env bash
# Builds a wheel for the Python in PATH, with its shared libraries inside, into build/dist.

# shellcheck source=tools/setup/common.sh
source "$(dirname "$0")/setup/common.sh"

install_packages tools/setup/packages.txt
python_environment build/wheel-tools tools/setup/wheel-requirements.txt
PATH=$PWD/build/wheel-tools/bin:$PATH

bare=$(mktemp -d)
trap 'rm -r "$bare"' EXIT
# With the compiler under the name that the presets use, ccache serves both builds.
CXX=${CXX:-c++} CMAKE_BUILD_PARALLEL_LEVEL=$(cores) \
  pip wheel --verbose --no-deps --no-build-isolation --wheel-dir "$bare" .
auditwheel repair --wheel-dir build/dist "$bare"/*.whl
