import re

import pytest

from tests.support.schools import NEW_PASSWORD, user

DEAD = ["El código ya no es válido. Pide uno nuevo"]


@pytest.fixture
def school(site):
    people = [user(phone="809 555 0142"), user("iker", email=None, guardian_email="familia@correo.example")]
    return site.school(users=people, country="DO", policy={"recovery": "choose", "login_with": "username"})


def hints(page):
    return [label.all("strong")[0].text for label in page.root.all("label") if label.all("strong")]


def asked(school, name="ana", channel="email"):
    page = school.forgot(name).submit(channel=channel)
    return page, school.site.mails()[0].fact("Código")


def other_than(code):
    return f"{(int(code) + 1) % 1_000_000:06}"


@pytest.mark.parametrize("channel", ["email", "phone"])
def test_choose_where_type_the_code_and_sign_in(site, school, browser, channel):
    wrong = school.app.authorize(browser).sign_in("ana", "wrong")
    assert wrong.alerts == ["Los datos ingresados son erróneos. Intentos restantes: 4"]
    choice = wrong.click("¿Olvidaste tu contraseña?").submit(username="ana")
    assert (hints(choice), site.mails(), site.texts()) == (["a•••@n•••.example", "••• ••• ••42"], [], [])
    assert not re.search("norte.example|555", choice.response.text)
    page = choice.submit(channel=channel)
    (text,) = [mail.text for mail in site.mails()] + [sms["text"] for sms in site.texts()]
    code = re.search(r"Código: (\d{6})\b", text)[1]
    login = page.submit(code=f" {code[:3]} {code[3:]}").choose_password()
    assert login.notices == ["Contraseña actualizada exitosamente"]
    assert login.sign_in("ana", NEW_PASSWORD).answer["state"] == "the-state"


def test_a_code_allows_five_tries_and_each_wrong_one_counts(site, school, browser):
    page, code = asked(school)
    assert page.submit(code="12").alerts == ["Escribe los seis dígitos del código"]
    answers = [page.submit(code=other_than(code)).alerts for _ in range(5)]
    assert answers == [[f"Código incorrecto. Intentos restantes: {left}"] for left in (4, 3, 2, 1)] + [DEAD]
    assert page.submit(code=code).alerts == DEAD
    assert "bloqueada" in school.attempt().alerts[0]
    page, code = asked(school)
    page.submit(code=code).choose_password()
    school.signed_in("ana", NEW_PASSWORD)


def test_a_code_works_once_for_ten_minutes_and_for_one_account(site, school):
    page, code = asked(school)
    theirs, _ = asked(school, "iker", "guardian_email")
    assert theirs.submit(code=code).status == 400
    assert page.submit(code=code).title == "Elige una nueva contraseña"
    assert page.submit(code=code).alerts == DEAD
    page, code = asked(school)
    site.wait(minutes=10)
    assert page.submit(code=code).alerts == DEAD


def test_the_forms_handle_is_not_a_reset_token(school, browser):
    page, _ = asked(school)
    assert school.open("/reset-password", browser, token=page.field("ticket")["value"]).status == 400


def test_after_ten_codes_in_a_day_links_are_sent_instead(site, school):
    for _ in range(3):
        for _ in range(5):
            school.forgot().submit(channel="email")
        site.deliver()
        site.wait(hours=1)
    assert sorted(bool(mail.link) for mail in site.mails()) == [False] * 10 + [True] * 5


def test_an_unknown_name_gets_stable_decoys_and_the_same_answers(site, school):
    shapes = {r"n•••@n•••\.example ••• ••• ••\d\d", r"[a-z]•••@c•••\.example"}
    decoys = hints(school.forgot("nadie"))
    assert any(re.fullmatch(shape, " ".join(decoys)) for shape in shapes)
    assert hints(school.forgot(" NADIE")) == decoys
    assert hints(school.forgot("zoe@otro.example"))[0] == "z•••@o•••.example"

    real, code = asked(school)
    unknown = school.forgot("nadie").submit()
    assert (unknown.text, site.mails(), site.texts()) == (real.text, [], [])
    for _ in range(2):
        assert unknown.submit(code=other_than(code)).text == real.submit(code=other_than(code)).text
    assert school.attempt("nadie", "x").alerts == school.attempt("ana", "x").alerts


def test_a_guardian_who_types_their_address_gets_a_link_per_child(site, school):
    school.forgot("familia@correo.example").submit()
    (mail,) = site.mails()
    assert ("(iker)" in mail.text, "/reset-password" in mail.link) == (True, True)


def test_without_an_sms_service_no_phone_is_offered(site_with, school):
    quiet = site_with(sms_url=None).school(users=[], policy={"recovery": "choose"})
    assert hints(quiet.forgot()) == ["a•••@n•••.example"]


def test_a_wrong_code_shows_in_the_countdown_of_an_address_whether_or_not_it_is_real(school):
    real, code = asked(school, "ana@norte.example")
    for page in (real, school.forgot("eva@norte.example").submit()):
        page.submit(code=other_than(code))
    assert school.attempt("ana@norte.example").alerts == school.attempt("eva@norte.example").alerts
