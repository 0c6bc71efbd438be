"""Handing freed memory back. glibc keeps what Argon2 has used, often twice over, until it is asked."""

import ctypes
from contextlib import suppress
from functools import cache


def release_memory() -> None:
    with suppress(AttributeError, OSError, TypeError):  # Only glibc has it.
        _process().malloc_trim(0)


@cache
def _process() -> ctypes.CDLL:
    return ctypes.CDLL(None)
