"""Run one workflow job: read its inputs, call its function and write what that returns."""

import gc
import os
import pkgutil
import shutil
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


def call(job: Any, function: str, /, **params: Any) -> Any:
    """Call a function, given as "module:name", on the job's named inputs and these params.

    Each named input is loaded and passed as the argument of the same name.
    """
    step = pkgutil.resolve_name(function)
    arguments = {key: load(paths) for key, paths in job.input.items()}
    with threadpool_limits(1):  # the last bits of a BLAS sum depend on the thread count
        return step(**arguments, **params)


def load(paths: str | list[str]) -> Any:
    """Read a file by its suffix. A list of tables becomes one table."""
    import pandas as pd  # only now, when `running` has slowed the collector
    import yaml

    if isinstance(paths, list):
        contents = [load(path) for path in paths]
        if contents and all(isinstance(content, pd.DataFrame) for content in contents):
            return pd.concat(contents, ignore_index=True)
        return contents
    if paths.endswith(".npz"):
        with np.load(paths) as arrays:
            return dict(arrays)
    if paths.endswith(".yaml"):
        return yaml.safe_load(Path(paths).read_bytes())
    if paths.endswith(".parquet"):
        return pd.read_parquet(paths)
    # Only an empty cell is missing, as a user may name a scenario None, NA or 1.
    return pd.read_csv(paths, dtype={"scenario": str}, keep_default_na=False, na_values=[""])


def store(value: Any, path: Path) -> None:
    """Write text, a table, a mapping of arrays, or a folder from a mapping of its files."""
    if isinstance(value, str):
        path.write_text(value, encoding="utf-8")
    elif isinstance(value, Path):
        shutil.copyfile(value, path)
    elif path.suffix == ".npz":
        np.savez(path, **value)
    elif path.suffix == ".parquet":
        value.to_parquet(path, index=False)
    elif isinstance(value, Mapping):
        for name, content in value.items():
            (path / name).parent.mkdir(parents=True, exist_ok=True)
            store(content, path / name)
    else:
        value.to_csv(path, index=False, lineterminator="\n")


@contextmanager
def running(job: Any, needs_pyarrow: bool = False) -> Iterator[dict[str, Path]]:
    """Log a Snakemake job, and yield a draft path for each of its named outputs.

    The drafts take the outputs' names only on success, so a kill leaves no partial output.
    """
    # Most jobs are short, and would spend a fifth of their time collecting garbage in imports.
    gc.set_threshold(200_000)
    suffixes = {Path(path).suffix for path in [*job.input, *job.output]}
    if ".csv" in suffixes and ".parquet" not in suffixes and not needs_pyarrow:
        _import_pandas_without_pyarrow()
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
            for draft in drafts.values():
                _remove(draft)  # a job that was killed may have left one
            yield drafts
            for name, draft in drafts.items():
                draft.replace(outputs[name])
        except Exception as error:
            traceback.print_exc()
            print(f"{job.rule} failed: {error}", file=terminal)
            raise SystemExit(1) from error
        finally:
            for draft in drafts.values():
                _remove(draft)
        print(f"Finished in {time.process_time():.1f} CPU seconds.")
    gc.freeze()  # spares the collection at exit


def _import_pandas_without_pyarrow() -> None:
    """pandas works without it, and then imports a third sooner. Other packages still find it."""
    if not sys.modules.keys() & {"pandas", "pyarrow"}:
        sys.modules["pyarrow"] = None  # type: ignore[assignment]
        import_module("pandas")
        del sys.modules["pyarrow"]


def _remove(draft: Path) -> None:
    if draft.is_dir():
        shutil.rmtree(draft)
    draft.unlink(missing_ok=True)
