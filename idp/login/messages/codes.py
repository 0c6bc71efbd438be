"""Checking a six-digit code that someone typed."""

import re
from dataclasses import dataclass

from idp.accounts.gate.checks import count_wrong_code
from idp.accounts.names import tidy_name
from idp.audit.source import Source
from idp.i18n import _
from idp.login.messages import tickets
from idp.login.messages.tickets import Purpose, Ticket
from idp.tenancy.tenant import Tenant


@dataclass
class CodeRefused(Exception):
    words: str
    may_retry: bool


def redeem_code(tenant: Tenant, purpose: Purpose, handle: str, typed: str, source: Source) -> Ticket:
    code = re.sub(r"[ -]", "", tidy_name(typed[:100]))
    if not re.fullmatch(r"[0-9]{6}", code):
        raise CodeRefused(_("Please enter the six digits of the code"), may_retry=True)
    ticket = tickets.find(tenant, handle, purpose)
    left = tickets.spend_try(tenant, ticket) if ticket else None
    if ticket and left is not None and not tickets.has_code(ticket, code):
        count_wrong_code(tenant, ticket.account, ticket.data.get("name_hash"), source)
        if left:
            raise CodeRefused(_("%(wrong)s. Attempts left: %(left)s", wrong=_("Wrong code"), left=left), may_retry=True)
    elif ticket and left is not None and tickets.redeem(tenant, ticket):
        return ticket
    raise CodeRefused(_("The code is no longer valid. Ask for a new one"), may_retry=False)
