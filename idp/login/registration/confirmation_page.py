"""/confirm: with a token it confirms an address, and without one it sends the link again.

The link shows only that someone holds the mailbox. Each page here also finds out whether they hold the account.
"""

from flask import Blueprint, Response, request

from idp.accounts.account import Account, Status
from idp.accounts.directories.interface import directory_of
from idp.accounts.gate.checks import check_registrants_password
from idp.accounts.role_policy import policy_for
from idp.i18n import _
from idp.login.flow.browser_session import current_session
from idp.login.flow.destination import Destination
from idp.login.flow.dispatcher import current_destination
from idp.login.flow.link_destination import destination_from, is_registrant, onward_from
from idp.login.forms import outcome_text
from idp.login.forms.name_form import NameForm
from idp.login.forms.password_form import PasswordForm
from idp.login.forms.person_fields import read_names
from idp.login.messages.contact import steady_time
from idp.login.messages.tickets import Purpose, Ticket
from idp.login.passwords.changing import ChangedMeanwhile, PasswordRefused, take_over_with_password
from idp.login.passwords.takeover import fate_of_factors
from idp.login.recovery.recovery_pages import dead_link
from idp.login.registration import confirmation
from idp.server.lanes import hashes_passwords
from idp.tenancy.tenant import Tenant
from idp.web.context import current_source, current_tenant
from idp.web.language import suggest_language
from idp.web.pages import page, see_other

blueprint = Blueprint("confirmation", __name__)


@blueprint.route("/confirm", methods=["GET", "POST"])
@hashes_passwords
def confirm() -> Response:
    tenant = current_tenant()
    if "token" not in request.args:
        return _resend(tenant)
    found = confirmation.find_link(tenant, request.args["token"])
    if found is None:
        return _dead(tenant)
    ticket, account = found
    suggest_language(account.locale)
    if ticket.purpose is Purpose.NEW_EMAIL and not _is_signed_in_to(tenant, account):
        return _sign_in_first(tenant, ticket, account)
    needs_password = ticket.purpose is Purpose.CONFIRM and account.unproven
    if needs_password and not is_registrant(tenant, ticket.data["onward"]):
        return _from_elsewhere(tenant, ticket, account)
    if request.method == "POST":
        return _use(tenant, ticket, account)
    ends_phone = ticket.purpose is Purpose.NEW_EMAIL and confirmation.new_address_ends_phone(account)
    return _page(tenant, "registration/confirm.html", ticket, ends_phone=ends_phone)


def _is_signed_in_to(tenant: Tenant, account: Account) -> bool:
    session = current_session(tenant)
    return session is not None and session.account.id == account.id


def _sign_in_first(tenant: Tenant, ticket: Ticket, account: Account) -> Response:
    again = Destination(_here(tenant).removeprefix(tenant.issuer), login_hint=account.username).url(tenant)
    return _page(
        tenant, "registration/confirm_in_session.html", ticket, 403 if request.method == "POST" else 200, again=again
    )


def _from_elsewhere(tenant: Tenant, ticket: Ticket, account: Account) -> Response:
    """Whoever registered gives their password. Anyone else chooses a new one, and the registrant is out."""
    form, source = PasswordForm(policy_for(tenant, account), account.username), current_source()
    factors = fate_of_factors(tenant, account)
    is_new = any(request.form.get(name) for name in ("new_password", "confirm_password"))
    is_new = is_new or ("new_password" in request.form and "current_password" not in request.form)
    if request.method == "POST" and is_new:
        names = read_names(form.errors, required=False)
        if new := form.read():
            try:
                take_over_with_password(tenant, account, new, names, source)
                if factors == "kept":  # The address is still not proved.
                    return see_other(tenant.url("/login", notice="password_changed"))
                return _onward(tenant, ticket, account)
            except ChangedMeanwhile:
                return _dead(tenant)
            except PasswordRefused as refusal:
                form.explain(refusal)
    elif request.method == "POST":
        password = request.form.get("current_password", "")
        if not (error := outcome_text.password_error(password)):
            verdict = check_registrants_password(tenant, account, password, source)
            if verdict.account and factors and not _is_signed_in_to(tenant, account):
                return _sign_in_first(tenant, ticket, account)  # The password and the factor may be two people's.
            if verdict.account:
                return _use(tenant, ticket, account)
            error = outcome_text.refusal_words(
                tenant.policy, verdict, _("That is not the password of this registration")
            )
        form.errors["current_password"] = error
    status = 400 if any(form.errors.values()) else 200
    shown = {"form": form, "typed": request.form, "is_new": is_new, "factors": factors}
    return _page(tenant, "registration/confirm_elsewhere.html", ticket, status, **shown)


def _use(tenant: Tenant, ticket: Ticket, account: Account) -> Response:
    used = confirmation.use_link(tenant, ticket, account, current_source())
    return _onward(tenant, ticket, account) if used else _dead(tenant)


def _onward(tenant: Tenant, ticket: Ticket, account: Account) -> Response:
    if ticket.purpose is Purpose.NEW_EMAIL:
        return see_other(tenant.url("/account", notice="confirmed"))
    notice = "confirmed_pending" if account.status is Status.PENDING else "confirmed"
    return see_other(destination_from(tenant, ticket.data["onward"]).url(tenant, notice=notice))


def _page(tenant: Tenant, template: str, ticket: Ticket, status: int = 200, **values: object) -> Response:
    shown = {"account": ticket.account, "address": ticket.data["sent_to"], "action": _here(tenant)}
    return page(template, status, **shown, **values)


def _here(tenant: Tenant) -> str:
    return tenant.url(request.path, token=request.args["token"])


def _dead(tenant: Tenant) -> Response:
    return dead_link(tenant.url("/confirm"))


def _resend(tenant: Tenant) -> Response:
    destination = current_destination(tenant)
    form = NameForm(tenant, destination, "registration/resend.html")
    if request.method != "POST":
        return form.show()
    if refusal := form.refusal():
        return refusal
    with steady_time():
        confirmation.send_confirmation(tenant, directory_of(tenant).find(form.name), onward_from(tenant, destination))
    notice = _("If that account is waiting to be confirmed, we have sent it a new link")
    return page("sent.html", destination=destination, notice=notice)
