"""One simulated second of 640 x 640 and 320 x 320 map neurons."""

from ours import ROOT, run_truespike


def main() -> None:
    print("| threads | s per simulated s | peak MB | synaptic events |")
    print("| ------: | ----------------: | ------: | --------------: |")
    for threads in (1, 2):
        run = run_truespike(ROOT / "examples/gamma_sheet.txtpb", "--threads", str(threads))
        speed = run["run_seconds"] * 1000 / run["simulated_ms"]
        megabytes = run["peak_bytes"] / 1e6
        print(
            f"| {threads:7} | {speed:17.2f} | {megabytes:7.0f} | {run['synaptic_events']:15.3g} |"
        )


if __name__ == "__main__":
    main()
