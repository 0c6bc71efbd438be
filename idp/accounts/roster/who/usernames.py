"""Making a username for someone whose row has none."""

import re
from collections import Counter
from collections.abc import Iterable

from idp.accounts.names import folded
from idp.accounts.roster.entries import Entry
from idp.accounts.roster.who.school import School, login_key
from idp.i18n import _


class Usernames:
    def __init__(self, school: School, entries: Iterable[Entry]) -> None:
        self._school, self._tried = school, Counter[str]()
        self._listed = {login_key(each.values["username"]) for each in entries if "username" in each.values}

    def make(self, entry: Entry) -> str:
        """Their address, or else such as i.delacruz."""
        if "email" in entry.values:
            return str(entry.values["email"])
        given, family = (_words(name or "") for name in (entry.given_name, entry.family_name))
        if not (given and family):
            raise ValueError(_("it has no username, nor a given name and a surname to make one from"))
        particles = next((index for index, word in enumerate(family) if len(word) > 3), len(family) - 1)
        base = f"{given[0][0]}.{''.join(family[: particles + 1])}"[:90]
        while True:
            self._tried[base] += 1
            name = f"{base}{self._tried[base] if self._tried[base] > 1 else ''}"
            if name not in self._listed and not self._school.find(name):
                return name


def _words(name: str) -> list[str]:
    return re.sub("[^a-z0-9 ]", "", folded(name)).split() or re.findall(r"\w+", folded(name))
