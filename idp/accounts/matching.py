"""Which account a request for "this person" means: that one, none, or someone must decide.

A matching name is not a matching person. An id counts, since only the school gives one. An address counts if the
school entered it, or if its holder proved it knowing for which account. A username counts if the school chose it.
Provisioning, rosters, the file, `idp admin create`, providers and the chat's gateway all ask here.
"""

from dataclasses import dataclass
from typing import Generic, Literal, Protocol, TypeVar

from idp.accounts.account import Standing
from idp.accounts.names import folded, normal_name
from idp.accounts.people import NameTaken, Profile
from idp.i18n import _

Key = Literal["email", "username"]


class Candidate(Protocol):
    @property
    def username(self) -> str: ...
    @property
    def email(self) -> str | None: ...
    @property
    def email_standing(self) -> Standing: ...
    @property
    def external_id(self) -> str | None: ...
    @property
    def given_name(self) -> str | None: ...
    @property
    def family_name(self) -> str | None: ...
    @property
    def self_registered(self) -> bool: ...
    @property
    def confirmed(self) -> bool: ...


C = TypeVar("C", bound=Candidate, covariant=True)
Holder = TypeVar("Holder", bound=Candidate)


class People(Protocol[C]):
    """A directory, or a copy of one in memory."""

    def find(self, name: str) -> C | None: ...
    def find_by_external_id(self, external_id: str) -> C | None: ...


@dataclass(frozen=True)
class Wanted:
    username: str | None = None
    email: str | None = None
    external_id: str | None = None
    given_name: str | None = None
    family_name: str | None = None

    @classmethod
    def of(cls, profile: Profile) -> "Wanted":
        return cls(profile.username, profile.email, profile.external_id, profile.given_name, profile.family_name)


@dataclass(frozen=True)
class Same(Generic[C]):
    person: C


@dataclass(frozen=True)
class Nobody(Generic[C]):
    squatter: C | None = None  # A registration that claims the address, and that nobody has proved or let in.


@dataclass(frozen=True)
class Doubt(Generic[C]):
    holder: C
    key: Key  # Which of the request's names the holder has.
    words: str  # They name both people.

    def refusal(self) -> NameTaken:
        return NameTaken(self.key, self.words)


def match_person(people: People[C], wanted: Wanted, *, by: Key) -> Same[C] | Nobody[C] | Doubt[C]:
    """By external id, then by the name that the caller's own rules put first. The other name can only raise doubt."""
    if wanted.external_id and (known := people.find_by_external_id(wanted.external_id)):
        return Same(known)
    key: Key = "email" if by == "email" and wanted.email else "username"
    other_key: Key = "username" if key == "email" else "email"
    name, other_name = getattr(wanted, key), getattr(wanted, other_key)
    holder = people.find(name) if name else None
    other = people.find(other_name) if other_name and other_name != name else holder
    if holder is None:
        if other is None or _squats(other, wanted):
            return Nobody(other)
        return _doubt(other, other_key, wanted, clash_words(other_name, other))
    if _squats(holder, wanted):
        return Nobody(holder)
    if why := _reason_to_doubt(holder, wanted, name, by):
        return _doubt(holder, key, wanted, why)
    if other and other.username != holder.username and holder.email_standing != Standing.SCHOOL and key == "email":
        return _doubt(other, other_key, wanted, clash_words(other_name, other))
    return Same(holder)


def described(person: Candidate | Wanted) -> str:
    name, login = " ".join(filter(None, (person.given_name, person.family_name))), person.username or person.email
    return f"{name} ({login})" if name and login else name or login or ""


def clash_words(name: str, holder: Candidate) -> str:
    return _("%(name)s is another person's username or address: %(holder)s.", **_names(holder, name))


def _reason_to_doubt(holder: Candidate, wanted: Wanted, name: str, by: Key) -> str | None:
    names = _names(holder, name)
    if wanted.external_id and holder.external_id:
        return _("%(name)s belongs to the person with id %(id)s, %(holder)s.", id=holder.external_id, **names)
    is_username = _same(name, holder.username)
    if by == "username" and not is_username:
        return clash_words(name, holder)
    if is_username and _school_chose_username(holder):
        return None
    if not _asks_for_address_of(holder, wanted):
        return _("%(holder)s chose the username %(name)s, and anyone can choose any.", **names)
    if holder.email_standing == Standing.SCHOOL:
        return None
    if holder.email_standing != Standing.PROVED:
        return _("%(holder)s gave the address %(name)s, and has not shown that it is theirs.", **_names(holder))
    # A parent lends a child an address knowingly. The school's own name for the account then tells them apart.
    if not holder.self_registered and _are_other_names(holder.given_name, wanted.given_name):
        return _("%(holder)s gave the address %(name)s, and has another name.", **_names(holder))
    return None


def _squats(holder: Candidate, wanted: Wanted) -> bool:
    is_claim = holder.email_standing == Standing.CLAIMED and not holder.confirmed
    return is_claim and _same(wanted.email or wanted.username, holder.email)


def _asks_for_address_of(holder: Candidate, wanted: Wanted) -> bool:
    return _same(wanted.email, holder.email) or _same(wanted.username, holder.email)


def _school_chose_username(holder: Candidate) -> bool:
    """A username that is the account's address moves with it, and counts only as that address does."""
    follows_address = _same(holder.username, holder.email) and holder.email_standing != Standing.SCHOOL
    return not (holder.self_registered or follows_address)


def _are_other_names(one: str | None, other: str | None) -> bool:
    return bool(one and other and set(folded(one).split()).isdisjoint(folded(other).split()))


def _same(one: str | None, other: str | None) -> bool:
    return bool(one and other and normal_name(one) == normal_name(other))


def _names(holder: Candidate, name: str | None = None) -> dict[str, object]:
    return {"holder": described(holder), "name": name or holder.email}


def _doubt(holder: Holder, key: Key, wanted: Wanted, why: str) -> Doubt[Holder]:
    advice = _(
        "If that is %(wanted)s, edit that account. If not, change it or use another name.", wanted=described(wanted)
    )
    return Doubt(holder, key, f"{why} {advice}")
