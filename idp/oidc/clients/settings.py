"""What can be said about an application when it is registered."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from idp.i18n import N_, _
from idp.oidc.clients.redirect_uris import check_origin, check_redirect_uri, is_web
from idp.tenancy.policy import AttributeName
from idp.urls import check_web_url
from idp.validation import Model, Name, line_of_text, matching

Algorithm = Literal["RS256", "ES256"]
GrantType = Literal["authorization_code", "refresh_token", "client_credentials"]

ClientId = Annotated[
    str, matching(r"[A-Za-z0-9][A-Za-z0-9._~-]{0,99}", N_("must be 1 to 100 letters, digits and . _ ~ -"))
]
Secret = Annotated[str, matching(r"[ -~]{32,256}", N_("must be 32 to 256 printable ASCII characters"))]
Scope = Annotated[str, matching(r"[!#-\[\]-~]{1,60}", N_("must be one word of up to 60 ASCII characters"))]
EntryId = Annotated[str, matching(r"[a-z0-9-]{1,40}", N_("must be 1 to 40 of a-z, 0-9 and hyphens"))]
RedirectUris = Annotated[list[Annotated[str, AfterValidator(check_redirect_uri)]], Field(max_length=50)]
WebUrl = Annotated[str, AfterValidator(check_web_url)]


_TAKEN_CLAIMS = """iss sub aud exp nbf iat jti azp nonce auth_time acr amr sid at_hash c_hash scope client_id grant_id
events tenant tenant_id roles role groups name given_name family_name middle_name preferred_username email
email_verified phone_number phone_number_verified locale updated_at cnf act"""


def _free_claim(name: str) -> str:
    if name in _TAKEN_CLAIMS.split():
        raise ValueError(_("is the name of a standard claim"))
    return name


class ClientSettings(Model):
    client_id: ClientId
    name: Name
    description: Annotated[str, AfterValidator(line_of_text(200))] | None = None
    public: bool = False
    redirect_uris: RedirectUris = []
    post_logout_redirect_uris: RedirectUris = []
    allowed_origins: list[Annotated[str, AfterValidator(check_origin)]] = Field([], max_length=20)
    backchannel_logout_uri: WebUrl | None = None
    home_url: WebUrl | None = None
    grant_types: list[GrantType] = Field(["authorization_code", "refresh_token"], min_length=1)
    scopes: list[Scope] = Field(["openid", "profile", "email", "offline_access"], max_length=30)
    required_roles: list[Name] = []
    attributes: list[Annotated[AttributeName, AfterValidator(_free_claim)]] = Field([], max_length=30)
    id_token_claims: bool = True
    placeholder_email: bool = False
    require_pkce: bool = True
    require_mfa: bool = False
    consent: bool = False
    audience: Annotated[str, matching(r"[!-~]{1,255}", N_("must be up to 255 ASCII characters, no spaces"))] | None = (
        None
    )
    access_token_alg: Algorithm = "RS256"
    catalogue_entry: EntryId | None = None  # Chooses the instructions that the console shows, and nothing else.

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.public and not self.require_pkce:
            raise ValueError("require_pkce: " + _("only a confidential client may turn it off"))
        if self.public and "client_credentials" in self.grant_types:
            raise ValueError("grant_types: " + _("client_credentials needs a secret, so it is not for a public client"))
        if not self.public and not all(map(is_web, self.redirect_uris + self.post_logout_redirect_uris)):
            raise ValueError("redirect_uris: " + _("an app's own scheme is only for a client with public = true"))
        if "authorization_code" in self.grant_types and not self.redirect_uris:
            raise ValueError("redirect_uris: " + _("give at least one, unless the only grant is client_credentials"))
        if "refresh_token" in self.grant_types and "authorization_code" not in self.grant_types:
            raise ValueError("grant_types: " + _("refresh_token needs authorization_code"))
        return self
