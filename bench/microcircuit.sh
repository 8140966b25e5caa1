#!/usr/bin/env bash
# Builds truespike, installs NEST under build/peers, and runs the cortical microcircuit on both.
# --help lists the options.

# shellcheck source=tools/setup/common.sh
source "$(dirname "$0")/../tools/setup/common.sh"

{
  install_packages tools/setup/packages.txt bench/peers/packages.txt
  build release truespike_cli
  python_environment build/peers bench/peers/requirements.txt
} >&2
exec build/peers/bin/python bench/microcircuit.py "$@"
