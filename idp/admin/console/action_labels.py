"""Words that several console pages share."""

from idp.accounts.account import Account, PasswordState, Status
from idp.i18n import _


def done_words(name: str | None) -> str | None:
    return {
        "saved": _("Your changes are saved"),
        "deleted": _("It has been deleted"),
        "unlock": _("The account is unlocked"),
        "sent": _("The sign-in details are on their way"),
        "queued": _("The message is queued again"),
        "revised": _("You changed something, so nothing is imported yet. Check this new preview."),
        "rotated": _("New keys are published"),
    }.get(name or "")


def action_words() -> dict[str, str]:
    return {
        "cards": _("Print access cards"),
        "invite": _("Invite by e-mail"),
        "unlock": _("Unlock"),
        "reset": _("Reset the password"),
        "approve": _("Approve"),
        "force-change": _("Require a password change"),
        "end-sessions": _("End all sessions"),
        "badges": _("Print QR badges"),
        "revoke-badge": _("Cancel the badge"),
        "reset-factors": _("Remove the second step"),
        "add-role": _("Add a role"),
        "remove-role": _("Remove a role"),
        "add-group": _("Add to a group"),
        "remove-group": _("Remove from a group"),
        "disable": _("Disable"),
        "enable": _("Enable"),
        "erase": _("Delete"),
    }


def state_words() -> dict[str, str]:
    return {
        "active": _("Active"),
        "pending": _("Waiting for approval"),
        "disabled": _("Disabled"),
        "locked": _("Locked"),
        "unconfirmed": _("Not confirmed"),
        "easy_suspended": _("Password suspended"),
        "no_password": _("No password yet"),
        "temporary": _("Temporary password"),
    }


def state_of(account: Account, *, suspended: bool = False) -> str:
    """The one state that most needs saying. `suspended` is the answer of `easy_password_is_suspended`."""
    states = {
        str(account.status): account.status is not Status.ACTIVE,
        "locked": account.failures.locked,
        "unconfirmed": not account.confirmed,
        "easy_suspended": suspended,
        "no_password": account.password_hash is None,
        "temporary": account.password_state is PasswordState.TEMPORARY,
    }
    return next((name for name, holds in states.items() if holds), "active")
