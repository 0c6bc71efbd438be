"""The platform's own name and mark, which an operator can set in place of Aldaba's."""

import hashlib
import re
import unicodedata
from dataclasses import dataclass, field
from pathlib import Path

from idp.errors import Problem
from idp.i18n import PRODUCT
from idp.settings import Settings
from idp.slot import Slot
from idp.tenancy.logos import MAX_BYTES, encode_logo


@dataclass(frozen=True)
class Platform:
    name: str
    mark: bytes | None = field(repr=False)  # A PNG.
    mark_version: str | None

    @property
    def shows_knocker(self) -> bool:
        """Aldaba's own mark goes only with its own name."""
        return self.mark is None and self.name == PRODUCT


def read_platform(settings: Settings) -> Platform:
    mark = _read_mark(settings.platform_mark) if settings.platform_mark else None
    return Platform(settings.platform_name, mark, hashlib.sha256(mark).hexdigest()[:10] if mark else None)


def as_identifier(name: str) -> str:
    """For file names and code: "Mi Educación" gives MiEducacion."""
    return re.sub(r"^[0-9]+", "", re.sub(r"[^A-Za-z0-9]", "", unicodedata.normalize("NFKD", name))) or "School"


def _read_mark(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return encode_logo(file.read(MAX_BYTES + 1))
    except OSError as error:
        raise Problem(f"IDP_PLATFORM_MARK: {path} cannot be read: {error.strerror}") from None
    except ValueError as error:
        raise Problem(f"IDP_PLATFORM_MARK: {path} {error}") from None


platform: Slot[Platform] = Slot("platform")
