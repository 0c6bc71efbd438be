"""The page on which someone sets up a second factor, at sign-in or in their account."""

from urllib.parse import quote

from flask import Response, request

from idp import clock
from idp.accounts.account import Account
from idp.accounts.factors import Kind, factors_of
from idp.audit.source import device_name
from idp.errors import Problem
from idp.i18n import _
from idp.login.factors import passkeys, totp
from idp.login.factors.changes import NewFactor
from idp.login.factors.credential import PasswordField, WrongPassword
from idp.login.sessions.authentication import BADGE, Proof
from idp.tenancy.tenant import Tenant
from idp.web.pages import page
from idp.web.qr import qr_code

RECENT_SECONDS = 15 * 60


def may_change_factors(proof: Proof) -> bool:
    """Besides the credential for the change itself. A badge found on the floor must not become a lasting way in."""
    return (clock.now() - proof.at).total_seconds() < RECENT_SECONDS and BADGE not in proof.methods


def on_offer(tenant: Tenant, account: Account, *, required: bool) -> list[Kind]:
    """Whoever must have a second factor can always use an app, since not every computer can hold a passkey."""
    has_app = bool(factors_of(tenant, account, Kind.TOTP))
    return [Kind.PASSKEY] * tenant.policy.passkeys + [Kind.TOTP] * ((tenant.policy.totp or required) and not has_app)


def typed_code() -> str:
    return "".join(request.form.get("code", "")[:100].lower().replace("-", "").split())


def read_new_factor(tenant: Tenant, account: Account, offered: list[Kind]) -> NewFactor:
    if answer := request.form.get("passkey"):
        if Kind.PASSKEY not in offered or (made := passkeys.read_new(tenant, account, answer)) is None:
            raise Problem(_("The passkey could not be checked. Try again."))
        name = (device_name(request.headers.get("User-Agent", "")[:300]) or "")[:40] or None
        return NewFactor(Kind.PASSKEY, made.credential_id, made.data, made.counter, made.method, name)
    seed = totp.seed_for(account, _setup())
    if Kind.TOTP not in offered or (step := totp.step_of(seed, typed_code())) is None:
        raise Problem(_("That is not the code that the app shows. Check the phone's clock, and try again."))
    return NewFactor(Kind.TOTP, account.id, seed.encode(), step, "otp")


def setup_page(
    tenant: Tenant,
    account: Account,
    offered: list[Kind],
    action: str,
    leave: str | None,
    password: PasswordField | None,
    problem: Problem | None,
) -> Response:
    """`leave` is where "it is not me" goes, at sign-in."""
    setup = _setup()
    seed = totp.seed_for(account, setup)
    uri = totp.uri_for(tenant, account, seed)
    app = {"setup": setup, "seed": seed, "uri": uri, "qr": qr_code(uri)} if Kind.TOTP in offered else None
    options = passkeys.creation_options(tenant, account) if Kind.PASSKEY in offered else None
    shown = {"account": account, "app": app, "passkey": options, "action": action, "leave": leave}
    return page("factors/setup.html", 400 if problem else 200, password=password, **shown, **placed(problem))


def placed(problem: Problem | None) -> dict[str, str | None]:
    """A wrong password is told at its field, and anything else above the form."""
    text, is_password = str(problem) if problem else None, isinstance(problem, WrongPassword)
    return {"alert": None if is_password else text, "password_error": text if is_password else None}


def backup_codes_page(tenant: Tenant, account: Account, codes: list[str], onward: str) -> Response:
    """The download is a data: URL. Only hashes are stored, so a route would have to be sent the codes."""
    whose = _("Backup codes of %(name)s at %(school)s", name=account.username, school=tenant.name)
    text = "\r\n".join([whose, tenant.issuer, "", *codes, "", _("Each one works once."), ""])
    file_url = "data:text/plain;charset=utf-8," + quote(text, safe="")
    return page("factors/backup_codes.html", codes=codes, whose=whose, file_url=file_url, onward=onward)


def _setup() -> str:
    """The same after a mistyped code, so that the app need not scan again."""
    return request.form.get("setup", "")[:50] or totp.new_setup()
