"""Reading the file for `idp apply`, with errors that say where and what."""

import base64
import codecs
import os
import re
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from idp.admin.config_file.schema import Configuration
from idp.errors import Problem
from idp.tenancy.logos import MAX_BYTES as MAX_LOGO_BYTES
from idp.tenancy.logos import encode_logo
from idp.validation import explain

MAX_FILE_BYTES = 50 * 1024 * 1024
EMBEDDED_PNG = "data:image/png;base64,"
ERRORS_SHOWN = 5
_VARIABLE = re.compile(r"\$\{([A-Za-z_][A-Za-z0-9_]*)\}")
_NAMED_BY = {"tenant": "slug", "client": "client_id", "user": "username"}

Location = tuple[str | int, ...]


@dataclass(frozen=True)
class ConfigFile:
    configuration: Configuration
    logos: dict[str, bytes]  # By slug.


def read_config_file(path: Path) -> ConfigFile:
    try:
        document = tomllib.loads(_decode(_read(path, MAX_FILE_BYTES)))
        configuration = Configuration.model_validate(_with_variables(document, (), document))
    except ValidationError as invalid:
        errors = [f"{_place(error['loc'], document)}{explain(error)}" for error in invalid.errors()]
        more = f"; and {len(errors) - ERRORS_SHOWN} more" if len(errors) > ERRORS_SHOWN else ""
        raise Problem(f"{path}: {'; '.join(errors[:ERRORS_SHOWN])}{more}") from None
    except tomllib.TOMLDecodeError as error:
        raise Problem(f"{path}: is not valid TOML: {error}") from None
    except RecursionError:
        raise Problem(f"{path}: is nested too deeply") from None
    except ValueError as error:
        raise Problem(f"{path}: {error}") from None
    logos = {}
    for entry in configuration.tenant:
        try:
            if entry.logo is not None and entry.logo.startswith(EMBEDDED_PNG):
                logos[entry.slug] = encode_logo(base64.b64decode(entry.logo.removeprefix(EMBEDDED_PNG)))
            elif entry.logo is not None:
                logos[entry.slug] = encode_logo(_read(path.parent / entry.logo, MAX_LOGO_BYTES))
        except ValueError as error:
            raise Problem(f"{path}: tenant {entry.slug!r}: logo {(entry.logo or '')[:100]!r}: {error}") from None
    return ConfigFile(configuration, logos)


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


def _with_variables(value: Any, location: Location, document: dict[str, Any]) -> Any:
    if isinstance(value, dict):
        return {key: _with_variables(item, (*location, key), document) for key, item in value.items()}
    if isinstance(value, list):
        return [_with_variables(item, (*location, index), document) for index, item in enumerate(value)]
    if isinstance(value, str) and (match := _VARIABLE.fullmatch(value)):
        if not os.environ.get(match[1]):
            raise ValueError(f"{_place(location, document)}the environment variable {match[1]} is not set")
        return os.environ[match[1]]
    return value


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
            parts.append(step if step.isprintable() else repr(step))
    return "".join(f"{part}: " for part in parts)
