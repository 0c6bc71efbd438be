import pytest

from tests.support.schools import client, user


@pytest.fixture
def school(site):
    return site.school(clients=[client(consent=True, name="Notas <i>Ya</i>"), client("chat")])


def test_consent_is_asked_once_and_again_for_more(app, browser):
    page = app.authorize(browser, scope="openid email").sign_in()
    assert page.title == "Notas <i>Ya</i> solicita acceso"
    assert "Ver tu correo electrónico" in page.text
    assert "code" in page.submit(decision="allow").answer
    assert "code" in app.authorize(browser, scope="openid").answer
    assert app.authorize(browser, scope="openid offline_access", prompt="none").answer["error"] == "consent_required"
    more = app.authorize(browser, scope="openid offline_access")
    assert "Mantener su acceso" in more.text
    more.submit(decision="allow")
    assert "code" in app.authorize(browser, scope="openid email offline_access", prompt="none").answer


def test_refusing_gives_access_denied_and_cannot_be_undone_with_back(school, app, browser):
    page = app.authorize(browser).sign_in()
    answer = page.submit(decision="deny").answer
    assert (answer["error"], answer["state"]) == ("access_denied", "the-state")
    assert page.submit(decision="allow").path.endswith("/login")
    assert not school.is_signed_in(browser)


def test_prompt_consent_asks_even_for_the_schools_own_application(school):
    page = school.application("chat").authorize(school.signed_in(), prompt="consent")
    assert "code" in page.submit(decision="allow").answer


def test_a_consent_page_is_bound_to_its_browser(site, app, browser):
    page = app.authorize(browser).sign_in()
    assert site.browser().get(page.url).path.endswith("/login")


def test_a_consent_page_left_open_leads_back_through_the_login(site, app, browser):
    page = app.authorize(browser).sign_in()
    site.wait(minutes=16)
    again = page.submit(decision="allow")
    assert again.notices == ["Ha pasado un rato. Hay que iniciar sesión de nuevo para continuar."]
    assert again.sign_in().submit(decision="allow").answer["state"] == "the-state"


def test_signing_out_voids_a_consent_page_in_another_tab(school, app, browser):
    left_open = app.authorize(browser).sign_in()
    school.open("/login", browser).sign_in().submit("/logout")
    assert left_open.submit(decision="allow").path.endswith("/login")
    assert not school.is_signed_in(browser)


@pytest.mark.parametrize("then", ["logout page", "application's logout", "someone else signs in"])
def test_a_half_finished_login_is_not_left_for_the_next_person(site, school, app, browser, then):
    school.change(users=[user("beto")])
    chat = school.application("chat")
    hint = chat.tokens(browser)["id_token"]
    site.wait(minutes=31)
    left_open = app.authorize(browser).sign_in()
    if then == "someone else signs in":
        school.attempt("beto", browser=browser)
    elif then == "logout page":
        school.open("/logout", browser)
    else:
        chat.logout(browser, id_token_hint=hint, post_logout_redirect_uri=chat.home + "bye")
    assert left_open.submit(decision="allow").path.endswith("/login")


def test_max_age_is_checked_again_after_the_page(site, school, app):
    page = app.authorize(school.signed_in(), max_age=60)
    site.wait(minutes=2)
    assert "code" in page.submit(decision="allow").sign_in().answer
