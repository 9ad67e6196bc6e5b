"""numba's cache on disk, made safe against damaged files and against a home folder that several machines share."""

import contextlib
import hashlib
import logging
from pathlib import Path
from typing import Any

from llvmlite import binding
from numba.core import caching, codegen, config

_CHECKSUM_BYTES = hashlib.sha256().digest_size


def processor() -> str:
    name = binding.get_host_cpu_name() if config.CPU_NAME is None else config.CPU_NAME
    features = codegen.get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES
    return f"{binding.get_process_triple()} {name} {features}"


def has_avx512() -> bool:
    return "+avx512f" in processor()


def _stamp() -> str:
    building_blocks = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    return hashlib.sha256(building_blocks + processor().encode()).hexdigest()[:8]


# Part of each cache file's name. numba watches only the kernel's own file, and numbers the files of all processors in
# one index without a lock, so that two machines can end up with each other's code.
STAMP = _stamp()
_FOLDERS: set[str] = set()


def announce_compiling() -> None:
    """Say that kernels are being compiled.

    The command line prints this once. A program hears it only if it logs at the level INFO.
    """
    logging.getLogger("mcvsim.compiling").info("Compiling for this machine, which is needed only once.")


def has_cached_kernels() -> bool:
    return any(next(Path(folder).glob(f"*_{STAMP}-*.nbc"), None) for folder in _FOLDERS)


class _CheckedFiles(caching.IndexDataCacheFile):
    """Damaged machine code would crash the process, so each data file ends with a checksum, which pickle ignores.

    The checksum covers the source's stamp too. numba writes its index first, and a new index may name an old file.
    """

    def _checksum(self, content: bytes) -> bytes:
        return hashlib.sha256(content + repr((self._source_stamp, self._version)).encode()).digest()

    def _save_data(self, name: str, data: Any) -> None:
        content = self._dump(data)
        with self._open_for_write(self._data_path(name)) as file:
            file.write(content + self._checksum(content))

    def _load_data(self, name: str) -> Any:
        content = Path(self._data_path(name)).read_bytes()
        intact = self._checksum(content[:-_CHECKSUM_BYTES]) == content[-_CHECKSUM_BYTES:]
        return super()._load_data(name) if intact else None

    def _load_index(self) -> dict[Any, str]:
        try:
            return dict(super()._load_index())
        except Exception:  # unpickling a damaged file can raise anything
            return {}


class KernelCache(caching.FunctionCache):
    def __init__(self, function: Any) -> None:
        super().__init__(function)
        _FOLDERS.add(self._cache_path)
        source_stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _CheckedFiles(self._cache_path, self._impl.filename_base, source_stamp)

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        overload = super().load_overload(signature, target_context)
        # Two processes that store different signatures at once can take the same file number.
        if overload is None or tuple(overload.signature.args) != tuple(signature):
            announce_compiling()
            return None
        return overload

    def save_overload(self, signature: Any, data: Any) -> None:
        with contextlib.suppress(OSError):  # a full disk costs only the cache
            super().save_overload(signature, data)
