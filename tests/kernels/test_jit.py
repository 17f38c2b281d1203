import os
import platform
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest

import simrel_kernels
from simrel_kernels import pivots, reductions
from simrel_kernels.jit import routine
from tests.kernels.harness import compiled

PROGRAM = """
import logging, numpy
logging.basicConfig(level=logging.WARNING)
logging.getLogger("simrel_kernels").setLevel(logging.INFO)
from simrel_kernels.reductions import central_sums
print(central_sums(numpy.arange(100.0)))
"""


@pytest.fixture
def copied_kernels(tmp_path):
    source = Path(simrel_kernels.__file__).parent
    return shutil.copytree(source, tmp_path / "simrel_kernels", ignore=shutil.ignore_patterns("__pycache__"))


def run_kernel(**variables):
    """Whether it compiled. The folder's own copy of the kernels is imported first."""
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"} | variables
    done = subprocess.run([sys.executable, "-c", PROGRAM], env=environment, capture_output=True, text=True, check=True)
    assert done.stdout.strip() == str(reductions.central_sums(np.arange(100.0)))
    return "Compiling" in done.stderr


def test_the_cache_is_reused_until_any_kernel_file_changes(copied_kernels):
    assert run_kernel()
    assert not run_kernel()
    with (copied_kernels / "lanes.py").open("a") as callee:
        callee.write("# edited\n")
    assert run_kernel()
    for index in copied_kernels.glob("__pycache__/*.nbi"):
        index.write_bytes(index.read_bytes()[:30])
    assert run_kernel()


def test_kernels_run_where_no_cache_can_be_written(copied_kernels, tmp_path):
    # Files stand where the folders would go, which stops even a user whom permissions do not.
    (copied_kernels / "__pycache__").touch()
    (home := tmp_path / "home").touch()
    assert run_kernel(HOME=str(home), XDG_CACHE_HOME=str(home))
    assert not list(tmp_path.rglob("*.nbi"))


@pytest.mark.skipif(platform.machine() != "x86_64", reason="the instruction names are x86's")
def test_the_pivot_kernel_is_vector_code():
    fresh = compiled(pivots.draw_extreme_value_fits.py_func)  # a cached kernel keeps no assembly
    fresh(1, 0, np.ones(5), np.empty((3, 32)))
    assembly = fresh.inspect_asm(fresh.signatures[0])
    packed, scalar = (len(re.findall(rf"(?:mul|fmadd\d+){form}d\s", assembly)) for form in "ps")
    assert packed > 20 * max(scalar, 1)
    assert not re.search(r"\b(exp|log)f?(@PLT|, %r|$)", assembly, re.MULTILINE)


def test_a_routine_has_no_machine_code_of_its_own_and_its_errors_reach_python():
    @routine
    def ones(count):
        return np.ones(count)

    ones.compile((numba.int64,))
    (own,) = ones.overloads.values()
    assert own.library.get_pointer_to_function(own.fndesc.mangled_name) == 0

    total = numba.njit(lambda count: ones(count).sum())
    assert total(3) == 3
    with pytest.raises(ValueError, match="negative dimensions"):
        total(-1)
