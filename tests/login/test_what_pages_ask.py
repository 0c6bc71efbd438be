"""A page asks only for what the person can give, and says what it does."""

import pytest

from idp.admin.people import actions
from idp.errors import Problem
from idp.oidc.tables import clients
from idp.store import db
from idp.store.cache import configuration_changed
from tests.admin.conftest import Api, staffed
from tests.sign_in.conftest import Provider
from tests.support.schools import PASSWORD, client, user


@pytest.mark.parametrize("name", ["ana", "nadie"])
def test_the_login_page_can_ask_whether_a_name_needs_the_challenge(site, name):
    school = site.school(captcha=None)
    page = school.open()

    def puzzle(**fields):
        form = {"csrf_token": page.field("csrf_token")["value"], **fields}
        return page.browser.post(page.field("altcha")["data-source"], form)

    statuses = []
    for _ in range(4):
        statuses.append(puzzle(username=name).status), school.attempt(name, "otra")
    assert (statuses, puzzle(username="otro").status, puzzle().status) == ([204, 204, 204, 200], 204, 200)
    page.field("altcha").attrs["data-puzzle"] = puzzle(username=name).response.text
    assert page.sign_in(name, **page.solved()).status == (200 if name == "ana" else 400)


@pytest.mark.parametrize("keys", [{"temporary_password": True}, {"password_changed_at": "2020-01-01"}])
def test_password_rules_do_not_stop_a_providers_sign_in(site, receiver, keys):
    provider = Provider(receiver)
    school = site.school(users=[user(**keys)], upstream=[provider.upstream], policy={"expiry_months": 1})
    home = provider.sign_in(school.open())
    assert (home.title, "contraseña" in home.text) == ("Hola, Ángela", False)
    assert school.attempt().path.endswith("/change-password")


@pytest.mark.parametrize("action", ["cards", "invite"])
def test_cards_leave_out_people_who_use_a_provider(site, receiver, action):
    provider = Provider(receiver)
    school = staffed(site, upstream=[provider.upstream])
    school.change(users=[user("leo", password=None), user("mia", password=None)])
    provider.sign_in(school.open(), email="leo@norte.example")
    api = Api(school)
    report = api.finished(api("POST", "/bulk", {"action": action, "ids": [api.id_of("leo"), api.id_of("mia")]}))[
        "result"
    ]
    assert (report["done"], "provider" in report["skipped"][0]["reason"]) == (1, True)
    assert api.get(f"/users/{api.id_of('leo')}")["password_state"] is None


@pytest.mark.parametrize("pasted", [" {} ", "{}\n", "\u00a0{}\u200b"])
def test_a_generated_password_may_be_pasted_with_spaces(site, school, pasted):
    assert school.attempt("ana", pasted.format(PASSWORD)).status == 400
    given = pasted.format(school.admin(actions.issue_temporary_password, send=False).password)
    assert school.attempt("ana", given).choose_password(current_password=given).title == "Hola, Ángela"


def test_a_browser_gets_a_refusal_from_a_get_and_the_next_person_a_clean_form(site, school, browser):
    browser.session.headers["Sec-Fetch-Mode"] = "navigate"
    page = school.app.authorize(browser).sign_in("mi-clave-secreta", "otra", shared="on")
    assert (page.response.request.method, page.status, "secreta" in page.url) == ("GET", 400, False)
    assert (page.field("username")["value"], "checked" in page.field("shared").attrs) == ("mi-clave-secreta", True)
    assert browser.get(page.url).alerts == page.alerts != []
    assert [school.open(browser=browser, answer=junk).status for junk in ("x", "ñ", "AAAA" * 20)] == [200] * 3
    browser.close()
    clean = browser.get(page.url)
    assert (clean.status, "secreta" in clean.response.text, "code" in clean.sign_in().answer) == (200, False, True)


def test_consent_lists_the_attributes_and_is_asked_again_for_a_new_one(site, browser):
    person = user(attributes={"cedula": "001-1", "tipo_de_beca": "A"})
    policy = {"attributes": ["cedula", "tipo_de_beca"]}
    school = site.school(users=[person], policy=policy, clients=[client(consent=True, attributes=["cedula"])])
    app, question = school.app, school.app.authorize(browser).sign_in()
    assert "Ver estos datos tuyos: cedula" in question.text
    tokens = app.redeem(question.submit(decision="allow").answer["code"]).json()
    school.change(clients=[client(consent=True, attributes=policy["attributes"])])
    assert app.userinfo(app.refresh(tokens).json()).json().keys() & policy["attributes"] == {"cedula"}
    question = app.authorize(browser)
    assert "cedula, tipo de beca" in question.text
    assert (
        app.userinfo(app.redeem(question.submit(decision="allow").answer["code"]).json()).json()["tipo_de_beca"] == "A"
    )


@pytest.mark.parametrize("query", ["code=1", "a=1&state", "iss=", "%63ode=1", "a=1;STATE=2", "error=x", "code[]=1"])
def test_a_new_address_cannot_carry_a_parameter_of_the_response(site, query):
    school, uri = staffed(site), f"https://notas.example/cb?{query}"
    for key in ("redirect_uris", "post_logout_redirect_uris")[: 1 if "error" in query else 2]:
        with pytest.raises(Problem, match=f"{key}: must not have the parameter"):
            school.change(clients=[client(**{key: [uri]})])
    assert Api(school)("PATCH", "/clients/notas", {"redirect_uris": [uri]}).status_code == 422
    form = school.open("/admin/applications/new", school.signed_in("directora"))
    assert "no puede llevar" in form.press("Continuar", kind="web", name="Aula", url=uri).alerts[0].lower()


def test_one_that_is_registered_already_keeps_working(site, school):
    uris = ["https://notas.example/cb?state=fijo", "https://notas.example/cb?barcode=1"]
    stored = next(row.settings for row in site.rows("clients") if row.client_id == "notas")
    with school.inside() as tenant, db.transaction():
        configuration_changed()
        which = clients.update().where(tenant.owns(clients), clients.c.client_id == "notas")
        db.change(which.values(settings=stored | {"redirect_uris": uris[:1]}))
    school.change(clients=[client(name="Otra", redirect_uris=uris)])
    assert all(school.app.code(redirect_uri=uri) for uri in uris)


def test_the_codes_form_survives_a_reload(site, browser):
    school = site.school(policy={"recovery": "choose"})
    browser.session.headers["Sec-Fetch-Mode"] = "navigate"
    wrong = browser.get(school.forgot(browser=browser).submit(channel="email").url).submit(code="000000")
    assert browser.get(wrong.url).submit(code=site.mails()[0].fact("Código")).title == "Elige una nueva contraseña"


@pytest.mark.parametrize("path", ["/account/email", "/account/phone", "/change-password"])
def test_someone_with_no_password_is_not_asked_for_it(site, receiver, path):
    provider = Provider(receiver)
    school = site.school(users=[user(password=None)], upstream=[provider.upstream])
    page = school.open(path, browser := provider.sign_in(school.open()).browser)
    assert ("Pídelo en el colegio" in page.alerts[0], path in school.open("/account", browser).response.text) == (
        True,
        False,
    )
