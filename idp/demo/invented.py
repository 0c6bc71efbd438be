"""The invented pupils and teachers who fill the first school. They are the same on every run."""

from collections.abc import Iterator
from itertools import product
from random import Random

from idp.accounts.labels import TEACHER_ROLE
from idp.accounts.names import folded
from idp.accounts.people import Profile

PUPIL, SMALL_CHILD = "ESTUDIANTE", "PRIMER CICLO"
CLASSES = tuple(f"{year}{letter}" for year, letter in product("123456", "AB"))
CLASS_SIZE, LAST_YEAR_OF_SMALL_CHILDREN = 22, "3"
_TUTORS_CLASSES = ("5A", "6A")  # schools.toml names their teacher.
_GIVEN = """Adrián Alba Amelia Andrés Ariel Bianca Camila Carlos Celia Damián Daniela Darío Elena Elías Emma Esteban
    Fabiola Félix Gabriel Génesis Héctor Inés Isaac Isabel Jimena Joel Julián Laura Leonel Lía Manuel Mateo Miranda
    Nahuel Natalia Noé Paola Rafael Renata Rubén Samuel Sofía Thiago Valeria Víctor Ximena Yadiel Zoe"""
_FAMILY = """Abreu Acosta Almonte Báez Batista Cabrera Castillo Díaz Durán Espinal Féliz Guzmán Jiménez Lora Marte
    Mejía Ortiz Ovalles Paulino Peralta Pichardo Polanco Quezada Ramírez Rosario Salcedo Sánchez Santana Suárez
    Tavárez Tejada Toribio Ureña Valdez Vargas Vásquez Ventura Zapata"""


def invented_people() -> Iterator[Profile]:
    names = _names()
    yield _pupil(1000, "Luna", "Chiquita", "1A").model_copy(update={"username": "l.chiquita"})
    for number, (group, _seat) in enumerate(product(CLASSES, range(CLASS_SIZE)), 1001):
        yield _pupil(number, *next(names), group)
    yield _teacher("Rosa", "Maestre", ["1A"], "maestra")
    for group in CLASSES[1:]:
        if group not in _TUTORS_CLASSES:
            yield _teacher(*next(names), [group])
    for start in range(0, len(CLASSES), 4):  # Those who teach one subject to several classes.
        yield _teacher(*next(names), list(CLASSES[start : start + 4]))


def _names() -> Iterator[tuple[str, str]]:
    """No two share a given name and a first surname, of which a username is made."""
    chance, surnames = Random(1), _FAMILY.split()  # noqa: S311 - no secret comes of it
    pairs = list(product(_GIVEN.split(), surnames))
    chance.shuffle(pairs)
    return ((given, f"{family} {chance.choice(surnames)}") for given, family in pairs)


def _username(given: str, family: str) -> str:
    return folded(f"{given}.{family.split()[0]}")


def _pupil(number: int, given: str, family: str, group: str) -> Profile:
    return Profile(
        username=_username(given, family),
        external_id=f"N-{number}",
        given_name=given,
        family_name=family,
        guardian_email=f"familia.{folded(family.split()[0])}{number}@correo.example" if number % 5 else None,
        roles=[PUPIL, SMALL_CHILD] if group[0] <= LAST_YEAR_OF_SMALL_CHILDREN else [PUPIL],
        groups=[group],
    )


def _teacher(given: str, family: str, groups: list[str], username: str | None = None) -> Profile:
    username = username or _username(given, family)
    return Profile(
        username=username,
        email=f"{username}@norte.example",
        given_name=given,
        family_name=family,
        roles=["DOCENTE", TEACHER_ROLE],
        groups=groups,
    )
