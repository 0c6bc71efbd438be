"""The seam between signing in and the protocols by which applications ask for it. The login knows none of them."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from flask import Blueprint, Response

from idp.accounts.account import Account
from idp.audit.trail import Entry, Event
from idp.login.flow.destination import Destination
from idp.login.flow.pending import PendingLogin
from idp.login.sessions.lifecycle import Session
from idp.outbox.queue import Message
from idp.outbox.worker import Chore
from idp.slot import Slot
from idp.tenancy.tenant import Tenant


@dataclass(frozen=True)
class Application:
    """What the login and the modules page know of an application, whichever protocol it speaks."""

    id: str
    name: str
    description: str | None = None
    home_url: str | None = None  # With one, it has a tile.
    required_roles: Sequence[str] = ()
    require_mfa: bool = False
    enabled: bool = True
    icon_path: str | None = None  # Under the issuer.

    def admits(self, roles: Iterable[str]) -> bool:
        return not self.required_roles or not set(self.required_roles).isdisjoint(roles)

    def destination(self, protocol: str, request: dict[str, Any], **more: Any) -> Destination:
        """For a login that this application asked for. The protocol gets `request` back when it is finished."""
        more |= {"second_factor": "required"} if self.require_mfa else {}
        shown: dict[str, Any] = {"client_id": self.id, "client_name": self.name, "home_url": self.home_url}
        return Destination(protocol=protocol, request=request, **shown | more)


@dataclass(frozen=True)
class Step:
    name: str
    path: str
    is_due: Callable[[Tenant, PendingLogin], bool]
    needs_access: bool = False  # It leaves something behind, so whoever the application turns away does not reach it.


@dataclass(frozen=True)
class Protocol:
    name: str
    blueprints: Sequence[Blueprint]
    applications: Callable[[Tenant], Iterable[Application]]
    # The refusal, if no further step could get this person in. Asked before a step that `needs_access`.
    turn_away: Callable[[Tenant, Destination, Account], Response | None]
    # Runs in the transaction that starts the session, once the application is known to be on and to admit the person.
    # It may have begun to require a second factor since it asked, so this checks that again.
    answer: Callable[[Tenant, Destination, Session], Response]
    # Given the id of a session that has ended, in the same transaction. It queues messages for a channel of its own.
    announce_logout: Callable[[Tenant, str], None]
    # Stores an application's `required_roles`, given its id, when one of them is renamed.
    require_roles: Callable[[Tenant, str, list[str]], None]
    steps: Sequence[Step] = ()  # After the login's own, for this protocol's requests only.
    channels: Mapping[str, Callable[[Message], None]] = field(default_factory=dict)
    listeners: Sequence[Callable[[Entry], None]] = ()
    chores: Sequence[Chore] = ()


protocols: Slot[Sequence[Protocol]] = Slot("protocols")


def protocol_of(destination: Destination) -> Protocol | None:
    """None if no application asked. A request that names no protocol, as stored links can hold, is the first one's."""
    if destination.request is None:
        return None
    return next((each for each in protocols() if destination.protocol in (None, each.name)), None)


def applications_of(tenant: Tenant) -> list[Application]:
    return [application for protocol in protocols() for application in protocol.applications(tenant)]


def announce_logout(entry: Entry) -> None:
    """Listens to the audit trail, and so hears of every way that a session ends."""
    if entry.event is Event.SESSION_ENDED:
        for protocol in protocols():
            protocol.announce_logout(entry.tenant, str(entry.detail["sid"]))
