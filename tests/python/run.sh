#!/usr/bin/env bash
# run.sh FOLDER [PYTEST FLAG...]: tests the package that CMake has put together in FOLDER.

here=$(dirname "$0")
python=$here/../../build/python-tests/bin/python
if [[ ! -x $python ]]; then
  echo "Skipped: tools/test.sh makes the environment for these tests." >&2
  exit 77
fi
PYTHONPATH=$1 exec "$python" -m pytest -q -p no:cacheprovider "$here" "${@:2}"
