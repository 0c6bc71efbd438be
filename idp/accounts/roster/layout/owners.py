"""Whose each column is, where its heading does not settle it."""

from collections.abc import Sequence
from itertools import product, takewhile

from idp.accounts.likeness import name_words
from idp.accounts.names import folded
from idp.accounts.roster.layout.columns import Column
from idp.accounts.roster.layout.fields import KEYS, NAME_PARTS, WHOLE_NAMES
from idp.accounts.roster.layout.meanings import NAME_KINDS, NATIONAL_ID
from idp.accounts.roster.layout.vocabulary import UNKNOWN, ideas_in
from idp.accounts.roster.layout.whole_names import has_a_known_name

_OF_A_FORM = ("marca temporal", "timestamp", "hora de inicio", "start time")
_PERSONAL = (*NAME_KINDS, "external_id", "email", "phone")


def settle_owners(columns: Sequence[Column]) -> None:
    _settle_staff(columns)
    _settle_second_names(columns)
    _settle_guardians(columns)
    _settle_by_addresses(columns)


def of_doubtful_owner(columns: Sequence[Column]) -> Column | None:
    """A guessed id or contact under a band that says nothing known, or the address of whoever filled in a form."""
    is_a_form = any(folded(each.label) in _OF_A_FORM for each in columns[:3])
    over_names = {each.heading.bands for each in columns if each.field in (*NAME_PARTS, *WHOLE_NAMES)}
    for column in columns:
        ideas = {idea for band in column.heading.bands for idea in ideas_in(band)}
        is_strange = ideas == {UNKNOWN} and over_names and column.heading.bands not in over_names
        is_strange = is_strange or (is_a_form and column.place < 4)
        if is_strange and column.field in (*KEYS[::2], "phone") and column.reason == "heading" and _is_unsaid(column):
            return column
    return None


def _settle_staff(columns: Sequence[Column]) -> None:
    """A teacher's columns are the person's own in a list of staff, and somebody else's in a list of pupils."""
    kinds = {(each.owner, "name" if each.kind in NAME_KINDS else each.kind) for each in columns if not each.reason}
    is_of_staff = ("person", "name") not in kinds and not any(
        each.field in (*NAME_PARTS, *WHOLE_NAMES) for each in columns
    )
    takes_id = kinds.isdisjoint([("person", "external_id"), ("staff", "name")])  # Google's "Employee ID" is anyone's.
    for column in columns:
        if column.owner == "staff" and (is_of_staff or (takes_id and column.kind == "external_id")):
            column.belongs_to("person")


def _settle_second_names(columns: Sequence[Column]) -> None:
    """Beside "Nombre del hijo", a plain "Nombre" with other names in it is a parent's."""
    names = [each for each in columns if each.kind in NAME_KINDS and each.owner == "person" and not each.reason]
    childs = [each for each in names if not _is_unsaid(each) and each.mostly(lambda text: " " in text)]
    plain = [each for each in names if _is_unsaid(each) and not each.heading.bands]
    for child, given in product(childs[:1], (each for each in plain if each.kind in ("name", "given_name"))):
        pairs = [pair for pair in zip(child.sample, given.sample, strict=True) if all(pair)]
        is_apart = 2 * sum(set(name_words(one)).isdisjoint(name_words(other)) for one, other in pairs) > len(pairs)
        roles = [each for each in columns if each.kind == "roles"]
        for column in (*plain, *roles) if is_apart and child.kind in ("name", "full_name") else ():
            column.belongs_to("guardian")


def _is_of_another(column: Column) -> bool:
    """And not their own under a heading such as "Preferred name"."""
    is_named = column.kind in NAME_KINDS or (column.kind is None and "name" not in ideas_in(column.heading.text))
    return is_named and column.mostly(_is_a_name)


def _settle_by_addresses(columns: Sequence[Column]) -> None:
    """marta.leon@ beside the name Marta León is hers, whatever her column is called."""
    own = [each for each in columns if each.kind in NAME_KINDS and each.owner == "person"]
    others = [each for each in columns if each not in own and _is_of_another(each)]
    for column in (each for each in columns if each.kind == "email" and each.owner == "person" and _is_unsaid(each)):
        for other in others if own else ():
            if 2 * _named_in(column, [other], own) > len(column.filled) and not _named_in(column, own, [other]):
                column.belongs_to("other" if other.owner in ("staff", "other") else "guardian")


def _is_a_name(text: str) -> bool:
    return " " in text and has_a_known_name(text)


def _settle_guardians(columns: Sequence[Column]) -> None:
    """In a header of one row, a plain "Correo" after "Representante" may be the guardian's."""
    is_past_a_guardian, kinds_seen = False, set()
    for column in columns:
        is_past_a_guardian |= _names_a_guardian(column)
        is_open = is_past_a_guardian and column.owner == "person" and not column.heading.bands
        is_open &= column.kind in _PERSONAL and _is_unsaid(column)
        if is_open and (column.kind in kinds_seen or _follows_the_guardian(column, columns)):
            column.belongs_to("guardian")
        elif column.owner == "person":
            kinds_seen.add(column.kind)


def _follows_the_guardian(column: Column, columns: Sequence[Column]) -> bool:
    before = reversed(columns[: column.place])
    run = list(takewhile(lambda each: each.owner == "guardian" or each.kind in (None, "other"), before))
    theirs, own = (
        [each for each in columns if each.kind in NAME_KINDS and each.owner == owner]
        for owner in ("guardian", "person")
    )
    if not any(_names_a_guardian(each) and not each.heading.bands for each in run):
        return False
    # "Tutor" alone can be the class's teacher, and what follows it the pupil's.
    is_family = any(each.owner == "guardian" and not folded(each.heading.text).startswith("tutor") for each in run)
    if column.kind == "email":
        return _named_in(column, theirs, own) + is_family > _named_in(column, own, theirs)
    return column.kind == "phone" or (is_family and column.kind == "external_id" and column.rank == NATIONAL_ID)


def _names_a_guardian(column: Column) -> bool:
    return column.owner == "guardian" and column.kind in (*NAME_KINDS, "relationship")


def _is_unsaid(column: Column) -> bool:
    return {"pupil", "official", "enrolment"}.isdisjoint(ideas_in(column.heading.text))


def _named_in(addresses: Column, names: Sequence[Column], other_names: Sequence[Column]) -> int:
    """In how many rows the address holds a word of the one name that the other lacks."""

    def words(columns: Sequence[Column], row: int) -> set[str]:
        return {word for each in columns for word in name_words(each.sample[row]) if len(word) > 2}

    texts = (folded(text).partition("@")[0] for text in addresses.sample)
    return sum(
        any(word in text for word in words(names, row) - words(other_names, row)) for row, text in enumerate(texts)
    )
