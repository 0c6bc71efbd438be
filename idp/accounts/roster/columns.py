"""Recognising a list's columns by their headers, in Spanish or English."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from idp.accounts.names import folded
from idp.accounts.roster.files.sheet import Cells
from idp.errors import Problem
from idp.i18n import _

_HEADERS = {
    "external_id": "external id|id externo|id|matricula|numero matricula|no matricula|n matricula|codigo|codigo alumno"
    "|codigo estudiante|student id|student number|employee id|expediente|carnet|identificador|sis id",
    "username": "username|user|login|usuario|nombre usuario",
    "email": "email|email address|mail|correo|correo electronico|correo institucional|direccion correo",
    "given_name": "given name|given names|first name|nombre|nombres|nombre pila|primer nombre",
    "middle_name": "middle name|segundo nombre",
    "family_name": "family name|last name|surname|apellido|apellidos|primer apellido|apellido paterno|apellido 1",
    "second_family_name": "segundo apellido|apellido materno|apellido 2",
    "roles": "roles|role|rol|perfil",
    "groups": "groups|group|class|classes|grade|course|grupo|grupos|curso|cursos|clase|clases|grado|seccion|aula",
    "guardian_email": "guardian email|parent email|correo tutor|correo electronico tutor|email tutor|correo familia"
    "|correo padre|correo madre|correo padres|correo representante|correo acudiente|correo apoderado",
    "phone": "phone|phone number|mobile|mobile phone|telefono|numero telefono|telefono movil|celular|movil|tel",
    "password_hash": "password hash|hash|hash contrasena",
}
# A quick test that spares most rows the slow one.
_IDENTITY = re.compile(r"^\W*(id|user|login|e-?mail|mail)|usuario|correo|matr|digo|exped|carnet|ident|number| id", re.I)
_FILLER = {"de", "del", "la", "el", "of", "s"}


def _plain(header: str) -> str:
    return "".join(word for word in re.findall(r"[a-z0-9]+", folded(header[:100])) if word not in _FILLER)


_FIELDS = {_plain(header): field for field, headers in _HEADERS.items() for header in headers.split("|")}
_EXPORTED = {_plain(field): field for field in _HEADERS}
ATTRIBUTE = "attributes."


@dataclass(frozen=True)
class Columns:
    places: dict[str, int]
    headers: dict[str, str]
    unknown: list[str]
    unnamed: list[int]
    width: int


def fields_in(cells: Cells, attributes: Sequence[str]) -> list[str | None]:
    # A school's own attribute wins over a loose name for a column, and never over the name that exports use.
    known = _FIELDS | {_plain(name): ATTRIBUTE + name for name in attributes} | _EXPORTED
    return [known.get(_plain(cell)) if isinstance(cell, str) else None for cell in cells]


def header_score(cells: Cells) -> int:
    """How many columns it names, or 0 if it names none by which a person can be told."""
    found = set(fields_in(cells, ())) - {None}
    return len(found) if found & {"username", "external_id", "email"} else 0


def is_header(cells: Cells) -> bool:
    return any(isinstance(cell, str) and _IDENTITY.search(cell) for cell in cells) and header_score(cells) >= 2


def read_header(cells: Cells, attributes: Sequence[str]) -> Columns:
    places: dict[str, int] = {}
    texts, unknown = [cell.strip()[:60] if isinstance(cell, str) else "" for cell in cells], []
    for place, field in enumerate(fields_in(cells, attributes)):
        if field in places:
            names = {"first": texts[places[field]], "second": texts[place]}
            raise Problem(_("The columns “%(first)s” and “%(second)s” mean the same. Keep one, or join them.", **names))
        if field:
            places[field] = place
        elif texts[place]:
            unknown.append(texts[place])
    unnamed = [place for place, text in enumerate(texts) if not text]
    return Columns(places, {field: texts[place] for field, place in places.items()}, unknown, unnamed, len(cells))
