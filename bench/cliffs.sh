#!/usr/bin/env bash
# Builds truespike and prints what an event costs once a network leaves the fastest method.

# shellcheck source=tools/setup/common.sh
source "$(dirname "$0")/../tools/setup/common.sh"

{
  install_packages tools/setup/packages.txt
  build release truespike_cli
} >&2
exec python3 bench/cliffs.py "$@"
