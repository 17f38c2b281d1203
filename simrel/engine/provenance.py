"""What produced a result."""

import datetime
import functools
import hashlib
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


@functools.cache
def code_identity() -> str:
    """What a worker must share with its coordinator. The hash tells apart two commits with one version number."""
    from simrel_kernels.jit import package_digest

    code = hashlib.sha256(package_digest().encode())
    for source in sorted(Path(__file__).parents[1].rglob("*.py")):
        code.update(source.read_bytes().replace(b"\r\n", b"\n"))
    libraries = ", ".join(f"{name} {importlib.metadata.version(name)}" for name in ("numba", "numpy", "scipy"))
    return f"simrel {__version__} (code {code.hexdigest()[:8]}; {libraries})"


def provenance() -> dict[str, str]:
    return {**_environment(), "saved": datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds")}
