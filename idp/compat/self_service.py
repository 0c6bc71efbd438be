"""Recovery and registration, as the APIs share them."""

from idp.accounts.account import Account
from idp.accounts.directories.interface import directory_of
from idp.accounts.people import Profile
from idp.compat.credentials import explained
from idp.compat.routing import Api, Refused
from idp.login.forms.request_limits import count_request, under_load
from idp.login.messages.contact import steady_time
from idp.login.recovery import resetting
from idp.login.registration.registering import RegistrationClosed, register
from idp.tenancy.tenant import Tenant

LINK_SENT = "Si el correo existe en nuestro sistema, recibirás instrucciones para recuperar tu contraseña"
PASSWORD_RESET = "Contraseña restablecida exitosamente"
BUSY_SECONDS = 300


def send_reset_link(api: Api, tenant: Tenant, name: str) -> Account | None:
    """Return the account only where the policy lets strangers learn of it."""
    _count(api, tenant)
    with steady_time():
        resetting.send_links(tenant, name, {"page": getattr(api.settings(tenant), "reset_url", None)}, api.source())
    return directory_of(tenant).find(name) if tenant.policy.explicit_errors else None


def reset_password(api: Api, tenant: Tenant, token: str, password: str) -> None:
    if (found := resetting.find_reset(tenant, token)) is None:
        raise Refused(400, "Token inválido o expirado")
    with explained(tenant):
        resetting.reset_password(tenant, *found, password, api.source())


def register_person(api: Api, tenant: Tenant, profile: Profile, password: str) -> bool:
    """False for a name that is taken."""
    _count(api, tenant)
    try:
        with explained(tenant):
            return register(tenant, profile, password, {}, api.source())
    except RegistrationClosed:
        raise Refused(403, "El registro está cerrado") from None


def names_in(full_name: str) -> dict[str, str | None]:
    """Where a name divides cannot be known. Put together again, the parts give what was sent."""
    given, _, family = full_name.partition(" ")
    return {"given_name": given, "family_name": family.strip() or None}


def _count(api: Api, tenant: Tenant) -> None:
    """There is no challenge to pass here, so a busy address waits. What other addresses do never shuts it out."""
    if under_load(tenant, api.source(), by_others=False) and tenant.captcha.provider != "none":
        raise Refused(429, "Demasiadas solicitudes. Espera unos minutos", BUSY_SECONDS)
    count_request(tenant, api.source())
