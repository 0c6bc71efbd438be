"""Registering an application from the catalogue, and the page for its installer."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from idp.admin.applications.catalogue import catalogue
from tests.admin.conftest import Api, shown, staffed

pytestmark = pytest.mark.slow

LINK = "Enlace a las instrucciones"
AULA = "https://aula.example"
NO_PKCE = {"code_challenge": None, "code_challenge_method": None}


def checking(console, kind, url, name="Aula Mágica", **fields):
    return console("/applications/new").press("Continuar", kind=kind, url=url, name=name, **fields)


def registered(console, kind, url, **fields):
    """The application's page, and the application as that page describes it."""
    page = checking(console, kind, url, **fields)
    page = page.press("Guardar") if kind != "service" else page
    return page, shown(page)


def application(school, values):
    app = school.application(values["ID de cliente"], values.get("Secreto"))
    app.redirect_uri = values.get("URI de redirección")
    return app


@pytest.mark.parametrize(
    ("kind", "pasted", "home", "returns"),
    [
        ("web", "aula.example/", f"{AULA}/", f"{AULA}/callback"),
        ("web", "Https://Aula.example:443", f"{AULA}/", f"{AULA}/callback"),
        ("web", f"{AULA}/entrar.php", f"{AULA}/", f"{AULA}/entrar.php"),
        ("web", f"{AULA}/app/", f"{AULA}/", f"{AULA}/app/"),
        ("web", f"{AULA}?accion=oidc", f"{AULA}/", f"{AULA}?accion=oidc"),
        ("spa", "localhost:5173", "http://localhost:5173/", "http://localhost:5173/callback"),
        ("spa", f"{AULA}/#/inicio", f"{AULA}/", f"{AULA}/callback"),
        ("mobile", "aula://volver", None, "aula://volver"),
        ("moodle", f"{AULA}/login/index.php?lang=es#x", f"{AULA}/", f"{AULA}/admin/oauth2callback.php"),
        ("moodle", f"{AULA}/moodle/my/", f"{AULA}/moodle/", f"{AULA}/moodle/admin/oauth2callback.php"),
        ("moodle-oidc", f"{AULA}/moodle/auth/oidc/", f"{AULA}/moodle/", f"{AULA}/moodle/auth/oidc/"),
        ("aspnet-core", f"{AULA}/notas/signin-oidc", f"{AULA}/notas/", f"{AULA}/notas/signin-oidc"),
        ("aspnet-classic", f"{AULA}/Default.aspx", f"{AULA}/", f"{AULA}/signin-oidc"),
        ("nextcloud", f"{AULA}/index.php/apps/files/", f"{AULA}/", f"{AULA}/apps/user_oidc/code"),
        ("canvas", f"{AULA}/courses/12", f"{AULA}/", f"{AULA}/login/oauth2/callback"),
        ("jupyterhub", f"{AULA}/hub/login", f"{AULA}/", f"{AULA}/hub/oauth_callback"),
    ],
)
def test_the_addresses_are_shown_and_then_saved(console, api, kind, pasted, home, returns):
    check = checking(console, kind, pasted)
    listed = [each.text for each in check.root.all("dd")]
    assert api("GET", "/clients/aula-magica").status_code == 404
    check.press("Guardar")
    saved = api.get("/clients/aula-magica")
    assert (saved["home_url"], saved["redirect_uris"][0]) == (home, returns)
    assert listed == [*filter(None, [home]), *saved["redirect_uris"], *saved["post_logout_redirect_uris"]]


@pytest.mark.parametrize("kind", catalogue())
def test_every_entry_works_and_has_its_instructions_in_both_languages(site, school, console, kind):
    page, values = registered(console, kind, "aula://volver" if kind == "mobile" else AULA)
    app = application(school, values)
    tokens = app.service_token().json() if kind == "service" else app.tokens(username="iker")
    assert app.claims(tokens["access_token"])["aud"] == "api://aula-magica"
    if kind != "service":
        assert {"aud": "aula-magica", "name": "Iker Núñez"}.items() <= app.claims(tokens["id_token"]).items()
    assert (page.root.all("pre"), "Secreto" in values) == ([], kind not in ("spa", "mobile"))
    spanish = site.browser().get(values[LINK])
    english = spanish.click("English")
    assert (spanish.title, english.title) == ("Conectar Aula Mágica", "Connecting Aula Mágica")
    for guide in (spanish, english):
        own = " ".join(each.text for each in guide.root.all(class_="panel instruction"))
        assert ("aula-magica" in own, school.issuer in own, re.search(r"{{\w+}}", own)) == (True, True, None)
        assert values.get("Secreto", "no secret") not in guide.response.text


def test_moodles_own_settings_are_shown_with_the_secret_once(school, console):
    _page, values = registered(console, "moodle", AULA, name="")
    assert (values["ID de cliente"], values["URL base de servicio"]) == ("moodle", school.issuer)
    assert values["Clave secreta de cliente"] == values["Secreto"]
    assert values["Secreto"] not in console("/application/moodle").response.text


def test_the_installers_link_opens_one_application_for_a_month(site, school, console, browser):
    link, south = shown(console("/application/notas"))[LINK], staffed(site, "sur")
    until = re.search(r"key=(\d+)", link)[1]
    others = [link.replace("/notas", "/robot"), link.replace(until, f"{until}0"), link.partition("?")[0], link + "ñ"]
    assert [browser.get(each).status for each in (*others, link.replace(school.issuer, south.issuer))] == [404] * 5
    assert browser.get(link).status == 200
    site.wait(days=30)
    assert browser.get(link).status == 404


def test_a_website_needs_no_pkce_is_held_to_it_and_can_then_require_it(school, console, browser):
    app = application(school, registered(console, "web", AULA)[1])
    assert app.redeem(app.code(browser, **NO_PKCE), code_verifier=None).status_code == 200
    assert app.redeem(app.code(browser, **NO_PKCE)).json()["error"] == "invalid_grant"
    assert app.redeem(app.code(browser), code_verifier=None).json()["error"] == "invalid_grant"
    assert "Puede ser más segura" not in console("/application/aula-magica").text  # Anyone can send a challenge.
    app.tokens(browser)
    assert "Puede ser más segura" not in console("/application/aula-magica").press("Exigir PKCE").text
    assert app.authorize(browser, **NO_PKCE).answer["error"] == "invalid_request"


def test_roles_and_the_api_are_given_at_registration(school, console):
    app = application(school, registered(console, "web", AULA, required_roles="DOCENTE")[1])
    assert app.authorize(school.signed_in("iker")).answer["error"] == "access_denied"
    robot = application(school, registered(console, "service", "", name="SIS", administers="on")[1])
    assert Api(school, token=robot.service_token().json()["access_token"]).get("/overview")["people"] == 5


def test_a_client_from_the_file_keeps_its_id_as_audience(app, console):
    console("/application/notas/edit").submit(name="Notas 2")
    assert app.claims(app.tokens()["access_token"])["aud"] == "notas"


@pytest.mark.parametrize(
    ("fields", "alert"),
    [
        ({"url": "http://aula.example"}, "Debe usar https; http solo sirve para localhost"),
        ({"url": "https//aula.example"}, "Debe ser una URL completa que empiece por https://"),
        ({"url": ""}, "Es obligatorio"),
        ({"kind": "web", "name": ""}, "No puede quedar vacío"),
        ({"kind": "drupal"}, "Elige la aplicación o su tipo"),
        ({"name": "Notas"}, "Ya existe una aplicación con el identificador notas"),
    ],
)
def test_a_mistake_is_named_and_what_was_typed_is_kept(console, fields, alert):
    fields = {"kind": "moodle", "url": AULA, "name": "Aula"} | fields
    page = checking(console, **fields)
    assert (page.status, page.alerts, page.form("url")[1]["url"]) == (400, [alert], fields["url"])


def test_going_back_keeps_what_was_typed(console, api):
    typed = checking(console, "canvas", AULA).press("Volver").form("url")[1]
    assert ((typed["kind"], typed["url"], typed["name"]), api.get("/clients")["total"]) == (
        ("canvas", AULA, "Aula Mágica"),
        3,
    )


def test_whatever_is_pasted_gives_addresses_or_a_reason(console):
    form = console("/applications/new")
    parts = st.sampled_from(["https://", "http://", "aula.example", "localhost", *"/:?#@[]. %ñ", "..", "80", "::1"])

    @settings(max_examples=60)
    @given(st.sampled_from(["web", "moodle", "mobile"]), st.lists(parts, max_size=6).map("".join))
    def check(kind, pasted):
        page = form.press("Continuar", kind=kind, url=pasted, name="Aula")
        assert (page.status, bool(page.alerts), bool(page.root.all("dd"))) in ((200, False, True), (400, True, False))

    check()
