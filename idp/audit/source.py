"""Where an action came from."""

from dataclasses import dataclass, field, replace
from functools import lru_cache

from idp.networks import Address
from idp.validation import UNPRINTABLE

MAX_USER_AGENT = 300


@dataclass(frozen=True)
class Source:
    """Empty for the command line and for background work."""

    address: Address | None = None
    user_agent: str | None = None
    client_id: str | None = None
    actor: str | None = None  # Who acted, when it is not the account's owner.
    browser: str | None = field(default=None, repr=False)  # The secret in its cookie, by which it may be trusted.
    mark: str | None = field(default=None, repr=False)  # Its cookie that says someone has signed in there before.
    actor_id: str | None = None  # The actor's account, if it is a person.

    def through(self, client_id: str | None) -> "Source":
        return replace(self, client_id=client_id)

    def columns(self) -> dict[str, str | None]:
        user_agent = UNPRINTABLE.sub(" ", self.user_agent or "")[:MAX_USER_AGENT]
        return {"address": str(self.address) if self.address else None, "user_agent": user_agent or None}


@lru_cache(maxsize=512)
def device_name(user_agent: str | None) -> str | None:
    """ "Chrome · Android". Worked out when it is shown, since the parser is too slow and large for sign-in."""
    if not user_agent:
        return None
    from ua_parser import parse_os, parse_user_agent

    parts = (parse_user_agent(user_agent), parse_os(user_agent))
    return " · ".join(part.family for part in parts if part) or user_agent[:40]
