"""Run one workflow job: read its inputs, call its function and write what that returns."""

import gc
import os
import pkgutil
import sys
import time
import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from omegapath.paper.sources import source_file


def call(job: Any, function: str, /, **params: Any) -> Any:
    """Call a function, given as "module:name", on the job's named inputs and these params.

    Each named input is loaded and passed as the argument of the same name.
    """
    module = function.partition(":")[0]
    # Under `--sdm conda`, the job may run another copy of the files that were listed.
    file = source_file(module).relative_to(source_file("omegapath").parents[1])
    if not any(Path(path).match(str(file)) for path in job.input):
        raise ValueError(f'its inputs lack code("{module}"), so an edit there would not rerun it')
    step = pkgutil.resolve_name(function)
    arguments = {key: load(paths) for key, paths in job.input.items()}
    with threadpool_limits(1):  # the last bits of a BLAS sum depend on the thread count
        return step(**arguments, **params)


def load(paths: str | list[str]) -> Any:
    """Read a file by its suffix. A list of CSV files becomes one table."""
    import pandas as pd  # only now, when `running` has slowed the collector
    import yaml

    if isinstance(paths, list):
        return pd.concat(map(load, paths), ignore_index=True)
    if paths.endswith(".npz"):
        with np.load(paths) as arrays:
            return dict(arrays)
    if paths.endswith(".yaml"):
        return yaml.safe_load(Path(paths).read_bytes())
    return pd.read_csv(paths)


def store(value: Any, path: Path) -> None:
    """Write text, a table or a mapping of arrays."""
    if isinstance(value, str):
        path.write_text(value, encoding="utf-8")
    elif isinstance(value, Mapping):
        np.savez(path, **value)
    else:
        value.to_csv(path, index=False, lineterminator="\n")


@contextmanager
def running(job: Any, needs_pyarrow: bool = False) -> Iterator[dict[str, Path]]:
    """Log a Snakemake job, and yield a draft path for each of its named outputs.

    The drafts take the outputs' names only on success, so a kill leaves no partial output.
    """
    # Most jobs are short, and would spend a fifth of their time collecting garbage in imports.
    gc.set_threshold(200_000)
    needs_pyarrow |= any(Path(path).suffix == ".parquet" for path in job.input)
    if not needs_pyarrow and not sys.modules.keys() & {"pandas", "pyarrow"}:
        # pandas works without it, and then imports a third sooner. Other packages still find it.
        sys.modules["pyarrow"] = None  # type: ignore[assignment]
        import_module("pandas")
        del sys.modules["pyarrow"]
    outputs = {name: Path(path) for name, path in job.output.items()}
    drafts = {name: path.with_name(f".draft.{path.name}") for name, path in outputs.items()}
    terminal = sys.stderr
    with (
        Path(job.log[0]).open("w", encoding="utf-8", buffering=1) as log,
        redirect_stdout(log),
        redirect_stderr(log),
    ):
        print(f"Started {job.rule} as process {os.getpid()}.")
        try:
            yield drafts
            for name, draft in drafts.items():
                draft.replace(outputs[name])
        except Exception as error:
            traceback.print_exc()
            print(f"{job.rule} failed: {error}", file=terminal)
            raise SystemExit(1) from error
        finally:
            for draft in drafts.values():
                draft.unlink(missing_ok=True)
        print(f"Finished in {time.process_time():.1f} CPU seconds.")
    gc.freeze()  # spares the collection at exit
