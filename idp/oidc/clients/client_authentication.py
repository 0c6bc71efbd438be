"""Which client is calling. Stricter than Authlib's own: one method only, and one answer for every failure."""

import base64
from collections.abc import Mapping
from urllib.parse import unquote_plus

from authlib.oauth2.rfc6749.errors import InvalidClientError, InvalidRequestError

from idp.oidc.clients.refusal_log import Reason, note_refusal
from idp.oidc.clients.registry import Client, enabled_client
from idp.tenancy.tenant import Tenant

WITH_SECRET = ["client_secret_basic", "client_secret_post"]
ALL_METHODS = [*WITH_SECRET, "none"]


def authenticate(tenant: Tenant, header: str | None, form: Mapping[str, str], *, allow_public: bool) -> Client:
    client_id, secret = form.get("client_id"), form.get("client_secret", "")
    secrets = {secret}
    if header and header.lower().startswith("basic"):
        named, secret = _basic(header)
        if "client_secret" in form or client_id not in (None, named):
            raise InvalidRequestError("Identify the client in the Authorization header or in the body, not both.")
        # RFC 6749, 2.3.1 has the secret form-encoded, and many libraries send it as it is.
        client_id, secrets = named, {secret, unquote_plus(secret)}
    client = enabled_client(tenant, client_id)
    if client is None:
        raise _refusal()
    if client.settings.public and allow_public and not secret:
        return client
    if not client.settings.public and any(client.has_secret(tenant, candidate) for candidate in secrets):
        return client
    note_refusal(tenant, client.id, Reason.SECRET, None)
    raise _refusal()


def _basic(header: str) -> tuple[str, str]:
    try:
        _scheme, encoded = header.split()
        client_id, secret = base64.b64decode(encoded, validate=True).decode().split(":", 1)
    except ValueError:
        raise _refusal() from None
    return unquote_plus(client_id), secret


def _refusal() -> InvalidClientError:
    return InvalidClientError("The client is unknown or disabled, or its secret is wrong.", status_code=401)
