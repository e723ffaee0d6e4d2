"""Arrays put aside for later: in memory while a budget lasts, and then in unnamed temporary files.

The budget and the current file are shared by the whole process, so ten thousand small files cost no more
memory or file handles than one large one. A temporary file goes when the last of its arrays does.
"""

import os
import threading
import weakref
from tempfile import TemporaryFile
from typing import Any

import numpy as np
from numpy.typing import NDArray

from calculations.formats.reading.limits import MIB

MEMORY_BUDGET = 320 * MIB
_FILE_SIZE = 1024 * MIB


class _File:
    def __init__(self) -> None:
        self._stream = TemporaryFile(prefix="vne-")  # noqa: SIM115  # closed by the finalizer
        self._lock = threading.Lock()
        self._process = os.getpid()
        self._size = 0
        weakref.finalize(self, self._stream.close)

    @property
    def has_room(self) -> bool:
        return self._size < _FILE_SIZE and self._process == os.getpid()

    def append(self, array: NDArray[Any]) -> int:
        with self._lock:
            offset = self._stream.seek(self._size)
            self._size += self._stream.write(array.data)
            self._stream.flush()
            return offset

    def fill(self, array: NDArray[Any], offset: int) -> None:
        with self._lock:
            self._stream.seek(offset)
            self._stream.readinto(array.data)


class _MemoryBudget:
    def __init__(self) -> None:
        self._lock = threading.RLock()  # The garbage collector may call `release` while the lock is held.
        self._used = 0
        self._current: weakref.ref[_File] | None = None

    def reserve(self, size: int) -> bool:
        with self._lock:
            if self._used + size > MEMORY_BUDGET:
                return False
            self._used += size
            return True

    def release(self, size: int) -> None:
        with self._lock:
            self._used -= size

    def file(self) -> _File:
        with self._lock:
            file = self._current() if self._current else None
            if file is None or not file.has_room:
                file = _File()
                self._current = weakref.ref(file)
            return file


_BUDGET = _MemoryBudget()


class SpilledArray:
    """An array of one or two dimensions. The caller must not change it afterwards."""

    def __init__(self, array: NDArray[Any]) -> None:
        array = np.atleast_2d(np.ascontiguousarray(array))
        self.dtype, self._width = array.dtype, array.shape[1]
        self._array: NDArray[Any] | None = None
        if not array.size or _BUDGET.reserve(array.nbytes):
            self._array = array
            weakref.finalize(self, _BUDGET.release, array.nbytes)
        else:
            self._file = _BUDGET.file()
            self._offset = self._file.append(array)

    def read(self, row: int = 0, start: int = 0, stop: int | None = None) -> NDArray[Any]:
        """A slice of one row. The caller must not change it."""
        if self._array is not None:
            return self._array[row, start:stop]
        part = np.empty((self._width if stop is None else stop) - start, self.dtype)
        self._file.fill(part, self._offset + (row * self._width + start) * self.dtype.itemsize)
        return part
