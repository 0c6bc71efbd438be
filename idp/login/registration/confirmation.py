"""Proving that an address is one's own: for a new account, or to replace the one that an account has."""

from datetime import timedelta
from functools import partial
from typing import Any

from idp.accounts.account import Account, Standing, Status
from idp.accounts.directories.interface import directory_of
from idp.accounts.names import normal_name
from idp.accounts.people import (
    NameTaken,
    Profile,
    hold_unchanged,
    mark_confirmed,
    mark_phone_verified,
    set_standing,
    update_profile,
)
from idp.audit.source import Source
from idp.i18n import _
from idp.login.messages import letters, tickets
from idp.login.messages.budgets import Errand, may_ask
from idp.login.messages.codes import CodeRefused, redeem_code
from idp.login.messages.contact import Contact, answer, notify, usual_contacts
from idp.login.messages.masking import masked
from idp.login.messages.tickets import CODE_LIFETIME, Purpose, Ticket
from idp.outbox.sms import sms_available
from idp.store import db
from idp.tenancy.tenant import Tenant

LINK_LIFETIME = timedelta(days=1)


def send_confirmation(tenant: Tenant, account: Account | None, onward: dict[str, Any]) -> None:
    if (
        account is None
        or account.email_verified
        or account.status is Status.DISABLED
        or tenant.directory.owns_confirmation
    ):
        return
    for contact in usual_contacts(account)[:1]:
        with db.transaction():
            if may_ask(tenant, account, contact, Errand.CONFIRMATION):
                url = _link(tenant, Purpose.CONFIRM, account, {"onward": onward, "sent_to": contact.address})
                answer(tenant, account, contact, partial(letters.confirm_address, url), LINK_LIFETIME)


def tell_owner(tenant: Tenant, owner: Account, address: str) -> None:
    """Someone tried to claim this address. Only its owner learns that it is taken."""
    contact = Contact("email", address)
    if may_ask(tenant, owner, contact, Errand.ADDRESS_IN_USE):
        answer(tenant, owner, contact, partial(letters.address_in_use, tenant))


def ask_for_new_email(tenant: Tenant, account: Account, address: str) -> bool:
    """False when too many messages have been asked for. Whether the address is free does not show."""
    contact, owner = Contact("email", address), directory_of(tenant).find(address)
    with db.transaction():
        if not may_ask(tenant, account, contact, Errand.NEW_CONTACT):
            return False
        tickets.void(tenant, account, Purpose.NEW_EMAIL)
        if owner and owner.id != account.id:
            answer(tenant, owner, contact, partial(letters.address_in_use, tenant))
        else:
            url = _link(tenant, Purpose.NEW_EMAIL, account, {"sent_to": address})
            answer(tenant, account, contact, partial(letters.confirm_new_address, account, url), LINK_LIFETIME)
    return True


def find_link(tenant: Tenant, token: str) -> tuple[Ticket, Account] | None:
    ticket = tickets.find(tenant, token, Purpose.CONFIRM, Purpose.NEW_EMAIL)
    account = ticket.account if ticket else None
    if ticket is None or account is None or account.status is Status.DISABLED:
        return None
    current = [contact.address for contact in usual_contacts(account)[:1]]
    return (ticket, account) if ticket.purpose is Purpose.NEW_EMAIL or ticket.data["sent_to"] in current else None


def use_link(tenant: Tenant, ticket: Ticket, account: Account, source: Source) -> bool:
    """The caller has seen that whoever holds the link also holds the account, where that could be in doubt."""
    try:
        with db.transaction():
            if not (hold_unchanged(tenant, account) and tickets.redeem(tenant, ticket)):
                return False
            if ticket.purpose is Purpose.NEW_EMAIL:
                _replace_email(tenant, account, ticket.data["sent_to"], source)
            else:
                mark_confirmed(tenant, account, source)
                if account.unproven and ticket.data["sent_to"] == account.email:
                    set_standing(tenant, account, Standing.PROVED)
    except NameTaken:
        return False
    return True


def new_address_ends_phone(account: Account) -> bool:
    """An earlier holder of the password may have left the number, as a way back in."""
    return bool(account.phone) and account.self_registered and account.email_standing is Standing.UNCERTAIN


def ask_for_new_phone(tenant: Tenant, account: Account, number: str) -> str | None:
    """Return the handle for the code's form, or None when too many messages have been asked for."""
    contact, code = Contact("phone", number), tickets.new_code()
    with db.transaction():
        if not may_ask(tenant, account, contact, Errand.NEW_CONTACT):
            return None
        tickets.void(tenant, account, Purpose.NEW_PHONE)
        answer(tenant, account, contact, partial(letters.phone_code, code), CODE_LIFETIME)
        return tickets.issue(tenant, Purpose.NEW_PHONE, account, CODE_LIFETIME, {"sent_to": number}, code)


def confirm_new_phone(tenant: Tenant, handle: str, code: str, source: Source) -> None:
    ticket = redeem_code(tenant, Purpose.NEW_PHONE, handle, code, source)
    account, new = ticket.account, Contact("phone", ticket.data["sent_to"])
    assert account is not None  # noqa: S101 - this purpose has no decoys
    old = [Contact("phone", account.phone)] if account.phone and sms_available() else []
    with db.transaction():
        if not hold_unchanged(tenant, account):
            raise CodeRefused(_("The code is no longer valid. Ask for a new one"), may_retry=False)
        if update_profile(tenant, account, Profile(username=account.username, phone=new.address), source):
            told = list(dict.fromkeys(old + usual_contacts(account)))
            notify(tenant, account, partial(letters.contact_changed, account, masked(new)), told)
        mark_phone_verified(tenant, account)


def _link(tenant: Tenant, purpose: Purpose, account: Account, data: dict[str, Any]) -> str:
    return tenant.url("/confirm", token=tickets.issue(tenant, purpose, account, LINK_LIFETIME, data))


def _replace_email(tenant: Tenant, account: Account, address: str, source: Source) -> None:
    # Someone who registered by themselves has their address for a username, and the two move together.
    follows = normal_name(account.username) == normal_name(account.email or "")
    changes: dict[str, str | None] = {"username": address if follows else account.username, "email": address}
    if new_address_ends_phone(account):
        changes["phone"] = None
    changed = update_profile(tenant, account, Profile.model_validate(changes), source)
    if "email" in changed:
        notify(tenant, account, partial(letters.contact_changed, account, masked(Contact("email", address))))
    is_new = normal_name(address) != normal_name(account.email or "")
    if is_new or account.email_standing is not Standing.SCHOOL:
        set_standing(tenant, account, Standing.PROVED, with_username=follows and is_new)
