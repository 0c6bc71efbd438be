"""People making their own accounts, where the school allows it."""

from typing import Any

from idp.accounts.account import Standing, Status
from idp.accounts.directories.interface import directory_of
from idp.accounts.names import normal_name
from idp.accounts.passwords.hashing import hasher
from idp.accounts.people import InitialState, NameTaken, Profile, create_account
from idp.audit.source import Source
from idp.errors import Problem
from idp.i18n import _
from idp.login.messages.contact import steady_time
from idp.login.passwords.changing import check_rules
from idp.login.registration.confirmation import send_confirmation, tell_owner
from idp.store import db
from idp.tenancy.tenant import Tenant


class RegistrationClosed(Exception):
    pass


def register(tenant: Tenant, profile: Profile, password: str, onward: dict[str, Any], source: Source) -> bool:
    """Return False for a name that is taken; its owner is told. Roles, groups and status never come from the caller."""
    if tenant.policy.registration == "closed":
        raise RegistrationClosed
    if "@" in profile.username and normal_name(profile.username) != normal_name(profile.email or ""):
        raise Problem(_("A username can have an @ only if it is your own e-mail address"))
    check_rules(tenant.policy, profile.username, password)
    status = Status.PENDING if tenant.policy.registration == "approval" else Status.ACTIVE
    state = InitialState(
        hasher().hash(password), status=status, confirmed=False, self_registered=True, email_standing=Standing.CLAIMED
    )
    profile = profile.model_copy(update={"roles": None, "groups": None, "guardian_email": None})
    with steady_time():
        try:
            with db.transaction():
                send_confirmation(tenant, create_account(tenant, profile, state, source), onward)
        except NameTaken:
            if profile.email and (owner := directory_of(tenant).find(profile.email)):
                with db.transaction():
                    tell_owner(tenant, owner, profile.email)
            return False
    return True
