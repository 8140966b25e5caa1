#!/usr/bin/env python3
"""spike_files.py PROGRAM: processor time and peak memory for files of 1 and 10 million spikes."""

import os
import random
import subprocess
import sys
import tempfile
from multiprocessing import Process
from pathlib import Path

# 10,000 sources at 10 Hz: a million spikes in 10 s.
NETWORK = """
populations { name: "exc" size: 8000 poisson { rate_hz { constant: 10 } } }
populations { name: "inh" size: 2000 poisson { rate_hz { constant: 10 } } }
recorders { target: "exc" spikes {} }
recorders { target: "inh" spikes {} }
"""
# 10,000 neurons that fire at about 10 Hz by themselves, and have 10 inputs each.
CELLS = """
populations {
  name: "cells" size: 10000 v_init_mv { uniform { low: 0 high: 20 } } bias_pa { constant: 251.7 }
  lif { capacitance_pf: 250 tau_m_ms: 20 v_rest_mv: 0 v_threshold_mv: 20 v_reset_mv: 0 }
  receptors { name: "syn" delta {} }
}
projections {
  source: "cells" target: "cells" receptor: "syn" fixed_indegree { count: 10 }
  weight_mv { constant: -0.001 } delay_ms { constant: 1 }
}
"""
ONE_BIN = ["--start", "-1", "--duration", "0"]  # Leaves nothing to do but read.
JOBS = {
    "run, writing CSV": ["run", "net.txtpb", "--out", "spikes.csv"],
    "run, writing SONATA": ["run", "net.txtpb", "--out", "spikes.h5"],
    "reading CSV": ["analyze", "spikes.csv", *ONE_BIN],
    "reading two columns, shuffled": ["analyze", "shuffled.txt", *ONE_BIN],
    "reading SONATA": ["analyze", "spikes.h5", *ONE_BIN],
    "analyze": ["analyze", "spikes.csv"],
    "analyze --tables --plot": ["analyze", "spikes.csv", "--tables", "t", "--plot", "p.png"],
    "run of neurons": ["run", "cells.txtpb", "--out", "cells.csv"],
    "audit of that run": ["audit", "cells.txtpb", "cells.csv"],
}


def shuffle(folder: Path) -> None:
    with (folder / "spikes.csv").open() as file:
        next(file)
        rows = [f"{row[2][:-1]} {float(row[0]):.3f}\n" for row in (x.split(",") for x in file)]
    random.Random(1).shuffle(rows)
    (folder / "shuffled.txt").write_text("".join(rows))


def measure(command: list[str], folder: Path) -> str:
    quiet = subprocess.DEVNULL
    process = subprocess.Popen(command, cwd=folder, stdout=quiet, stderr=quiet)
    _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        sys.exit(f"failed: {' '.join(command)}")
    return f"{usage.ru_utime + usage.ru_stime:.2f} s, {usage.ru_maxrss * 1024 / 1e6:.0f} MB"


def main(program: Path) -> None:
    results: dict[str, list[str]] = {job: [] for job in JOBS}
    for duration_ms in (10_000, 100_000):
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            (folder / "net.txtpb").write_text(f"duration_ms: {duration_ms}{NETWORK}")
            (folder / "cells.txtpb").write_text(f"duration_ms: {duration_ms}{CELLS}")
            for job, arguments in JOBS.items():
                if "shuffled.txt" in arguments:
                    # In a process of its own, since a child's peak memory starts at its parent's.
                    worker = Process(target=shuffle, args=(folder,))
                    worker.start()
                    worker.join()
                results[job].append(measure([str(program), *arguments], folder))
    print("| Job | 1 million spikes | 10 million |\n|---|---|---|")
    for job, cells in results.items():
        print(f"| {job} | {' | '.join(cells)} |")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]).resolve())
