"""Spelling a list's roles and classes as the school does, and noticing those that are new."""

from collections.abc import Iterable

from idp.accounts.labels import Kind, all_labels, check_label, gives_a_rank
from idp.accounts.roster.layout.classes import likeness_key
from idp.tenancy.tenant import Tenant

LABEL_KEYS = {"roles": Kind.ROLE, "groups": Kind.GROUP}


class Spelling:
    def __init__(self, tenant: Tenant, *, takes_near_duplicates: bool) -> None:
        self._tenant = tenant
        self.known = set(all_labels(tenant))  # Each one's kind and name.
        self.new: set[tuple[Kind, str]] = set()
        self.near_duplicates: dict[str, str] = {}  # Each new name, and the one that it is like.
        self._takes_near_duplicates = takes_near_duplicates
        self._by_case = {(kind, name.casefold()): name for kind, name in sorted(self.known)}
        self._by_likeness = {(kind, likeness_key(name)): name for kind, name in sorted(self.known)}

    def spelt(self, kind: Kind, names: Iterable[str]) -> set[str]:
        """“docente” is the school's DOCENTE, not a new role."""
        return {name if (kind, name) in self.known else self._spelt(kind, name) for name in names}

    def note_given(self, kind: Kind, names: Iterable[str]) -> None:
        self.new |= {(kind, name) for name in names if (kind, name) not in self.known}

    def _spelt(self, kind: Kind, name: str) -> str:
        if (kind, name.casefold()) not in self._by_case:
            check_label(name)
            like = self._by_likeness.setdefault((kind, likeness_key(name)), name)
            if like == name or (kind is Kind.ROLE and gives_a_rank(self._tenant, like)):  # A rank is never a guess.
                like = name
            else:
                self.near_duplicates[name] = like
            self._by_case[kind, name.casefold()] = like if self._takes_near_duplicates else name
        return self._by_case[kind, name.casefold()]
