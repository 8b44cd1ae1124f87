"""Run the benchmark and print its table."""

import argparse
from pathlib import Path

from omegapath.benchmark.exhibits import benchmark_table
from omegapath.benchmark.suite import measure

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m omegapath.benchmark", description=__doc__)
    parser.add_argument("--baseline", type=Path, help="the src folder of a version to compare with")
    table = benchmark_table(measure(parser.parse_args().baseline)["data"])["markdown"]
    print(f"\n{table}")
