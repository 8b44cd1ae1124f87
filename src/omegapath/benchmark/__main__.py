"""Run the benchmark and print its table."""

from omegapath.benchmark.exhibits import benchmark_table
from omegapath.benchmark.suite import measure

if __name__ == "__main__":
    table = benchmark_table(measure()["data"])["markdown"]
    print(f"\n{table}")
