"""A day at a school on which a bit of everything happens."""

from idp.accounts.people import Profile
from idp.admin.actor import Actor
from idp.admin.people.provisioning import make_admin
from tests.admin.conftest import Api, staffed
from tests.outbox.test_webhooks import SECRET as WEBHOOK_SECRET
from tests.sign_in.conftest import ALL_WAYS, badge_of, enrolled, show_badge
from tests.support.authenticators import Phone
from tests.support.schools import PASSWORD, client, user


def play_a_day(site):
    school = staffed(site, policy=ALL_WAYS | {"max_attempts": 2}, country="DO", timezone="America/Mexico_City")
    applications = [client("biblioteca", consent=True), client("nomina", required_roles=["idp:admin"])]
    school.change(
        clients=applications,
        users=[user("beto", roles=["idp:admin"]), user("eva"), user("luis", status="pending", confirmed=False)],
    )
    _people_come_and_go(site, school)
    _the_office_helps(school, api := Api(school))
    _settings_change(site, school, api)
    return school


def _people_come_and_go(site, school):
    for name in ("nadie", "iker", "iker", "iker"):
        school.attempt(name, "equivocada")
    school.forgot("ana"), site.browser().get(site.mails()[-1].link).choose_password("Otra-Clave-58")
    browser = school.signed_in("ana", "Otra-Clave-58")
    school.open("/change-password", browser).choose_password(current_password="equivocada")
    for decision in ("deny", "allow"):
        school.application("biblioteca").authorize(browser).submit(decision=decision)
    school.application("nomina").authorize(browser)
    school.app.redeem(code := school.app.code(browser)), school.app.redeem(code)
    school.app.call("revocation", token=school.app.tokens(browser)["refresh_token"])
    school.open("/account", browser).press("Retirar").click("Descargar mis datos")
    school.open("/logout", browser).submit()
    enrolled(school, phone := Phone(), "eva")
    school.attempt("eva").submit(code="equivocado").submit(code=phone.backup_codes[0])
    show_badge(school, badge_of(school, "olga")).submit(confirmed="yes")


def _the_office_helps(school, api):
    office, ids = (
        school.signed_in("beto"),
        {name: api.id_of(name) for name in ("iker", "olga", "eva", "ana", "beto", "luis")},
    )
    for name, actions in (
        ("iker", "unlock reset disable enable"),
        ("olga", "revoke-badge force-change"),
        ("eva", "reset-factors"),
        ("luis", "approve"),
    ):
        for action in actions.split():
            page = school.open(f"/admin/people/{ids[name]}", office).submit("/act", action=action)
            if page.path.endswith("/act") and not page.root.all(class_="card"):
                page.press(page.title.partition(":")[0])
    school.open(f"/admin/people/{ids['ana']}", office).submit("/act", action="end-sessions")
    changes = {"given_name": "Ana María", "locale": "es", "phone": "8095550142", "roles": ["DOCENTE", "idp:teacher"]}
    api("PATCH", f"/users/{ids['ana']}", changes), api("DELETE", f"/users/{ids['beto']}")
    api.finished(api("POST", "/imports", data=b"usuario,nombres,grupo\nolga,Olga Luz,6C\nnuevo,Nuevo,6C"))
    for path in ("/users.csv", "/audit.csv", "/settings.toml"):
        api("GET", path)
    school.change(users=[user("ana", given_name="Ana", roles=["DOCENTE", "idp:teacher"], password=PASSWORD)])
    with school.inside() as tenant:
        make_admin(Actor.command_line(tenant), Profile(username="jefa"))


def _settings_change(site, school, api):
    google = {"id": "google", "kind": "google", "client_id": "abc", "secret": "s", "domains": ["norte.example"]}
    settings = {
        "policy": {"recovery": "choose", "require_upper": False},
        "timezone": "America/Lima",
        "upstream": [google],
    }
    settings |= {"role_policy": {"idp:teacher": {"min_length": 12}}, "captcha": {"provider": "altcha"}}
    for method, path, body in (
        ("PATCH", "/settings", settings),
        ("PATCH", "/clients/nomina", {"scopes": ["openid", "offline_access"], "grant_types": ["authorization_code"]}),
        ("POST", "/clients/nomina/secret", {}),
        ("DELETE", "/clients/biblioteca", None),
        ("POST", "/roles", {"name": "Coro"}),
        ("PATCH", "/groups", {"name": "6C", "new_name": "6D"}),
        ("PATCH", "/groups", {"name": "6D", "new_name": "5A", "merge": True}),
        ("DELETE", "/roles?name=Coro", None),
        ("DELETE", "/logo", None),
        ("POST", "/keys/rotate", {}),
    ):
        assert api(method, path, body).ok, path
    for events in ([], ["account.created"]):
        hook = {"url": "https://sis.example/avisos", "secret": WEBHOOK_SECRET, "events": events, "enabled": False}
        school.change(webhook=[hook], compat={"chat": {"area": [{"id": "1", "name": "Caja", "active": not events}]}})
    operators = site.school("operators", name="Equipo", users=[user("raiz", roles=["idp:admin"])])
    operators.open("/admin/school/norte", operators.signed_in("raiz")).submit(name="Colegio Peña Alta")
