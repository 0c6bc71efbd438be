from flask import Blueprint, Response, request

from idp.accounts.people import Profile
from idp.i18n import _, language
from idp.login.challenge.check import form_passes, widget
from idp.login.challenge.vendors import VerifierDown
from idp.login.flow.destination import Destination
from idp.login.flow.dispatcher import current_destination
from idp.login.flow.link_destination import onward_from, registered_here
from idp.login.forms import outcome_text
from idp.login.forms.password_form import PasswordForm
from idp.login.forms.person_fields import read_email, read_names
from idp.login.forms.request_limits import count_request
from idp.login.passwords.changing import PasswordRefused
from idp.login.registration.registering import register
from idp.server.lanes import hashes_passwords
from idp.tenancy.tenant import Tenant
from idp.web.context import current_source, current_tenant
from idp.web.pages import page
from idp.web.refusals import error_page

blueprint = Blueprint("registration", __name__)


@blueprint.route("/register", methods=["GET", "POST"])
@hashes_passwords
def sign_up() -> Response:
    tenant = current_tenant()
    if tenant.policy.registration == "closed":
        return error_page(403, _("This school creates the accounts itself. Ask it for yours."))
    destination, form = current_destination(tenant), PasswordForm(tenant.policy, "")
    if request.method != "POST":
        return _form(tenant, destination, form, 200)

    source = current_source(destination.client_id)
    names, email = read_names(form.errors), read_email(form.errors)
    password = form.read()
    if password is None or email is None:
        return _form(tenant, destination, form, 400)
    try:
        count_request(tenant, source, solved=(solved := form_passes(tenant, "register")))
        if not solved:
            return _form(tenant, destination, form, 400, outcome_text.challenge_needed())
        locale = None if language.get() == tenant.locale else language.get()
        profile = Profile.model_validate({"username": email, "email": email, "locale": locale, **names})
        register(tenant, profile, password, onward_from(tenant, destination) | registered_here(tenant), source)
    except VerifierDown:
        return _form(tenant, destination, form, 503, outcome_text.verifier_down())
    except PasswordRefused as refusal:
        form.explain(refusal)
        return _form(tenant, destination, form, 400)
    notice = _("We have written to %(address)s. Open the message to continue", address=email)
    return page("sent.html", destination=destination, notice=notice)


def _form(
    tenant: Tenant, destination: Destination, form: PasswordForm, status: int, alert: str | None = None
) -> Response:
    values = {"typed": request.form, "challenge": widget(tenant, "register"), "alert": alert}
    return page("registration/register.html", status, destination=destination, form=form, **values)
