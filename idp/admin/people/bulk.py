"""The same action on many people."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Literal

from idp.accounts.account import Account, Status
from idp.accounts.directories.interface import directory_of
from idp.accounts.labels import are_a_pupils, labels_of
from idp.accounts.people import Profile
from idp.admin.actor import Actor, Rank
from idp.admin.people import actions, factors_and_badges
from idp.admin.people.erasure import erase
from idp.errors import Conflict, Problem
from idp.i18n import _
from idp.login.messages.contact import usual_contacts
from idp.login.messages.letters import login_name
from idp.login.upstream.links import uses_a_provider

Action = Literal[
    "unlock", "approve", "disable", "enable", "force-change", "end-sessions", "erase",
    "invite", "cards", "reset", "add-role", "remove-role", "add-group", "remove-group",
    "badges", "revoke-badge", "reset-factors",
]  # fmt: skip
MAX_PEOPLE, MAX_CARDS, MAX_BADGES = 20_000, 2000, 200
MAX_REQUEST_BYTES = 64 * MAX_PEOPLE  # Room for their ids, however they are laid out.
TEACHERS_ACTIONS = ("unlock", "reset", "cards", "badges", "revoke-badge")
SIMPLE: dict[str, Callable[[Actor, Account], None]] = {
    "unlock": actions.unlock,
    "approve": actions.approve,
    "disable": actions.disable,
    "enable": actions.enable,
    "force-change": actions.force_change,
    "end-sessions": actions.end_sessions,
    "erase": erase,
    "reset-factors": factors_and_badges.reset_factors,
    "revoke-badge": factors_and_badges.revoke_badge,
}


@dataclass(frozen=True)
class Card:
    name: str
    login: str
    group: str
    password: str = field(repr=False)
    is_badge: bool = False  # Then `password` is the URL for its QR code.
    other_ways_in: list[str] = field(default_factory=list)
    is_easy: bool = False  # An easy password, which is kept.
    is_staff: bool = False  # They have a role that is not a pupil's.
    expires_at: str | None = None  # ISO 8601. Badges and easy passwords do not expire.


@dataclass(frozen=True)
class Skipped:
    name: str
    reason: str


@dataclass
class BulkReport:
    done: int = 0
    skipped: list[Skipped] = field(default_factory=list)
    cards: list[Card] = field(default_factory=list)


def check_request(actor: Actor, action: Action, count: int, label: str | None) -> None:
    actor.require(Rank.TEACHER if action in TEACHERS_ACTIONS else Rank.ADMIN)
    limit = {"cards": MAX_CARDS, "reset": MAX_CARDS, "badges": MAX_BADGES}.get(action, MAX_PEOPLE)
    if not 0 < count <= limit:
        raise Problem(_("Choose between 1 and %(limit)s people.", limit=limit))
    if action.endswith(("-role", "-group")) and not label:
        raise Problem(_("Say which role or group."))


def check_not_oneself(actor: Actor, action: Action, account: Account) -> None:
    if account.id == actor.id and action not in ("unlock", "add-role", "add-group", "remove-group"):
        raise Conflict(_("Your own account is left out, so that you stay signed in."))


def act(
    actor: Actor,
    action: Action,
    account: Account,
    label: str | None = None,
    remove_factors: bool = False,
    keep: Callable[[Card | None], None] = lambda _card: None,
) -> Card | None:
    """`keep` runs in the change's own transaction, where the directory has one."""
    check_request(actor, action, 1, label)
    if action in ("invite", "cards", "reset"):
        return _new_password(actor, action, account, remove_factors, keep)
    with directory_of(actor.tenant).atomically():
        card = None
        if action in SIMPLE:
            SIMPLE[action](actor, account)
        elif action == "badges":
            card = replace(_card(actor, account, factors_and_badges.issue_badge(actor, account)), is_badge=True)
        else:
            _change_labels(actor, account, action, str(label))
        keep(card)
    return card


def _change_labels(actor: Actor, account: Account, action: Action, label: str) -> None:
    verb, kind = action.split("-")
    with actions.editing(actor, account) as current:
        held = set(getattr(labels_of(actor.tenant, account.id), f"{kind}s"))
        names = sorted(held | {label} if verb == "add" else held - {label})
        actions.edit(actor, current, Profile.model_construct(username=current.username, **{f"{kind}s": names}))  # type: ignore[arg-type]


def card_for(actor: Actor, account: Account, password: str) -> Card:
    """`account` has that password already."""
    deadline = account.temporary_password_expires_at(actor.tenant.policy)
    expires_at = deadline.isoformat(timespec="seconds") if deadline else None
    return replace(_card(actor, account, password), is_easy=account.has_easy_password, expires_at=expires_at)


def _card(actor: Actor, account: Account, secret: str) -> Card:
    held = labels_of(actor.tenant, account.id)
    # Of a pupil's groups, a teacher hands the card out in their own.
    own = [name for name in held.groups if name in actor.groups] if actor.rank is Rank.TEACHER else []
    group = next(iter(own or held.groups), "")
    is_staff = bool(held.roles) and not are_a_pupils(actor.tenant, held.roles)
    return Card(account.display_name, login_name(actor.tenant, account), group, secret, is_staff=is_staff)


def _new_password(
    actor: Actor, action: Action, account: Account, remove_factors: bool, keep: Callable[[Card | None], None]
) -> Card | None:
    """Only `reset` replaces a password that someone chose, or an easy one that they use."""
    if account.status is not Status.ACTIVE:
        raise Conflict(_("The account is not active."))
    if action != "reset" and account.has_own_password:
        raise Conflict(_("They have a password of their own already."))
    if action != "reset" and account.has_settled_password:
        raise Conflict(_("They have signed in since they got their easy password. To replace it, reset it."))
    if action != "reset" and uses_a_provider(actor.tenant, account):
        raise Conflict(_("They sign in with Google, Microsoft or another provider, and need no password."))
    if action == "invite" and (account.unproven or not usual_contacts(account)):  # A registrant typed that address.
        raise Conflict(_("They have no address to write to. Print their card."))
    password = actions.prepare_password(actor, account)
    with directory_of(actor.tenant).atomically():
        how = {"send": action == "invite", "remove_factors": remove_factors}
        handover, card = actions.issue_temporary_password(actor, account, news=None, prepared=password, **how), None
        if handover.password:
            others = factors_and_badges.other_ways_in(actor, account)
            card = replace(card_for(actor, handover.account, handover.password), other_ways_in=others)
        keep(card)
    return card
