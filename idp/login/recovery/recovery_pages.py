"""The pages of recovery: ask, choose where, type the code, choose a password."""

from flask import Blueprint, Response, request

from idp.accounts.directories.interface import directory_of
from idp.accounts.role_policy import policy_for
from idp.i18n import _
from idp.login.flow.destination import Destination
from idp.login.flow.dispatcher import current_destination
from idp.login.flow.link_destination import destination_from, onward_from
from idp.login.forms.name_form import NameForm
from idp.login.forms.password_form import PasswordForm
from idp.login.forms.person_fields import read_names
from idp.login.messages import letters
from idp.login.messages.codes import CodeRefused
from idp.login.messages.contact import steady_time
from idp.login.messages.masking import hints_for
from idp.login.passwords.changing import ChangedMeanwhile, PasswordRefused
from idp.login.passwords.takeover import fate_of_factors, may_be_a_strangers
from idp.login.recovery import resetting
from idp.server.lanes import hashes_passwords
from idp.tenancy.tenant import Tenant
from idp.web.context import current_source, current_tenant
from idp.web.csrf import visit_hash
from idp.web.language import suggest_language
from idp.web.pages import page, see_other
from idp.web.resending import is_navigation

blueprint = Blueprint("recovery", __name__)


@blueprint.route("/forgot-password", methods=["GET", "POST"])
def forgot() -> Response:
    tenant = current_tenant()
    destination = current_destination(tenant)
    form = NameForm(tenant, destination, "recovery/forgot_password.html")
    if request.method != "POST":
        handle = request.args.get("ticket", "")[:100]
        return _code_page(tenant, destination, handle, 200, notice=_sent_words()) if handle else form.show()
    if "ticket" in request.form:
        return _check_code(tenant, destination)
    if refusal := form.refusal():
        return refusal
    with steady_time():
        return _send(tenant, destination, form)


def _send(tenant: Tenant, destination: Destination, form: NameForm) -> Response:
    account, source = directory_of(tenant).find(form.name), current_source(destination.client_id)
    onward = onward_from(tenant, destination)
    if tenant.policy.explicit_errors and account and account.password_hash and resetting.in_first_login(account):
        resetting.send_links(tenant, form.name, onward, source)
        return form.show(400, alert=letters.use_the_temporary_password())
    if tenant.policy.recovery == "link":
        resetting.send_links(tenant, form.name, onward, source)
        return page("sent.html", destination=destination, notice=_sent_words())
    hints = hints_for(tenant, form.name, account)
    if (kind := request.form.get("channel", "")) not in [hint.kind for hint in hints]:
        return form.show(hints=hints)
    handle = resetting.send_code(tenant, form.name, kind, onward, source)
    if is_navigation():  # A phone often reloads the page when its owner comes back from reading the message.
        return see_other(destination.url(tenant, request.path, ticket=handle))
    return _code_page(tenant, destination, handle, 200, notice=_sent_words())


def _check_code(tenant: Tenant, destination: Destination) -> Response:
    handle, source = request.form["ticket"][:100], current_source(destination.client_id)
    try:
        token = resetting.exchange_code(tenant, handle, request.form.get("code", ""), source, visit_hash(tenant))
    except CodeRefused as refused:
        if refused.may_retry:
            return _code_page(tenant, destination, handle, 400, error=refused.words)
        return NameForm(tenant, destination, "recovery/forgot_password.html").show(400, alert=refused.words)
    return see_other(tenant.url("/reset-password", token=token))


def _code_page(
    tenant: Tenant,
    destination: Destination,
    handle: str,
    status: int,
    notice: str | None = None,
    error: str | None = None,
) -> Response:
    action, again = (destination.url(tenant, request.path, ticket=each) for each in (handle, None))
    return page("recovery/code.html", status, action=action, again=again, handle=handle, notice=notice, error=error)


def _sent_words() -> str:
    return _("If the address exists in our system, you will receive instructions to reset your password")


@blueprint.route("/reset-password", methods=["GET", "POST"])
@hashes_passwords
def reset() -> Response:
    tenant, token = current_tenant(), request.args.get("token", "")
    found = resetting.find_reset(tenant, token, visit_hash(tenant))
    if found is None:
        return dead_link(tenant.url("/forgot-password"))
    ticket, account = found
    destination = destination_from(tenant, ticket.data["onward"])
    suggest_language(account.locale or destination.language)
    form = PasswordForm(policy_for(tenant, account), account.username)
    takes_over = resetting.takes_over(ticket, account)
    names = read_names(form.errors, required=False) if takes_over else {}
    if request.method == "POST" and (new := form.read()):
        try:
            resetting.reset_password(tenant, ticket, account, new, current_source(destination.client_id), names)
        except ChangedMeanwhile:
            return dead_link(tenant.url("/forgot-password"))
        except PasswordRefused as refusal:
            form.explain(refusal)
        else:
            return see_other(destination.url(tenant, notice="password_changed"))
    shown = {"action": tenant.url(request.path, token=token), "takes_over": takes_over, "typed": request.form}
    if may_be_a_strangers(account):
        factors = fate_of_factors(tenant, account)
        stays = "kept" if factors in ("kept", "lost") else None
        shown["effects"] = (factors if takes_over else stays, resetting.came_by_phone(ticket, account))
    return page("recovery/reset_password.html", 400 if form.errors else 200, account=account, form=form, **shown)


def dead_link(ask_again_url: str) -> Response:
    return page("dead_link.html", 400, ask_again_url=ask_again_url)
