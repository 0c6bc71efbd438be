"""How many messages can be asked for. The limits stop floods, and must never leave an owner with no way back in.

So each errand has budgets of its own, and an account's first message of the hour goes out whatever others have spent.
A link lasts at least that hour, so an owner who is refused a message already holds one that works.
"""

from enum import StrEnum

from limits import RateLimitItemPerHour

from idp.accounts.account import Account
from idp.accounts.gate.address_limits import address_key, network_of
from idp.accounts.names import normal_name
from idp.audit.source import Source
from idp.login.messages.contact import Contact
from idp.store import rate_limits
from idp.tenancy.tenant import Tenant

PER_ACCOUNT, CODES_PER_ACCOUNT = RateLimitItemPerHour(5), RateLimitItemPerHour(10)
ONE = RateLimitItemPerHour(1)  # The link that stands in for a code, by text message.
PER_RECIPIENT = RateLimitItemPerHour(20)  # Siblings share an address.
MAILS_PER_TENANT, TEXTS_PER_TENANT = RateLimitItemPerHour(1000), RateLimitItemPerHour(200)
MAILS_PER_NETWORK, TEXTS_PER_NETWORK = RateLimitItemPerHour(200), RateLimitItemPerHour(20)
TEXTS_PER_BROWSER = RateLimitItemPerHour(5)
CODE = "code"


class Errand(StrEnum):
    RECOVERY = "recovery"
    CONFIRMATION = "confirmation"
    ADDRESS_IN_USE = "address in use"
    NEW_CONTACT = "new contact"


def may_ask(
    tenant: Tenant, account: Account, contact: Contact, errand: Errand, asker: Source | None = None, batch: str = ""
) -> bool:
    """Count a message that someone asks for, and say whether it may go. Each `batch` is counted apart."""
    is_text = contact.kind == "phone"
    address = normal_name(contact.address)
    # A new stamp or address voids the links that were sent, so it starts a new count.
    since = (account.security_stamp, address) if errand in (Errand.RECOVERY, Errand.CONFIRMATION) else ()
    own = ("asked", errand, account.id, contact.kind, *since, batch)
    per_account = CODES_PER_ACCOUNT if batch == CODE else ONE if batch and is_text else PER_ACCOUNT
    if not rate_limits.hit(per_account, *own):
        return False
    network = (network_of(asker) if is_text else address_key(tenant, asker)) if asker else None
    recipient = ("recipient", errand, tenant.id, address)
    within = (
        (
            not network
            or rate_limits.hit(TEXTS_PER_NETWORK if is_text else MAILS_PER_NETWORK, "asker", tenant.id, network)
        )
        and rate_limits.hit(PER_RECIPIENT, *recipient)
        and rate_limits.hit(TEXTS_PER_TENANT if is_text else MAILS_PER_TENANT, "messages", errand, tenant.id)
    )
    return within or (_has_reserve(account, contact, errand) and rate_limits.used(per_account, *own) == 1)


def browser_may_ask_for_text(tenant: Tenant, asker: Source) -> bool:
    """Only whoever sits at a browser can spend this, so it holds for a first message too."""
    return not asker.browser or rate_limits.hit(TEXTS_PER_BROWSER, "texts", tenant.id, asker.browser)


def _has_reserve(account: Account, contact: Contact, errand: Errand) -> bool:
    """Not for what a registrant merely typed: many registrations could all name one person's number or mailbox."""
    is_typed = account.self_registered and not (
        account.phone_verified if contact.kind == "phone" else account.confirmed
    )
    return errand in (Errand.RECOVERY, Errand.CONFIRMATION) and not is_typed
