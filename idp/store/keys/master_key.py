"""Finding the master key, or making it for a new installation."""

import os
import re
import secrets
import tempfile
from contextlib import suppress
from pathlib import Path

from idp.errors import Problem
from idp.settings import Settings

MIN_LENGTH = 32


def load_master_key(settings: Settings, *, may_create: bool) -> str:
    """IDP_MASTER_KEY is the key itself or the path of a file that holds it."""
    if (path := key_file(settings)) is None:
        return _checked(settings.master_key or "", "IDP_MASTER_KEY is not the path of a file, and as a key it")
    return key_in(path, may_create=may_create)


def key_file(settings: Settings) -> Path | None:
    given = settings.master_key or "keys/master.key"
    path = settings.home / os.path.expanduser(given)  # noqa: PTH111 - Path.expanduser raises on an unknown user
    return path if _names_a_file(given, path) else None


def key_in(path: Path, *, may_create: bool) -> str:
    if not path.exists():
        if not may_create:
            raise Problem(f"this database needs its master key, and {path} is missing; restore it from your copy")
        _create(path)
    return _checked(path.read_text("utf-8", "replace").strip(), f"the master key in {path}")


def _names_a_file(given: str, path: Path) -> bool:
    if given.endswith(".key") or os.path.isfile(path):  # noqa: PTH113 - Path.is_file raises on a long name
        return True
    # Base64 holds slashes too. A mistyped path must not become a guessable key, nor a key be echoed as a path.
    is_base64 = re.fullmatch(r"[A-Za-z0-9+/]+=*", given) and sum(map(str.isupper, given)) >= 5
    if "/" in given and not is_base64:
        raise Problem("IDP_MASTER_KEY looks like a path, and no file is there; to have one made, end its name in .key")
    return False


def _checked(key: str, source: str) -> str:
    if len(key) < MIN_LENGTH:
        raise Problem(f"{source} is too short: it needs {MIN_LENGTH} random characters or more")
    return key


def _create(path: Path) -> None:
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    # Written whole under another name, then linked: nobody reads half a key, and no key is ever replaced.
    with tempfile.NamedTemporaryFile("w", dir=path.parent) as draft:
        draft.write(secrets.token_urlsafe(32) + "\n")
        draft.flush()
        os.fsync(draft.fileno())
        with suppress(FileExistsError):
            os.link(draft.name, path)
    sync_folder(path.parent)


def sync_folder(path: Path) -> None:
    """So that a file's new name outlasts a power cut too."""
    if os.name == "posix":
        folder = os.open(path, os.O_RDONLY)
        os.fsync(folder)
        os.close(folder)
