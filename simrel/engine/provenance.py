"""What produced a result."""

import datetime
import functools
import importlib.metadata
import platform
from pathlib import Path

from simrel._version import __version__


@functools.cache
def _environment() -> dict[str, str]:
    libraries = {name: importlib.metadata.version(name) for name in ("numba", "numpy", "scipy", "joblib", "h5py")}
    system = f"{platform.system()} {platform.machine()}"
    return {"simrel": __version__, "python": platform.python_version(), **libraries, "system": system, "cpu": _cpu()}


def _cpu() -> str:
    from llvmlite import binding

    architecture = binding.get_host_cpu_name()
    try:
        lines = Path("/proc/cpuinfo").read_text().splitlines()
    except OSError:
        lines = []
    model = next((line.partition(":")[2].strip() for line in lines if line.startswith("model name")), "")
    return f"{model} ({architecture})" if model else architecture


def provenance() -> dict[str, str]:
    return {**_environment(), "saved": datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds")}
