"""Runs the built truespike for a benchmark."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
PROGRAM = ROOT / "build/release/bin/truespike"


def run_truespike(network: Path, *flags: str) -> dict[str, Any]:
    """The summary of a run that writes its spikes, and its peak memory under "peak_bytes"."""
    with tempfile.TemporaryDirectory() as folder:
        summary_file = Path(folder, "summary.json")
        command = [str(PROGRAM), "run", str(network), *flags, "--summary", str(summary_file)]
        if "--out" not in flags:
            command += ["--out", f"{folder}/spikes.csv"]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
            messages = process.stderr.read() if process.stderr else ""
            _, status, usage = os.wait4(process.pid, 0)
        if status != 0:
            sys.exit(f"truespike failed on {network.name}: {messages}")
        return {**json.loads(summary_file.read_text()), "peak_bytes": usage.ru_maxrss * 1024}
