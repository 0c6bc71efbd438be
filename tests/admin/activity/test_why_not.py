"""A person's page says why they cannot get in, and offers what mends it to whoever may."""

import pytest

from idp.admin.console.people.obstacle_words import ANSWERS
from idp.admin.people import actions
from idp.admin.people.obstacles import Cause
from idp.audit.source import Source
from idp.audit.trail import Event, record
from tests.admin.conftest import Api, pupil
from tests.sign_in.conftest import ALL_WAYS, badge_of, enrolled
from tests.support.authenticators import Phone
from tests.support.schools import client
from tests.support.wording import untranslated

pytestmark = pytest.mark.slow

CARDS, RESET, FACTORS = "Imprimir tarjetas de acceso", "Restablecer la contraseña", "Quitar el segundo paso"
FINE = "Nada le impide entrar"


def wrong(school, times=1, browser=None):
    for _ in range(times):
        school.attempt("eva", "equivocada", browser)


def temporary(school):
    school.admin(actions.issue_temporary_password, "eva")


def stopped_at_the_second_step(school):
    enrolled(school, Phone(), "eva")
    return school.attempt("eva")


def out_of_codes(school):
    page = stopped_at_the_second_step(school)
    for _ in range(30):
        page = page.submit(code="1")


def opens(school, **keys):
    school.change(clients=[client(**keys)])
    return school.app.authorize(school.signed_in("eva"))


def locks_her_browser(school):
    browser = school.signed_in("eva")
    school.open("/logout", browser).submit()
    wrong(school, 5, browser)


def network_paused(school):
    with school.inside() as tenant:
        record(tenant, Event.LOGIN_THROTTLED, Source())


# Her account, the policy, what happens; then part of the line, the admin's button, and whether a teacher has it.
CASES = {
    "disabled": ({"status": "disabled"}, {}, None, "está desactivada", "Activar", False),
    "pending": ({"status": "pending"}, {}, None, "pendiente de aprobación", "Aprobar", False),
    "unconfirmed": ({"confirmed": False}, {}, None, "no ha confirmado", RESET, False),
    "no address": ({}, {"login_with": "email"}, None, "se entra con el correo", "Añadir un correo", False),
    "no password": ({"password": None}, {}, None, "aún no tiene contraseña", CARDS, True),
    "only a badge": ({"password": None}, {}, lambda s: badge_of(s, "eva"), "Puede entrar con su carné", None, False),
    "a badge that is off": (
        {"password": None},
        {},
        lambda s: (badge_of(s, "eva"), s.change(policy={})),
        "ya no permiten",
        CARDS,
        True,
    ),
    "temporary": ({}, {}, temporary, "con su contraseña temporal hasta el", None, False),
    "expired": (
        {},
        {},
        lambda s: (temporary(s), s.site.wait(days=8), wrong(s, 5)),
        "temporal ha caducado",
        CARDS,
        True,
    ),
    "must change": ({"must_change_password": True}, {}, None, "tendrá que elegir", None, False),
    "locked by hand": ({"locked": True}, {}, None, "hasta que alguien", "Desbloquear", True),
    "locked": ({}, {}, lambda s: wrong(s, 5), "por exceso de fallos hasta el", "Desbloquear", True),
    "her browser": ({}, {"trusted_devices": True}, locks_her_browser, "navegador habitual", "Desbloquear", True),
    "wrong": ({}, {}, lambda s: wrong(s, 2), "últimos 2 intentos", RESET, True),
    "a lock ran out": ({}, {}, lambda s: (wrong(s, 6), s.site.wait(minutes=16)), "últimos 5 intentos", RESET, True),
    "wrong, then right": ({}, {}, lambda s: (wrong(s), s.signed_in("eva")), FINE, None, False),
    "challenge": (
        {},
        {},
        lambda s: (s.change(captcha={"provider": "altcha"}), wrong(s, 4)),
        "comprobación",
        "Desbloquear",
        True,
    ),
    "second step": ({}, {}, stopped_at_the_second_step, "se quedó en el segundo paso", FACTORS, False),
    "codes": ({}, {"max_attempts": 99}, out_of_codes, "demasiados códigos", FACTORS, False),
    "role": ({}, {}, lambda s: opens(s, required_roles=["CORO"]), "le negó el acceso", "Cambiar sus roles", False),
    "role, since lifted": (
        {},
        {},
        lambda s: (opens(s, required_roles=["CORO"]), s.change(clients=[client()])),
        FINE,
        None,
        False,
    ),
    "switched off": (
        {},
        {},
        lambda s: (opens(s), s.change(clients=[client(enabled=False)])),
        "está desactivada",
        "Aplicaciones",
        False,
    ),
    "consent": ({}, {}, lambda s: opens(s, consent=True).submit(decision="deny"), "negó el permiso", None, False),
    "network": ({}, {}, network_paused, "una red en pausa", "Redes del propio colegio", False),
    "must enrol": (
        {},
        {},
        lambda s: s.change(role_policy={"ESTUDIANTE": {"require_mfa": True}}),
        "no tiene segundo paso",
        None,
        False,
    ),
}


def answer_on(page):
    (note,) = (each for each in page.root.all("div") if "answer" in each.attrs.get("class", "").split())
    assert untranslated(note) == set()
    return note.all("p")[0].text, [each.text for each in (*note.all("button"), *note.all("a"))]


@pytest.mark.parametrize("case", CASES)
def test_the_line_and_its_button(school, case):
    account, policy, happen, line, button, is_a_teachers = CASES[case]
    school.change(users=[pupil("eva", **account)], policy=ALL_WAYS | policy)
    if happen:
        happen(school)
    path = f"/people/{Api(school).id_of('eva')}"
    for name, is_offered in (("directora", button), ("tutor", is_a_teachers)):
        browser = school.site.browser()
        page = school.open("/admin" + path, browser).sign_in(f"{name}@norte.example")
        said, buttons = answer_on(page)
        assert (line in said, buttons) == (True, [button] if is_offered else []), said


def test_the_button_mends_it(school, api, console):
    school.change(users=[pupil("eva", status="disabled", locked=True)])
    page = console(f"/people/{api.id_of('eva')}").press("Activar").press("Desbloquear")
    assert (answer_on(page), bool(school.signed_in("eva"))) == ((f"{FINE}. Para iniciar sesión usa «eva».", []), True)


def test_only_an_admin_learns_which_application(school, api, console):
    school.change(users=[pupil("eva")]), opens(school, required_roles=["CORO"])
    pages = [console(f"/people/{api.id_of('eva')}", name) for name in ("directora", "tutor")]
    assert [("Notas" in page.text, "CORO" in page.text) for page in pages] == [(True, True), (False, False)]


def test_every_cause_has_its_line():
    assert ANSWERS.keys() == set(Cause)
