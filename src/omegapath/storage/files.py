"""Replace files so that a failure leaves the earlier ones whole."""

import os
import shutil
import tempfile
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from pathlib import Path


def replace_files(files: Mapping[Path, bytes | bytearray]) -> None:
    """Write every file in full before the first of them replaces an earlier one.

    A file keeps the permissions of the one that it replaces, and a link is written through.
    """
    targets = {path.resolve(): content for path, content in files.items()}
    for path in filter(Path.exists, targets):
        # A file that is read-only, or open in Excel on Windows, must stop the first replacement.
        path.open("ab").close()
    with ExitStack() as stack:
        staging = {}
        for folder in {path.parent for path in targets}:
            folder.mkdir(parents=True, exist_ok=True)
            partial = tempfile.TemporaryDirectory(dir=folder, prefix=".partial-")
            staging[folder] = Path(stack.enter_context(partial))
        for path, content in targets.items():
            staged = staging[path.parent] / path.name
            staged.write_bytes(content)
            if path.exists():
                _copy_permissions(path, staged)
        for path in targets:
            (staging[path.parent] / path.name).replace(path)


def _copy_permissions(earlier: Path, staged: Path) -> None:
    # Windows has no groups, and only a member of one may give it a file.
    with suppress(AttributeError, OSError):
        os.chown(staged, -1, earlier.stat().st_gid)
    with suppress(OSError):  # some file systems have no modes
        shutil.copymode(earlier, staged)
