"""Getting back into an account, by a link or by a code. A stranger sees the same whatever the name."""

from datetime import timedelta
from functools import partial
from typing import Any, cast

from limits import RateLimitItemPerDay
from werkzeug.exceptions import TooManyRequests

from idp.accounts.account import Account, Status
from idp.accounts.directories.interface import directory_of
from idp.accounts.gate.checks import find_by_login_name
from idp.accounts.gate.unknown_names import name_hash
from idp.accounts.names import normal_name
from idp.accounts.people import mark_confirmed
from idp.accounts.role_policy import policy_for
from idp.audit.source import Source
from idp.audit.trail import Event, record
from idp.login.messages import letters, tickets
from idp.login.messages.budgets import CODE, Errand, browser_may_ask_for_text, may_ask
from idp.login.messages.codes import redeem_code
from idp.login.messages.contact import Contact, answer, contacts_of, usual_contacts
from idp.login.messages.tickets import CODE_LIFETIME, Purpose, Ticket
from idp.login.passwords.changing import (
    ChangedMeanwhile,
    check_rules,
    hash_unused,
    store_password,
    take_over_with_password,
)
from idp.login.passwords.takeover import AlreadyTakenOver, contest_address, evict_registrant, may_be_a_strangers
from idp.store import db, rate_limits
from idp.store.vault import new_secret
from idp.tenancy.tenant import Tenant
from idp.urls import with_query

LINK_LIFETIME = timedelta(hours=1)
# With five tries each, this keeps a stranger to 50 guesses a day at a million codes.
CODES = RateLimitItemPerDay(10)

Onward = dict[str, Any]  # Where the person was going, and the `page` to which the link leads if it is not ours.


def in_first_login(account: Account) -> bool:
    """The school hands out the first password; recovery must not be a way round that."""
    return not (account.has_own_password or account.has_easy_password)


def send_links(tenant: Tenant, name: str, onward: Onward, source: Source) -> None:
    account = directory_of(tenant).find(name)
    wanted = [(account, contact) for contact in usual_contacts(account)] if account else []
    _send_links(tenant, wanted + _wards(tenant, name, account), onward, source)


def send_code(tenant: Tenant, name: str, kind: str, onward: Onward, source: Source) -> str:
    """Return the handle that the code's form needs. There is one even when no code went out."""
    if kind == "phone" and not browser_may_ask_for_text(tenant, source):
        raise TooManyRequests(retry_after=3600)
    account = directory_of(tenant).find(name)
    contact = next((each for each in contacts_of(account) if each.kind == kind), None) if account else None
    # One code cannot stand for several children, so a guardian who types their own address gets a link for each.
    _send_links(tenant, _wards(tenant, name, account) if kind == "email" else [], onward, source)
    # The login page takes some real names for unknown ones, and its countdown for them must run the same way.
    unknown = None if find_by_login_name(tenant, name) else name_hash(tenant, name)
    data = {"onward": onward, "sent_to": contact and contact.address, "name_hash": unknown}
    with db.transaction():
        seed = _send_code(tenant, account, contact, onward, source) if account and contact else None
        code = tickets.code_from(seed) if seed else None
        return tickets.issue(tenant, Purpose.RESET_CODE, account, CODE_LIFETIME, data | {"seed": seed}, code)


def _send_code(tenant: Tenant, account: Account, contact: Contact, onward: Onward, source: Source) -> str | None:
    """Return the code's seed. A code that is still live is sent again, so the newest message fits every open form."""
    may_reset = tenant.directory.sets_passwords and not in_first_login(account)
    may_have_code = may_reset and _codes_today(account) < CODES.amount
    if not (may_have_code and _may_send(tenant, account, contact, source, CODE) and _count_code(account)):
        # A link cannot be guessed or used up, so a stranger who spent the codes has not shut the owner out.
        _send_links(tenant, [(account, contact)], onward, source)
        return None
    live = (data for data in tickets.data_of(tenant, account, Purpose.RESET_CODE) if data["sent_to"] == contact.address)
    seed = next(filter(None, (data.get("seed") for data in live)), None) or new_secret()
    answer(tenant, account, contact, partial(letters.reset_code, account, tickets.code_from(seed)), CODE_LIFETIME)
    return seed


def exchange_code(tenant: Tenant, handle: str, code: str, source: Source, visit: str) -> str:
    """Return a short-lived reset token for a right code. Its page stays in the history, so it needs this `visit`."""
    ticket = redeem_code(tenant, Purpose.RESET_CODE, handle, code, source)
    account = cast(Account, ticket.account)
    with db.transaction():
        tickets.void(tenant, account, Purpose.RESET_CODE)
        return _issue_reset(tenant, account, CODE_LIFETIME, ticket.data | {"seed": None, "visit": visit})


def link_to_hand_over(tenant: Tenant, account: Account) -> str:
    """For a first admin, whom whoever runs the server vouches for in person."""
    data = {"onward": {"destination": {"path": "/admin"}}, "sent_to": account.email, "handed_over": True}
    return tenant.url("/reset-password", token=_issue_reset(tenant, account, timedelta(days=1), data))


def find_reset(tenant: Tenant, token: str, visit: str | None = None) -> tuple[Ticket, Account] | None:
    ticket = tickets.find(tenant, token, Purpose.RESET)
    account = ticket.account if ticket else None
    if ticket is None or account is None or account.status is Status.DISABLED:
        return None
    if ticket.data.get("visit") not in (None, visit) or not directory_of(tenant).honours_reset_token(account, token):
        return None
    if ticket.data.get("handed_over"):
        return ticket, account
    if in_first_login(account):
        return None
    # An address that the account no longer has opens nothing.
    return (
        (ticket, account) if ticket.data["sent_to"] in (account.email, account.guardian_email, account.phone) else None
    )


def takes_over(ticket: Ticket, account: Account) -> bool:
    """The link proves the address of a registration that someone else may have made."""
    was_mailed = account.email and ticket.data["sent_to"] == account.email and not ticket.data.get("handed_over")
    return bool(was_mailed) and may_be_a_strangers(account)


def reset_password(
    tenant: Tenant,
    ticket: Ticket,
    account: Account,
    password: str,
    source: Source,
    names: dict[str, str | None] | None = None,
) -> None:
    if takes_over(ticket, account):
        take_over_with_password(tenant, account, password, names or {}, source)
        return
    check_rules(policy_for(tenant, account), account.username, password)
    password_hash = hash_unused(tenant, account, password)
    with directory_of(tenant).atomically():
        if may_be_a_strangers(account):  # It proves no address, but the next holder of the password may.
            account = _evicted(tenant, ticket, account, source)
            contest_address(tenant, account)
        # Of rivals, one changes the password that they all read. That voids this link and every other.
        store_password(tenant, account, password_hash, source, how="reset")
        if not account.confirmed and ticket.data["sent_to"] == account.email:
            mark_confirmed(tenant, account, source)


def came_by_phone(ticket: Ticket, account: Account) -> bool:
    return bool(account.phone) and ticket.data["sent_to"] == account.phone


def _evicted(tenant: Tenant, ticket: Ticket, account: Account, source: Source) -> Account:
    try:
        return evict_registrant(tenant, account, source, keep_factors=True, keep_phone=came_by_phone(ticket, account))
    except AlreadyTakenOver:
        raise ChangedMeanwhile from None


def _issue_reset(tenant: Tenant, account: Account, lifetime: timedelta, data: dict[str, Any]) -> str:
    token = tickets.issue(tenant, Purpose.RESET, account, lifetime, data)
    db.after_commit(partial(directory_of(tenant).note_reset_token, account, token, lifetime))
    return token


def _codes_today(account: Account) -> int:
    return rate_limits.used(CODES, "codes", account.id)


def _count_code(account: Account) -> bool:
    return rate_limits.hit(CODES, "codes", account.id)


def _wards(tenant: Tenant, name: str, owner: Account | None) -> list[tuple[Account, Contact]]:
    wards = directory_of(tenant).wards_of(normal_name(name))
    return [(ward, Contact("guardian_email", ward.guardian_email or "")) for ward in wards if ward != owner]


def _send_links(tenant: Tenant, wanted: list[tuple[Account, Contact]], onward: Onward, source: Source) -> None:
    for account, contact in wanted:
        with db.transaction():
            if _may_send(tenant, account, contact, source, "link"):
                data = {"onward": onward, "sent_to": contact.address}
                page = onward.get("page") or tenant.url("/reset-password")
                url = with_query(page, {"token": _issue_reset(tenant, account, LINK_LIFETIME, data)})
                answer(tenant, account, contact, partial(letters.reset_link, account, url), LINK_LIFETIME)


def _may_send(tenant: Tenant, account: Account, contact: Contact, source: Source, what: str) -> bool:
    # A code is of no use without its form, so after one, the next link is again a first message.
    codes = _codes_today(account)
    batch = CODE if what == CODE else f"link after {codes} codes" if codes else ""
    if account.status is Status.DISABLED or not may_ask(tenant, account, contact, Errand.RECOVERY, source, batch):
        return False
    refused = in_first_login(account) or not tenant.directory.sets_passwords
    record(tenant, Event.RECOVERY_REQUESTED, source, account, sent_to=contact.kind, refused=refused)
    if refused:
        answer(tenant, account, contact, partial(letters.recovery_refused, tenant, account), LINK_LIFETIME)
    return not refused
