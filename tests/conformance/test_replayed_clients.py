"""Products that the suite cannot run, replayed: the requests are those in their source, and so are their needs.

Each is registered through the console with its catalogue entry. Iker, who signs in, has no e-mail address.
"""

import json
import re
from dataclasses import dataclass, field, replace
from urllib.parse import parse_qsl, urlencode, urlsplit

import pytest

from tests.admin.conftest import shown, staffed
from tests.support.application import CHALLENGE, VERIFIER

AULA = "https://aula.example"
APP = "com.example.aula:/callback"
NAME = {"name": "Iker Núñez"}
NAME_IN_PARTS = {"given_name": "Iker", "family_name": "Núñez"}
PKCE = {"code_challenge": CHALLENGE, "code_challenge_method": "S256"}
DOTNET_STATE = "CfDJ8" + "Gq-_jl0H" * 70  # The encrypted return address, verifier and more.
DOTNET_NONCE = "639086504989774135." + "NDYwYmEz" * 12
NEXTCLOUD_CLAIMS = dict.fromkeys(("email", "name", "quota", "groups"))


@dataclass(frozen=True)
class SignOut:
    sends: str = ""  # Which of id_token_hint and client_id.
    to: str | None = None
    extra: dict = field(default_factory=dict)
    encodes: bool = True
    is_asked: bool = False  # The person has to confirm.
    comes_back: bool = True


@dataclass(frozen=True)
class Product:
    entry: str
    returns: str
    authorize: dict  # Besides response_type, client_id and redirect_uri.
    needs: dict
    reads: str = "id_token"  # Or "userinfo".
    needs_email: bool = False
    authenticates: str | None = "post"  # Or "basic".
    token: dict = field(default_factory=dict)  # Stray parameters.
    headers: dict = field(default_factory=dict)  # Of its own calls.
    refreshes: bool = False
    sign_out: SignOut | None = None
    typed: dict = field(default_factory=dict)  # It has no discovery: the labels under which the console gives these.


BARE = SignOut(is_asked=True, comes_back=False)
CORE_TELEMETRY = {"x-client-SKU": "ID_NET8_0", "x-client-ver": "7.1.2.0"}
OWIN_TELEMETRY = {"x-client-SKU": "ID_NET472", "x-client-ver": "6.35.0.0"}
DOTNET = {"scope": "openid profile email", "response_mode": "form_post", "nonce": DOTNET_NONCE, **PKCE}

ASPNET_CORE = Product(
    "aspnet-core",
    f"{AULA}/signin-oidc",
    DOTNET | CORE_TELEMETRY | {"state": DOTNET_STATE},
    NAME | {"roles": ["ESTUDIANTE"]},
    sign_out=SignOut("id_token_hint", f"{AULA}/signout-callback-oidc", CORE_TELEMETRY | {"state": DOTNET_STATE}),
)
OWIN = Product(
    "aspnet-classic",
    f"{AULA}/signin-oidc",
    DOTNET | OWIN_TELEMETRY | {"state": f"OpenIdConnect.AuthenticationProperties={DOTNET_STATE}"},
    NAME | {"roles": ["ESTUDIANTE"]},
    sign_out=SignOut("id_token_hint client_id", f"{AULA}/", OWIN_TELEMETRY),
)
MOODLE = Product(
    "moodle",
    f"{AULA}/admin/oauth2callback.php",
    {
        "scope": "openid profile email",
        "state": "/auth/oauth2/login.php?wantsurl=https%3A%2F%2Faula.example%2F&sesskey=Zk3mQ8vTb1&id=1",
    },
    NAME_IN_PARTS,
    reads="userinfo",
    needs_email=True,
)
MOODLE_OIDC = Product(
    "moodle-oidc",
    f"{AULA}/auth/oidc/",
    {
        "scope": "openid profile email",
        "nonce": "N6765f1a2b3c4d",
        "response_mode": "form_post",
        "state": "hT4kW9zLq2Xv7Rb",
        "resource": "https://graph.microsoft.com",
    },
    NAME_IN_PARTS,
    needs_email=True,
    sign_out=SignOut("id_token_hint", AULA),
    typed={
        "authorization_endpoint": "Punto de conexión de autorización",
        "token_endpoint": "Punto de conexión de token",
        "end_session_endpoint": "Punto de conexión de cierre de sesión del IdP",
    },
)
NEXTCLOUD = Product(
    "nextcloud",
    f"{AULA}/apps/user_oidc/code",
    {
        "scope": "openid email profile",
        "claims": json.dumps({"id_token": NEXTCLOUD_CLAIMS, "userinfo": NEXTCLOUD_CLAIMS}),
        "state": "7QK2M9XW" * 4,
        "nonce": "B4ZT8N1C" * 4,
        **PKCE,
    },
    NAME | {"groups": ["5A"]},
    sign_out=SignOut("client_id id_token_hint", f"{AULA}/", encodes=False),
)
CANVAS = Product(
    "canvas",
    f"{AULA}/login/oauth2/callback",
    {
        "scope": "openid profile email",
        "state": f"eyJhbGciOiJIUzI1NiJ9.{'eyJhYWNf' * 30}.{'s' * 43}",
        "nonce": "9f" * 24,
    },
    NAME | NAME_IN_PARTS,
    reads="userinfo",
    sign_out=SignOut("client_id id_token_hint", f"{AULA}/login"),
)
WORDPRESS = Product(
    "wordpress",
    f"{AULA}/wp-admin/admin-ajax.php?action=openid-connect-authorize",
    {"scope": "openid profile email", "state": "5d41402a" * 4},
    NAME | {"preferred_username": "iker"},
    reads="userinfo",
    needs_email=True,
    token={"scope": "openid profile email"},
    refreshes=True,
    sign_out=SignOut("id_token_hint", f"{AULA}/wp-login.php?loggedout=true&wp_lang=es_DO"),
    typed={
        "authorization_endpoint": "Login Endpoint URL",
        "token_endpoint": "Token Validation Endpoint URL",
        "userinfo_endpoint": "Userinfo Endpoint URL",
        "end_session_endpoint": "End Session Endpoint URL",
    },
)
SPRING = Product(
    "spring",
    f"{AULA}/login/oauth2/code/aldaba",
    {"scope": "openid profile email", "state": "k-_8" * 10 + "Qw0=", "nonce": "n" * 43},
    NAME,
    reads="userinfo",
    authenticates="basic",
    sign_out=SignOut("id_token_hint", AULA),
)
APPAUTH = Product(
    "mobile",
    APP,
    {"scope": "openid profile email offline_access", "state": "s" * 22, "nonce": "n" * 22, **PKCE},
    NAME,
    authenticates=None,
    refreshes=True,
    sign_out=SignOut("id_token_hint", APP, {"state": "t" * 22}),
)


def web_view(origin):
    authorize = {name: value for name, value in APPAUTH.authorize.items() if name != "nonce"}
    return replace(APPAUTH, authorize=authorize, reads="userinfo", headers={"Origin": origin})


PRODUCTS = {
    "ASP.NET Core": ASPNET_CORE,
    "OWIN": OWIN,
    "OWIN, without the listing's hint": replace(OWIN, sign_out=replace(BARE, to=f"{AULA}/", extra=OWIN_TELEMETRY)),
    "Moodle OAuth 2": MOODLE,
    "Moodle OAuth 2, with HTTP headers": replace(MOODLE, authenticates="basic"),
    "Moodle auth_oidc": MOODLE_OIDC,
    "Moodle auth_oidc, older": replace(MOODLE_OIDC, sign_out=BARE),
    "Nextcloud": NEXTCLOUD,
    "Nextcloud, with index.php and no hint": replace(
        NEXTCLOUD,
        returns=f"{AULA}/index.php/apps/user_oidc/code",
        sign_out=SignOut("client_id", f"{AULA}/", encodes=False, is_asked=True),
    ),
    "Canvas": CANVAS,
    "Canvas, with its flags off": replace(
        CANVAS, authorize={name: CANVAS.authorize[name] for name in ("scope", "state")}, sign_out=BARE
    ),
    "WordPress": WORDPRESS,
    "WordPress, with nonce and PKCE": replace(WORDPRESS, authorize=WORDPRESS.authorize | PKCE | {"nonce": "n" * 32}),
    "Spring Security": SPRING,
    "AppAuth": APPAUTH,
    "Capacitor on iOS": web_view("capacitor://localhost"),
    "Capacitor on Android": web_view("https://localhost"),
    "Capacitor on Android, older": web_view("http://localhost"),
    "Ionic on iOS": web_view("ionic://localhost"),
}


class Replay:
    def __init__(self, school, product):
        form = school.open("/admin/applications/new", school.signed_in("directora"))
        address = APP if product.entry == "mobile" else AULA
        values = shown(form.press("Continuar", kind=product.entry, url=address, name="Aula").press("Guardar"))
        self.product, self.browser = product, school.site.browser()
        self.app = school.application(values["ID de cliente"], values.get("Secreto"))
        typed = {endpoint: values[label] for endpoint, label in product.typed.items()}
        self.urls = typed or self.call("GET", values["Documento de descubrimiento"])

    def call(self, method, url, headers=None, **options):
        reply = self.app.http.request(method, url, headers=self.product.headers | (headers or {}), **options)
        assert reply.status_code == 200, reply.text
        if origin := self.product.headers.get("Origin"):
            assert reply.headers["Access-Control-Allow-Origin"] in (origin, "*")
        return reply.json()

    def sign_in(self):
        product, sent = self.product, self.product.authorize
        query = {"response_type": "code", "client_id": self.app.client_id, "redirect_uri": product.returns, **sent}
        page = self.browser.get(self.urls["authorization_endpoint"], query).sign_in("iker")
        if sent.get("response_mode") == "form_post":
            assert (page.location, page.root.all("form")[0]["action"]) == (None, product.returns)
        else:
            assert page.location.startswith(product.returns + ("&" if "?" in product.returns else "?"))
        assert page.answer["state"] == sent["state"]
        form = product.token | ({"code_verifier": VERIFIER} if "code_challenge" in sent else {})
        return self.tokens("authorization_code", code=page.answer["code"], redirect_uri=product.returns, **form)

    def tokens(self, grant_type, **form):
        app, method = self.app, self.product.authenticates
        own = {"post": {"client_id": app.client_id, "client_secret": app.secret}, None: {"client_id": app.client_id}}
        form |= {"grant_type": grant_type, **own.get(method, {})}
        auth = (app.client_id, app.secret) if method == "basic" else None
        return self.call("POST", self.urls["token_endpoint"], data=form, auth=auth)

    def person(self, tokens):
        if self.product.reads == "id_token":
            return self.app.claims(tokens["id_token"])
        url = self.urls["userinfo_endpoint"]
        if origin := self.product.headers.get("Origin"):
            asks = {"Access-Control-Request-Method": "GET", "Access-Control-Request-Headers": "authorization"}
            allowed = self.app.http.options(url, headers={"Origin": origin, **asks}).headers
            assert allowed["Access-Control-Allow-Origin"] == origin
            assert "Authorization" in allowed["Access-Control-Allow-Headers"]
        return self.call("GET", url, {"Authorization": f"Bearer {tokens['access_token']}"})

    def sign_out(self, tokens):
        how, known = self.product.sign_out, {"id_token_hint": tokens["id_token"], "client_id": self.app.client_id}
        query = {"post_logout_redirect_uri": how.to} if how.to else {}
        query |= {name: known[name] for name in how.sends.split()} | how.extra
        return self.browser.get(self.urls["end_session_endpoint"], urlencode(query, safe="" if how.encodes else ":/"))


@pytest.fixture
def school(site):
    return staffed(site, country="DO")


@pytest.mark.parametrize("product", PRODUCTS.values(), ids=PRODUCTS)
def test_the_product_gets_what_it_needs(school, product):
    replay = Replay(school, product)
    tokens = replay.sign_in()
    id_token, person = replay.app.claims(tokens["id_token"]), replay.person(tokens)
    assert (id_token["aud"], id_token.get("nonce")) == ("aula", product.authorize.get("nonce"))  # Never a list.
    assert person.items() >= (product.needs | {"sub": id_token["sub"]}).items()
    assert re.fullmatch("[a-z0-9-]{1,64}", person["sub"])  # Moodle and Nextcloud can use it as a username.
    assert person.get("email") == (f"{person['sub']}@sin-correo.invalid" if product.needs_email else None)

    if product.refreshes:
        tokens = replay.tokens("refresh_token", refresh_token=tokens["refresh_token"])
        assert replay.person(tokens).items() >= product.needs.items()

    if how := product.sign_out:
        session = school.site.browser()  # A copy, which would stay signed in if only the cookie were deleted.
        session.session.cookies.update(replay.browser.session.cookies)
        page = replay.sign_out(tokens)
        assert school.is_signed_in(session) == how.is_asked
        page = page.press("Cerrar sesión") if how.is_asked else page
        assert (school.is_signed_in(session), replay.app.userinfo(tokens).status_code) == (False, 401)
        if how.comes_back:
            assert page.location.partition("?state=")[0] == how.to
            assert dict(parse_qsl(urlsplit(page.location).query)).get("state") == how.extra.get("state")
        else:
            assert (page.location, page.title) == (None, "Has cerrado la sesión")


def test_aspnet_core_is_not_offered_pushed_requests_which_it_would_then_use(school):
    assert "pushed_authorization_request_endpoint" not in school.app.metadata


def test_discovery_leads_nextcloud_and_spring_to_what_is_replayed(school):
    assert "S256" in school.app.metadata["code_challenge_methods_supported"]
    assert {"client_secret_post", "client_secret_basic"} <= {
        *school.app.metadata["token_endpoint_auth_methods_supported"]
    }


def test_wordpress_may_leave_the_port_out_of_its_host_header(school):
    assert urlsplit(school.issuer).port
    replay = Replay(school, replace(WORDPRESS, headers={"Host": urlsplit(school.issuer).hostname}))
    assert replay.person(replay.sign_in())["name"] == "Iker Núñez"


@pytest.mark.parametrize("product", [ASPNET_CORE, SPRING], ids=["ASP.NET Core", "Spring Security"])
def test_the_access_token_is_what_the_apis_listing_checks_for(school, product):
    replay = Replay(school, product)
    token = replay.app.decode(replay.sign_in()["access_token"])
    assert (token.header["typ"], token.header["alg"]) == ("at+jwt", "RS256")
    assert token.claims.items() >= {"aud": "api://aula", "client_id": "aula", "roles": ["ESTUDIANTE"]}.items()
    assert token.claims.keys() >= {"exp", "iat", "jti", "sub"}
