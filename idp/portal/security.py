"""A person's own second factors. Each change needs the password, or a sign-in made for that change."""

from collections.abc import Callable
from dataclasses import dataclass

from flask import Blueprint, Response, abort, request

from idp.accounts.factors import Kind, factors_of, has_second_factor, new_backup_codes
from idp.accounts.role_policy import policy_for
from idp.errors import Problem
from idp.i18n import _
from idp.login.factors import changes, setup_form
from idp.login.factors.credential import PasswordField, require_password
from idp.login.flow.browser_session import require_session, sign_in
from idp.login.flow.destination import Destination
from idp.login.sessions.lifecycle import Session
from idp.login.sessions.permits import is_permit, spend_permit
from idp.login.upstream.links import uses_a_provider
from idp.server.lanes import hashes_passwords
from idp.store import db
from idp.tenancy.tenant import Tenant
from idp.urls import with_query
from idp.web.context import current_source, current_tenant
from idp.web.pages import page, see_other

blueprint = Blueprint("security", __name__, url_prefix="/account/factors")


@dataclass(frozen=True)
class _Change:
    tenant: Tenant
    session: Session
    path: str  # Names the change, and is its page.
    permit: str | None

    @property
    def action(self) -> str:
        return self.tenant.url(self.path, permit=self.permit)

    @property
    def password(self) -> PasswordField | None:
        account = self.session.account
        has_other_way = uses_a_provider(self.tenant, account) or factors_of(self.tenant, account, Kind.PASSKEY)
        return None if self.permit else PasswordField(self.sign_in_url if has_other_way else None)

    @property
    def sign_in_url(self) -> str:
        again = Destination(self.path, login_hint=self.session.account.username, afresh=True, permit_for=self.path)
        return again.url(self.tenant, notice="sign_in_again")

    def check_password(self) -> None:
        if self.permit is None:
            require_password(self.tenant, self.session.account)

    def spend_permit(self) -> None:
        if self.permit and not spend_permit(self.permit, self.session, self.path):
            abort(see_other(self.sign_in_url))


@blueprint.route("/new", methods=["GET", "POST"])
@hashes_passwords
def add() -> Response:
    change, source, fault = _begin(), current_source(), None
    tenant, session = change.tenant, change.session
    offered = setup_form.on_offer(tenant, session.account, required=policy_for(tenant, session.account).require_mfa)
    if not offered:
        abort(404)
    if request.method == "POST":
        try:
            change.check_password()
            new = setup_form.read_new_factor(tenant, session.account, offered)
            change.spend_permit()
            account, codes = changes.add(tenant, session.account, new, source, session.id)
        except Problem as problem:
            fault = problem
        else:
            if not codes:
                return _saved(tenant)
            sign_in(tenant, account, session.proof.and_second(new.method), source, session)
            return setup_form.backup_codes_page(tenant, account, codes, tenant.url("/account", notice="saved"))
    return setup_form.setup_page(tenant, session.account, offered, change.action, None, change.password, fault)


@blueprint.route("/remove", methods=["GET", "POST"])
@hashes_passwords
def remove() -> Response:
    wanted = request.values.get("id", "")[:36]
    change = _begin(id=wanted)
    tenant, account = change.tenant, change.session.account
    factor = next((each for each in factors_of(tenant, account) if each.id == wanted), None) or abort(404)

    def act() -> Response:
        changes.remove(tenant, account, factor, current_source())
        return _saved(tenant)

    title = _("Remove the passkey") if factor.kind is Kind.PASSKEY else _("Remove the authenticator app")
    return _confirmed(change, act, title, _("It will no longer open your account."), _("Remove"))


@blueprint.route("/backup-codes", methods=["GET", "POST"])
@hashes_passwords
def renew_backup_codes() -> Response:
    change = _begin()
    tenant, account = change.tenant, change.session.account
    if not has_second_factor(tenant, account):
        abort(404)

    def act() -> Response:
        with db.transaction():
            codes = new_backup_codes(tenant, account)
            changes.tell(tenant, account, current_source(), "backup codes replaced")
        return setup_form.backup_codes_page(tenant, account, codes, tenant.url("/account"))

    return _confirmed(change, act, _("Backup codes"), _("The ones that you have now stop working."), _("Make new ones"))


def _begin(**which: str) -> _Change:
    tenant, path, permit = current_tenant(), with_query(request.path, which), request.args.get("permit", "")
    session = require_session(tenant)
    change = _Change(tenant, session, path, permit if is_permit(permit, session, path) else None)
    if not (setup_form.may_change_factors(session.proof) and (change.permit or session.account.has_own_password)):
        abort(see_other(change.sign_in_url))
    return change


def _confirmed(change: _Change, act: Callable[[], Response], title: str, consequence: str, button: str) -> Response:
    fault = None
    if request.method == "POST" and (change.permit or "current_password" in request.form):
        try:
            change.check_password()
            change.spend_permit()
            return act()
        except Problem as problem:
            fault = problem
    status = (fault.status or 400) if fault else 200
    shown = {"title": title, "consequence": consequence, "button": button, **setup_form.placed(fault)}
    return page("factors/confirm.html", status, action=change.action, password=change.password, **shown)


def _saved(tenant: Tenant) -> Response:
    return see_other(tenant.url("/account", notice="saved"))
