"""Reaching a person, in their language."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import timedelta
from typing import Literal

from limits import RateLimitItemPerHour

from idp.accounts.account import Account
from idp.i18n import language, speaking
from idp.outbox.mail import Letter, queue_mail
from idp.outbox.queue import LIFETIME, Urgency
from idp.outbox.sms import queue_sms, sms_available
from idp.store import rate_limits
from idp.tenancy.tenant import Tenant

ContactKind = Literal["email", "guardian_email", "phone"]
KINDS: tuple[ContactKind, ...] = ("email", "guardian_email", "phone")

NOTICES = RateLimitItemPerHour(10)
INVITATIONS = ("temporary_password", "account_exists")
STEADY_SECONDS = 0.1


@dataclass(frozen=True)
class Contact:
    kind: ContactKind
    address: str


def contacts_of(account: Account) -> list[Contact]:
    # Until a registration is confirmed or let in, its phone is only something that a stranger typed.
    may_text = sms_available() and (account.confirmed or not account.unproven)
    usable = (kind for kind in KINDS if kind != "phone" or may_text)
    found = {address: kind for kind in reversed(list(usable)) if (address := getattr(account, kind))}
    return sorted((Contact(kind, address) for address, kind in found.items()), key=lambda each: KINDS.index(each.kind))


def usual_contacts(account: Account) -> list[Contact]:
    """Their own address and their guardian's; the phone only when they have neither."""
    contacts = contacts_of(account)
    return [contact for contact in contacts if contact.kind != "phone"] or contacts


def answer(
    tenant: Tenant, account: Account, contact: Contact, write: Callable[[], Letter], lifetime: timedelta = LIFETIME
) -> None:
    """Send what `may_ask` allowed. Without a language of their own, the person gets the one they asked in."""
    with speaking(account.locale or language.get()):
        _queue(tenant, account, contact, write(), lifetime, Urgency.URGENT)


def notify(
    tenant: Tenant,
    account: Account,
    write: Callable[[], Letter],
    contacts: list[Contact] | None = None,
    lifetime: timedelta = LIFETIME,
    urgency: Urgency | None = None,
) -> bool:
    """Tell someone of a change. Counted apart, so that a flood of requests cannot silence a warning."""
    with speaking(account.locale or tenant.locale):
        letter, sent = write(), False
        urgency = urgency or (Urgency.BULK if letter.kind in INVITATIONS else Urgency.NORMAL)
        for contact in usual_contacts(account) if contacts is None else contacts:
            if rate_limits.hit(NOTICES, "notices", account.id, letter.kind, contact.address):
                _queue(tenant, account, contact, letter, lifetime, urgency)
                sent = True
    return sent


@contextmanager
def steady_time() -> Iterator[None]:
    """Queueing a message takes a few milliseconds that an unknown name does not. This hides them."""
    ends = time.monotonic() + STEADY_SECONDS
    yield
    time.sleep(max(0, ends - time.monotonic()))


def _queue(
    tenant: Tenant, account: Account, contact: Contact, letter: Letter, lifetime: timedelta, urgency: Urgency
) -> None:
    if contact.kind == "phone":
        queue_sms(
            tenant,
            contact.address,
            letter.kind,
            letter.as_text_message(),
            account_id=account.id,
            urgency=urgency,
            lifetime=lifetime,
        )
    else:
        queue_mail(tenant, contact.address, letter, account_id=account.id, urgency=urgency, lifetime=lifetime)
