"""Reading the file for `idp apply`, with errors that say where and what."""

import base64
import codecs
import hashlib
import os
import re
import tomllib
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from idp.admin.config_file.limits import check_shape
from idp.admin.config_file.references import REFERENCE, unescaped, with_older_exports_marked
from idp.admin.config_file.schema import ClientEntry, Configuration, TenantEntry, UserEntry
from idp.errors import Problem
from idp.oidc.clients.icons import encode_icon
from idp.tenancy.logos import MAX_BYTES as MAX_LOGO_BYTES
from idp.tenancy.logos import encode_logo
from idp.validation import Model, explain

MAX_FILE_BYTES = 50 * 1024 * 1024
MAX_VALUES = 20_000  # In one user, one client, or the rest of one tenant. Each may become an error that takes memory.
MAX_TEXT = 2_500  # Putting accents in their normal order takes time by the square of the length.
EMBEDDED_PNG = "data:image/png;base64,"
ERRORS_SHOWN, ERRORS_COUNTED = 5, 100
_LONG_TEXTS = ("logo", "icon", "roles_query", "school_networks", "trusted_networks")
_NAMED_BY = {"tenant": "slug", "client": "client_id", "user": "username"}
_ENTRIES: dict[type[Model], dict[str, type[Model]]] = {
    Configuration: {"tenant": TenantEntry},
    TenantEntry: {"client": ClientEntry, "user": UserEntry},
}

Location = tuple[str | int, ...]


@dataclass(frozen=True)
class ConfigFile:
    configuration: Configuration
    logos: dict[str, bytes]  # By slug.
    icons: dict[str, bytes]  # By what the file says: a path, or the picture itself.
    from_environment: dict[str, str] = field(repr=False)  # The variable that each such value came from.


def read_config_file(path: Path) -> ConfigFile:
    try:
        text = _decode(_read(path, MAX_FILE_BYTES))
        check_shape(text)
        reader = _Reader(with_older_exports_marked(tomllib.loads(text), text))
        configuration = reader.configuration()
    except tomllib.TOMLDecodeError as error:
        raise Problem(f"{path}: is not valid TOML: {_shortened(str(error))}") from None
    except ValueError as error:
        raise Problem(f"{path}: {error}") from None

    @cache
    def encoded(given: str, encode: Callable[[bytes], bytes]) -> bytes:
        return encode(_embedded_picture(given) or _read(path.parent / given, MAX_LOGO_BYTES))

    def picture(place: str, given: str, encode: Callable[[bytes], bytes]) -> bytes:
        try:
            return encoded(given, encode)
        except ValueError as error:
            raise Problem(f"{path}: {place} {given[:100]!r}: {error}") from None

    logos, icons = {}, {}
    for entry in configuration.tenant:
        place = f"tenant {entry.slug!r}"
        if entry.logo is not None:
            logos[entry.slug] = picture(f"{place}: logo", entry.logo, encode_logo)
        for client in entry.client:
            if client.icon is not None:
                icons[client.icon] = picture(f"{place}: client {client.client_id!r}: icon", client.icon, encode_icon)
    return ConfigFile(configuration, logos, icons, reader.from_environment)


def picture_hash(given: str, png: bytes, stored_hash: str | None) -> str:
    """An export holds the stored picture, which another version of the encoder would pack differently."""
    as_given, as_encoded = (hashlib.sha256(data).hexdigest() for data in (_embedded_picture(given) or png, png))
    return as_given if as_given == stored_hash else as_encoded


def _embedded_picture(logo: str) -> bytes | None:
    return base64.b64decode(logo.removeprefix(EMBEDDED_PNG)) if logo.startswith(EMBEDDED_PNG) else None


class _Reader:
    """Checks one tenant, client or user at a time, so that it can stop after a hundred errors."""

    def __init__(self, document: dict[str, Any]) -> None:
        self.from_environment: dict[str, str] = {}
        self._document = document
        self._errors: list[str] = []
        self._error_count = self._values = 0

    def configuration(self) -> Configuration:
        configuration = self._entry(Configuration, self._document, ())
        if not isinstance(configuration, Configuration) or self._errors:
            more = self._error_count - len(self._errors)
            stopped = "at least " * (self._error_count >= ERRORS_COUNTED)
            raise ValueError("; ".join(self._errors + [f"and {stopped}{more} more"] * bool(more)))
        return configuration

    def _entry(self, model: type[Model], table: Any, location: Location) -> Model | None:
        inner = _ENTRIES.get(model, {}) if isinstance(table, dict) else {}
        lists = {key: table[key] for key in inner if table.get(key) and isinstance(table[key], list)}
        rest = {key: item for key, item in table.items() if key not in lists} if lists else table
        self._values = 0
        rest = self._resolved(rest, location, location)
        for key, items in lists.items():
            entries = []
            for index, item in enumerate(items):
                if self._error_count >= ERRORS_COUNTED:
                    return None
                entries.append(self._entry(inner[key], item, (*location, key, index)))
            if model is Configuration and self._errors and not any(entries):
                return None  # Or it would add that the file has no tenant.
            rest[key] = [entry for entry in entries if entry is not None]
        try:
            return model.model_validate(rest)
        except ValidationError as invalid:
            self._error_count += invalid.error_count()
            for error in invalid.errors(include_url=False)[: ERRORS_SHOWN - len(self._errors)]:
                self._errors.append(_place((*location, *error["loc"]), self._document) + _shortened(explain(error)))
            return None

    def _resolved(self, value: Any, location: Location, entry: Location) -> Any:
        self._values += 1
        if self._values > MAX_VALUES:
            raise ValueError(f"{_place(entry, self._document)}has more than {MAX_VALUES:,} values")
        if isinstance(value := unescaped(value), dict):
            if any(len(key) > MAX_TEXT for key in value):
                raise ValueError(f"{_place(location, self._document)}has a key of more than {MAX_TEXT:,} characters")
            return {key: self._resolved(item, (*location, key), entry) for key, item in value.items()}
        if isinstance(value, list):
            return [self._resolved(item, (*location, index), entry) for index, item in enumerate(value)]
        if type(value) is str and (match := REFERENCE.fullmatch(value)):
            if not (value := os.environ.get(match[1])):
                name = match[1][:100]
                raise ValueError(f"{_place(location, self._document)}the environment variable {name} is not set")
            self.from_environment[value] = match[1]
        if isinstance(value, str) and len(value) > MAX_TEXT and not _may_be_long(location):
            raise ValueError(f"{_place(location, self._document)}is longer than {MAX_TEXT:,} characters")
        return value


def _may_be_long(location: Location) -> bool:
    return location[-1] in _LONG_TEXTS and "attributes" not in location


def _shortened(message: str) -> str:
    """Some messages quote the file."""
    return message if len(message) <= 600 else f"{message[:300]}…{message[-100:]}"


def _read(path: Path, limit: int) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise ValueError(f"cannot be read: {error.strerror}") from None
    if len(data) > limit:
        raise ValueError(f"is larger than {limit // 1024 // 1024} MB")
    return data


def _decode(data: bytes) -> str:
    """TOML is UTF-8, but Notepad and PowerShell mark their own encodings, and a mark leaves no doubt."""
    marks = {codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF32_BE: "utf-32"}
    marks |= {codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}
    encoding = next((name for mark, name in marks.items() if data.startswith(mark)), "utf-8-sig")
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise ValueError(f"line {line} is not UTF-8; save the file as UTF-8") from None
    if "\0" in text:
        raise ValueError("is not UTF-8 text; save the file as UTF-8")
    return re.sub(r"\r+\n?", "\n", text)


def _place(location: Location, document: dict[str, Any]) -> str:
    """("tenant", 0, "policy", "x") reads "tenant 'norte': policy: x: "."""
    parts: list[str] = []
    node: Any = document
    for step in location:
        if isinstance(step, int):
            node = node[step] if isinstance(node, list) else None
            name = node.get(_NAMED_BY.get(parts[-1])) if isinstance(node, dict) else None
            parts[-1] += f" {name[:100]!r}" if isinstance(name, str) else f" #{step + 1}"
        elif step != "[key]":
            node = node.get(step) if isinstance(node, dict) else None
            parts.append(step[:100] if step.isprintable() else repr(step[:100]))
    return "".join(f"{part}: " for part in parts)
