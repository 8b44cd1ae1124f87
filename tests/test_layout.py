import subprocess
import sys
from pathlib import Path

import omegapath


def test_the_root_holds_only_public_modules():
    modules = {file.stem for file in Path(omegapath.__file__).parent.glob("*.py")}
    assert modules == {"__init__", "__main__", "svm"}


def test_the_method_loads_no_heavy_library():
    code = "import sys, omegapath; omegapath.fit([1, 2], [1, 2]); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"pandas", "matplotlib", "sklearn", "snakemake"} & set(loaded)
