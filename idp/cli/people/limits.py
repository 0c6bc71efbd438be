"""Bounds on a process that reads other people's files."""

import os
from contextlib import suppress

MEMORY = 1024**3


def keep_modest() -> None:
    with suppress(ImportError, ValueError, OSError):
        import resource

        os.nice(10)  # Sign-ins come first.
        resource.setrlimit(resource.RLIMIT_DATA, (MEMORY, MEMORY))
