#!/usr/bin/env bash
# Installs what is missing, builds everything and runs all tests. Arguments go to ctest.

# shellcheck source=tools/setup/common.sh
source "$(dirname "$0")/setup/common.sh"

install_packages tools/setup/packages.txt
python_environment build/python-tests tests/python/requirements.txt
build release
ctest --preset release --parallel "$(cores)" --no-tests=error "$@"
