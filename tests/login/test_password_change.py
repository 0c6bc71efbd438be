from datetime import UTC, datetime

import pytest

from idp import clock
from tests.support.schools import NEW_PASSWORD, PASSWORD, client, user

LONG_AGO = datetime(2020, 1, 1, tzinfo=UTC)


def change(page, new=NEW_PASSWORD, current=PASSWORD, again=None):
    return page.submit(current_password=current, new_password=new, confirm_password=again or new)


@pytest.mark.parametrize(
    ("state", "words"),
    [
        ({"temporary_password": True}, "Por seguridad, debes cambiar tu contraseña temporal antes de continuar"),
        ({"must_change_password": True}, "Debes cambiar tu contraseña antes de continuar"),
        ({"password_changed_at": LONG_AGO}, "Tu contraseña ha caducado"),
    ],
)
def test_until_a_forced_change_there_is_no_session_and_no_code(site, browser, state, words):
    school = site.school(users=[user(**state)], policy={"expiry_months": 6})
    page = school.app.authorize(browser).sign_in()
    assert (page.path, words in page.text) == ("/t/norte/change-password", True)
    assert (site.rows("sessions"), site.rows("grants"), school.is_signed_in(browser)) == ([], [], False)
    assert school.app.authorize(browser, prompt="none").answer["error"] == "login_required"
    assert browser.get(page.url.replace("/change-password", "/consent")).path == page.path
    assert site.browser().get(page.url).path.endswith("/login")

    answer = change(page).answer
    assert (answer["state"], school.app.redeem(answer["code"]).status_code) == ("the-state", 200)
    assert school.attempt("ana").status == 400
    school.signed_in("ana", NEW_PASSWORD)


def test_the_change_comes_before_consent(site, browser):
    school = site.school(users=[user(temporary_password=True)], clients=[client(consent=True)])
    assert "code" in change(school.app.authorize(browser).sign_in()).submit(decision="allow").answer


def test_a_second_browser_at_the_change_screen_is_voided_by_the_first(site):
    school = site.school(users=[user(temporary_password=True)])
    first, second = school.attempt(), school.attempt()
    assert change(first).notices == ["Contraseña actualizada exitosamente"]
    assert change(second, "Otra-Distinta-55").path.endswith("/login")
    school.signed_in("ana", NEW_PASSWORD)


def test_a_temporary_password_runs_out(site):
    school = site.school(users=[user(temporary_password=True)])
    site.wait(days=7)
    assert school.attempt().alerts == ["Tu contraseña temporal ha caducado. Pide una nueva al administrador"]


def test_expiry_counts_calendar_months_and_warns_two_weeks_ahead(site):
    changed = datetime(2031, 1, 31, 12, tzinfo=UTC)
    school = site.school(users=[user(password_changed_at=changed)], policy={"expiry_months": 1})
    clock.offset = datetime(2031, 2, 14, 11, tzinfo=UTC) - datetime.now(UTC)
    assert school.attempt().notices == []
    site.wait(hours=2)
    assert school.attempt().notices == ["Tu contraseña caduca en 14 días. Cámbiala ahora"]
    site.wait(days=13, hours=22, minutes=50)
    browser = school.signed_in()
    site.wait(minutes=11)
    assert school.attempt().path.endswith("/change-password")
    assert school.app.authorize(browser, prompt="none").answer["error"] == "interaction_required"
    assert "code" in change(school.app.authorize(browser)).answer


@pytest.mark.parametrize(
    ("policy", "new", "missing"),
    [
        ({}, "Ab1-xyz", "al menos 8 caracteres"),
        ({"min_length": 20}, NEW_PASSWORD, "al menos 20 caracteres"),
        ({}, "pizarra-azul-9", "una letra mayúscula"),
        ({}, "PIZARRA-AZUL-9", "una letra minúscula"),
        ({"require_upper": False, "require_lower": False}, "9173-5582-1", "una letra"),
        ({}, "Pizarra-azul", "un número"),
        ({}, "Pizarra añil 9", "un carácter especial, como ! @ # $"),
        ({"allow_spaces": False}, "Pizarra azul-9", "sin espacios"),
        ({}, "Soy-ANA-2031", "no contiene tu nombre de usuario"),
        ({}, "Password123!", "no es una contraseña muy común"),
        ({}, "Ñññ-ñúú-9", None),
        ({}, "Zz9-" * 125, None),
        ({"require_special": False, "require_digit": False, "require_upper": False}, "tizaverde", None),
    ],
    ids=lambda value: str(value)[:24],
)
def test_composition_rules(site, policy, new, missing):
    school = site.school(policy=policy)
    page = change(school.open("/change-password", school.signed_in()), new)
    assert page.alerts == ([f"La contraseña no cumple estas reglas: {missing}"] if missing else [])
    school.signed_in("ana", PASSWORD if missing else new)


def test_the_fields_are_checked(school):
    page = school.open("/change-password", school.signed_in())
    assert change(page, again="other").alerts == ["Las contraseñas no coinciden"]
    assert change(page, "Zz9-" * 126).alerts == ["Máximo 500 caracteres"]
    assert change(page, current="").alerts == ["Escribe tu contraseña"]


def test_history_counts_the_current_password(site):
    school = site.school(policy={"history": 3})
    page = school.open("/change-password", school.signed_in())
    change(page, "Segunda-Tiza-2")
    change(page, "Tercera-Tiza-3", "Segunda-Tiza-2")
    for used in (PASSWORD, "Segunda-Tiza-2", "Tercera-Tiza-3"):
        assert change(page, used, "Tercera-Tiza-3").alerts == ["No puedes reutilizar una de tus últimas 3 contraseñas"]
    change(page, "Cuarta-Tiza-4", "Tercera-Tiza-3")
    assert change(page, PASSWORD, "Cuarta-Tiza-4").notices == ["Contraseña actualizada exitosamente"]


def test_without_history_a_temporary_password_still_cannot_stay(site):
    school = site.school(users=[user(temporary_password=True)], policy={"history": 0})
    assert change(school.attempt(), PASSWORD).alerts == ["La nueva contraseña debe ser distinta de la actual"]


def test_guessing_the_current_password_locks_the_account_and_reveals_no_history(site):
    school = site.school(policy={"max_attempts": 2})
    page = school.open("/change-password", school.signed_in())
    assert change(page, PASSWORD, "wrong").alerts == ["La contraseña actual es incorrecta. Intentos restantes: 1"]
    change(page, current="wrong")
    assert change(page).alerts == school.attempt().alerts == ["Cuenta bloqueada. Contacte al administrador"]


def test_a_change_ends_other_sessions_and_every_refresh_token(site, school, app, browser):
    elsewhere = site.browser()
    here, there = app.tokens(browser), app.tokens(elsewhere, scope="openid offline_access")
    old_cookie = browser.cookie("session").value
    change(school.open("/change-password", browser))
    assert (school.is_signed_in(browser), school.is_signed_in(elsewhere)) == (True, False)
    assert browser.cookie("session").value != old_cookie
    assert app.works(here) == app.works(there) == (False, False)
    assert app.works(app.tokens(browser)) == (True, True)
