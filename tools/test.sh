#!/usr/bin/env bash
# Installs what is missing, builds everything and runs all tests. Arguments go to ctest.

# shellcheck source=tools/setup/common.sh
source "$(dirname "$0")/setup/common.sh"

install_packages tools/setup/packages.txt
build release
ctest --preset release --parallel "$(cores)" --no-tests=error "$@"
