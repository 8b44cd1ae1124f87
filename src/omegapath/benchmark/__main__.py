"""Run the benchmark, and print a table for each part."""

import argparse
from pathlib import Path

from omegapath.benchmark.exhibits import compact_table
from omegapath.benchmark.suite import PARTS, measure
from omegapath.paper.provenance import hardware

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m omegapath.benchmark", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS, help="the parts to run")
    parser.add_argument("--baseline", type=Path, help="the src folder of a version to compare with")
    arguments = parser.parse_args()
    for part in arguments.only:
        data = measure(arguments.baseline, [part])["data"]
        print(f"\n## {part}\n\n{compact_table(data)}\n", flush=True)
    print(f"Hardware: {hardware()}.")
