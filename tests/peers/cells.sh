#!/usr/bin/env bash
# Builds truespike, installs NEURON under build/neuron, and holds both kinds of cell against it.
# An argument names an SWC file, in place of the example's tree.

morphology=${1:+$(realpath "$1")}
# shellcheck source=tools/setup/common.sh
source "$(dirname "$0")/../../tools/setup/common.sh"

install_packages tools/setup/packages.txt tests/peers/neuron/packages.txt
build release truespike_cli
python_environment build/neuron tests/peers/neuron/requirements.txt
PATH=$PWD/build/neuron/bin:$PATH exec python tests/peers/cells.py build/release/bin/truespike \
  "${morphology:-examples/pyramidal_cell.swc}"
