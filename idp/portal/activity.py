"""The audit trail in a person's own words."""

from dataclasses import dataclass
from datetime import datetime

from idp.accounts.account import Account
from idp.audit.actor_words import by_whom
from idp.audit.source import device_name
from idp.audit.trail import Event, latest
from idp.i18n import _
from idp.login.flow.protocols import applications_of
from idp.tenancy.tenant import Tenant

SHOWN = 15
WORRYING = (
    Event.LOGIN_FAILED,
    Event.PASSWORD_CHECK_FAILED,
    Event.CODE_REFUSED,
    Event.ACCOUNT_LOCKED,
    Event.CODE_REPLAYED,
    Event.CODE_MISUSED,
    Event.REFRESH_REPLAYED,
)


@dataclass(frozen=True)
class Happening:
    at: datetime
    words: str
    worrying: bool
    details: list[str]


def event_words() -> dict[str, str]:
    return {
        Event.LOGIN_SUCCEEDED: _("Signed in"),
        Event.LOGIN_FAILED: _("Failed sign-in"),
        Event.LOGIN_THROTTLED: _("Too many failures from one address"),
        Event.PASSWORD_CHECK_FAILED: _("Wrong current password"),
        Event.PASSWORD_CHANGED: _("Password changed"),
        Event.RECOVERY_REQUESTED: _("Password reset requested"),
        Event.CODE_REFUSED: _("Wrong code"),
        Event.DATA_DOWNLOADED: _("Data downloaded"),
        Event.ACCOUNT_CREATED: _("Account created"),
        Event.ACCOUNT_UPDATED: _("Account details changed"),
        Event.ACCOUNT_TAKEN_OVER: _("The owner of the address took the account over"),
        Event.ACCOUNT_CONFIRMED: _("Account confirmed"),
        Event.ACCOUNT_APPROVED: _("Account approved"),
        Event.ACCOUNT_DISABLED: _("Account disabled"),
        Event.ACCOUNT_ENABLED: _("Account enabled"),
        Event.ACCOUNT_ERASED: _("Account deleted"),
        Event.CHANGE_REQUIRED: _("Password change required"),
        Event.ROSTER_IMPORTED: _("List imported"),
        Event.ROSTER_MOVED: _("People moved to new groups"),
        Event.ROSTER_UNDONE: _("Import undone"),
        Event.ACCOUNT_LOCKED: _("Account locked"),
        Event.ACCOUNT_UNLOCKED: _("Account unlocked"),
        Event.FIRST_FACTOR_ACCEPTED: _("First step of a sign-in passed"),
        Event.FACTORS_CHANGED: _("Ways to sign in changed"),
        Event.BADGE_ISSUED: _("Badge printed"),
        Event.BADGE_REVOKED: _("Badge cancelled"),
        Event.SESSION_STARTED: _("Session started"),
        Event.SESSION_ENDED: _("Session ended"),
        Event.AGENT_LOGGED_OUT: _("Left the chat as an agent"),
        Event.CONSENT_GIVEN: _("Permission given"),
        Event.CONSENT_WITHDRAWN: _("Permission withdrawn"),
        Event.ACCESS_GRANTED: _("Application opened"),
        Event.ACCESS_DENIED: _("Access to an application denied"),
        Event.CODE_REPLAYED: _("An application's code was used twice"),
        Event.CODE_MISUSED: _("An application's code was used wrongly"),
        Event.REFRESH_REPLAYED: _("An application's token was used twice"),
        Event.TOKEN_REVOKED: _("An application gave up its access"),
        Event.KEYS_ROTATED: _("Signing keys replaced"),
        Event.CONFIGURATION_CHANGED: _("Configuration changed"),
    }


def recent_activity(tenant: Tenant, account: Account) -> list[Happening]:
    words, happenings = event_words(), []
    names = {application.id: application.name for application in applications_of(tenant)}
    for row in latest(tenant, 2 * SHOWN, account.id):
        if row.event != Event.SESSION_STARTED:  # "Signed in" has just said so.
            application = names.get(row.client_id)
            details = (
                [by_whom(row.actor, names, is_person=row.actor_id is not None)]
                if row.actor
                else list(filter(None, (application, device_name(row.user_agent), row.address)))
            )
            happenings.append(Happening(row.occurred_at, words[row.event], row.event in WORRYING, details))
    return happenings[:SHOWN]
