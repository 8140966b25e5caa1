#!/usr/bin/env bash
# Builds truespike, installs Elephant, SciPy, libsonata and PyNN under build/agreement, and holds
# our analysis and our files against them.

# shellcheck source=tools/setup/common.sh
source "$(dirname "$0")/../../tools/setup/common.sh"

install_packages tools/setup/packages.txt
build release truespike_cli
python_environment build/agreement tests/peers/requirements.txt
exec build/agreement/bin/python tests/peers/agreement.py build/release/bin/truespike
