#!/usr/bin/env bash
# Installs what is missing, builds truespike and runs Brunel's network.

# shellcheck source=tools/setup/common.sh
source "$(dirname "$0")/setup/common.sh"

install_packages tools/setup/packages.txt
build release truespike_cli truespike-validate
build/release/bin/truespike run examples/brunel.txtpb --out build/brunel.csv --plot build/brunel.png
echo "The spikes are in $PWD/build/brunel.csv and the raster is $PWD/build/brunel.png."
