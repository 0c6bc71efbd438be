"""The form of a backup. Version 1 is a line of JSON, then frames of compressed JSON, each encrypted under its number.

The first line holds keys made for this backup and wrapped by the master key, so only that opens the rest.
"""

import base64
import json
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import IO, Any

from cryptography.exceptions import InvalidTag

from idp import clock
from idp.errors import Problem
from idp.store.vault import Vault

FORMAT, VERSION = "aldaba-backup", 1
MAX_FRAME_BYTES = 1 << 30


@dataclass(frozen=True)
class Header:
    schema: str
    wrapped_keys: bytes
    line: str  # Every frame is bound to it, so frames of two backups cannot be mixed.


class Writer:
    def __init__(self, file: IO[bytes], schema: str, master_key: str) -> None:
        wrapped_keys = Vault.new_wrapped_keys(master_key)
        header = {"format": FORMAT, "version": VERSION, "schema": schema, "made": clock.now().isoformat()}
        self._line = json.dumps(header | {"keys": base64.b64encode(wrapped_keys).decode()}) + "\n"
        self._file, self._vault, self._numbers = file, Vault.unwrapped(master_key, wrapped_keys), count()
        file.write(self._line.encode())

    def write(self, document: dict[str, Any] | None) -> None:
        """None ends it."""
        packed = zlib.compress(json.dumps(document, default=lambda data: base64.b64encode(data).decode()).encode(), 3)
        sealed = self._vault.seal(packed, "backup", self._line, str(next(self._numbers)))
        self._file.write(len(sealed).to_bytes(4) + sealed)


def read_header(file: IO[bytes]) -> Header:
    try:
        header = json.loads(line := file.readline(1000).decode())
        if header["format"] == FORMAT and header["version"] != VERSION:
            raise Problem("this backup was made by a later release; upgrade Aldaba")
        if header["format"] == FORMAT:
            return Header(str(header["schema"]), base64.b64decode(header["keys"]), line)
    except (ValueError, KeyError, TypeError, RecursionError):
        pass
    raise Problem("this file is not an Aldaba backup")


def check_replaceable(path: Path) -> None:
    """A slip of the hand must not put a backup over the database or the master key."""
    try:
        if path.exists() and path.stat().st_size:
            with path.open("rb") as file:
                read_header(file)
    except (Problem, OSError):
        raise Problem(f"{path} exists and is not a backup, so it is left alone") from None


def read_frames(file: IO[bytes], header: Header, vault: Vault) -> Iterator[dict[str, Any]]:
    for number in count():
        sealed = file.read(min(int.from_bytes(file.read(4)), MAX_FRAME_BYTES))
        try:
            document = json.loads(zlib.decompress(vault.unseal(sealed, "backup", header.line, str(number))))
        except (InvalidTag, ValueError):
            raise Problem("the backup is damaged or cut short; nothing was restored") from None
        if document is None:
            return
        yield document
