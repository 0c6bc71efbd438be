"""What staff do about a person's second factors and badge."""

from idp.accounts import badges
from idp.accounts.account import Account, Status
from idp.accounts.factors import Kind, factors_of, remove_factors
from idp.admin.actor import Actor, Rank
from idp.audit.trail import Event, record
from idp.errors import Conflict
from idp.i18n import _
from idp.login.factors.changes import tell
from idp.login.flow.pending import abandon_all
from idp.login.sessions.authentication import BADGE
from idp.login.sessions.lifecycle import Ending, end_everywhere, end_session, sessions_of
from idp.login.upstream.links import links_of, unlink
from idp.store import db
from idp.tenancy.local_time import day_in_words


def other_ways_in(actor: Actor, account: Account) -> list[str]:
    """What still opens the account after a new password, in words. Whoever took the old one may have added it."""
    actor.require_help(account)
    kinds = {Kind.PASSKEY: _("Passkey"), Kind.TOTP: _("Authenticator app")}
    factors = [
        " · ".join(
            filter(None, (kinds[each.kind], each.name, day_in_words(actor.tenant.local(each.created_at).date())))
        )
        for each in factors_of(actor.tenant, account)
    ]
    return factors + links_of(actor.tenant, account)


def reset_factors(actor: Actor, account: Account) -> None:
    """For a lost phone: passkeys, the app, backup codes and links to providers all go."""
    actor.require(Rank.ADMIN)
    with db.transaction():
        if remove_factors(actor.tenant, account) + unlink(actor.tenant, account):
            end_everywhere(actor.tenant, account, Ending.BY_ADMIN, actor.source)
            tell(actor.tenant, account, actor.source, "reset")


def issue_badge(actor: Actor, account: Account) -> str:
    """Return the URL that its QR code holds. The badge before it stops working."""
    actor.require_help(account)
    if account.status is not Status.ACTIVE:
        raise Conflict(_("The account is not active."))
    if not badges.may_have_badge(actor.tenant, account):
        raise Conflict(_("Their roles do not allow a badge."))
    with db.transaction():
        revoke_badge(actor, account)
        record(actor.tenant, Event.BADGE_ISSUED, actor.source, account)
        return f"{actor.tenant.url('/badge')}#{badges.issue_badge(actor.tenant, account)}"


def revoke_badge(actor: Actor, account: Account) -> None:
    """The sessions that it opened end too."""
    actor.require_help(account)
    with db.transaction():
        if badges.revoke_badge(actor.tenant, account):
            record(actor.tenant, Event.BADGE_REVOKED, actor.source, account)
            abandon_all(actor.tenant, account)
            for row in sessions_of(actor.tenant, account):
                if BADGE in row.methods.split():
                    end_session(actor.tenant, row.id, account, Ending.BY_ADMIN, actor.source)
