#!/usr/bin/env bash
# run.sh [SECONDS [TARGET...]]: installs what is missing, builds the fuzzer, and runs each target
# for that long. The default is 60 s and all targets. It fails if any target finds a fault.

# shellcheck source=tools/setup/common.sh
source "$(dirname "$0")/../../tools/setup/common.sh"

seconds=${1:-60}
# To libFuzzer, 0 means for ever.
if [[ ! $seconds =~ ^[1-9][0-9]*$ ]]; then
  echo "Usage: $0 [SECONDS [TARGET...]]" >&2
  exit 2
fi

install_packages tools/setup/packages.txt tests/fuzz/packages.txt
build fuzz
fuzzer=build/fuzz/bin/truespike-fuzz
targets=("${@:2}")
if ((${#targets[@]} == 0)); then mapfile -t targets < <($fuzzer); fi

export UBSAN_OPTIONS=${UBSAN_OPTIONS:-print_stacktrace=1}
status=0
for target in "${targets[@]}"; do
  folder=build/fuzz/targets/$target
  mkdir -p "$folder"
  if $fuzzer --target="$target" --seeds="$folder/corpus" "$folder/corpus" \
    -max_total_time="$seconds" -max_len=16384 -timeout=20 -artifact_prefix="$folder/" \
    >"$folder/log" 2>&1; then
    echo "$target: $(tail -n 1 "$folder/log")"
  else
    echo "$target: failed, see $folder/log" >&2
    grep -E '^(Fault|SUMMARY|There is no)|Test unit written' "$folder/log" >&2 || true
    status=1
  fi
done
exit $status
