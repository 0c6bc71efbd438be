import math
import re

import pytest

from idp.accounts.passwords.easy_words import WORDS
from idp.accounts.passwords.hashing import Hasher
from idp.admin.people import actions
from idp.errors import Problem
from tests.admin.conftest import Api, pupil, staffed
from tests.rosters.lists import imported
from tests.support.schools import NEW_PASSWORD, user

EASY = {"easy_password_roles": ["estudiante"]}
SUSPENDED = "Esta contraseña ya no sirve para tu cuenta. Pide una nueva al colegio"


@pytest.fixture
def school(site):
    return staffed(site, policy=EASY | {"totp": True, "history": 0, "expiry_months": 1})


def handed(school, username="iker"):
    return school.admin(actions.issue_temporary_password, username, send=False).password


def words_of(password):
    match = re.fullmatch(r"([a-z]+) ([a-z]+) ([a-z]+) [2-9]{2}", password)
    return set(match.groups()) if match else None


@pytest.mark.parametrize("words", WORDS.values())
def test_the_words_are_plain_and_read_one_way_without_spaces(words):
    assert [word for word in words if not re.fullmatch("[a-z]{3,7}", word)] == []
    assert [(a, b) for i, a in enumerate(words) for j, b in enumerate(words) if i != j and b.startswith(a)] == []


def test_a_pupil_keeps_it_past_every_deadline(site, school):
    assert words_of(password := handed(school)) <= set(WORDS["es"])
    site.wait(days=400)
    assert school.open("/", school.signed_in("iker", password)).notices == []


def test_capitals_and_spaces_do_not_matter_and_the_rest_does(school):
    password = handed(school)
    for typed in (password.capitalize(), password.upper(), password.replace(" ", ""), password.replace(" ", "-") + " "):
        school.signed_in("iker", typed)
    assert "Intentos restantes: 4" in school.attempt("iker", password[:-1] + "0").alerts[0]
    assert "Intentos restantes: 4" in school.attempt("olga", "tizaverde47").alerts[0]


@pytest.mark.parametrize("typed", ["Luna tren sopa 47", " luna ", "n \u0303 J\u030c"])
def test_a_wrong_guess_costs_as_many_hashes_as_for_an_unknown_name(school, monkeypatch, typed):
    handed(school)
    tried, verify = [], Hasher.verify
    monkeypatch.setattr(Hasher, "verify", lambda *args: tried.append(args[2].isascii()) or verify(*args))
    school.attempt("iker", typed)
    for_the_pupil, tried[:] = list(tried), []
    school.attempt("nadie", typed)
    assert tried == for_the_pupil


@pytest.mark.parametrize("roles", [["ESTUDIANTE", "CORO"], ["ESTUDIANTE", "idp:teacher"], ["ALUMNO"], []])
def test_others_get_a_temporary_password(school, roles):
    school.change(users=[pupil("iker", roles=roles)])
    assert school.attempt("iker", handed(school)).path.endswith("/change-password")


@pytest.mark.parametrize("policy", [{}, EASY | {"require_mfa": True}])
def test_not_by_default_nor_where_a_second_step_is_required(site, policy):
    assert words_of(handed(staffed(site, policy=policy))) is None


def test_the_rule_cannot_name_a_staff_role(site):
    with pytest.raises(Problem, match="easy_password_roles"):
        site.school(policy={"easy_password_roles": ["DOCENTE"]})


def test_a_new_pupil_gets_one_by_mail_in_their_language(site, school):
    body = {"username": "noa", "guardian_email": "casa@norte.example", "roles": ["ESTUDIANTE"], "locale": "en"}
    assert Api(school)("POST", "/users", body).json()["password_state"] == "easy"
    (mail,) = site.mails()
    password = re.search(r"Password: (.+\d)", mail.text)[1]
    assert (words_of(password) <= set(WORDS["en"]), "It does not expire" in mail.text) == (True, True)
    school.signed_in("noa", password)


PROMOTIONS = {
    "a staff role": lambda school: school.change(users=[pupil("iker", roles=["ESTUDIANTE", "DOCENTE"])]),
    "a rank": lambda school: school.change(users=[pupil("iker", roles=["ESTUDIANTE", "idp:admin"])]),
    "no longer a pupils' role": lambda school: school.change(policy={"pupil_roles": ["ALUMNO"]}),
}


@pytest.mark.parametrize("promote", PROMOTIONS.values(), ids=PROMOTIONS)
def test_it_never_opens_a_more_powerful_account(school, promote):
    browser = school.signed_in("iker", password := handed(school))
    tokens = school.app.tokens(browser, scope="openid offline_access")
    promote(school)
    assert (school.attempt("iker", password).alerts, school.is_signed_in(browser)) == ([SUSPENDED], False)
    assert school.app.refresh(tokens).status_code == 400


def test_taking_the_role_away_restores_the_password_but_not_what_it_opened(school):
    browser = school.signed_in("iker", password := handed(school))
    tokens = school.app.tokens(browser, scope="openid offline_access")
    for roles in (["ESTUDIANTE", "CORO"], ["ESTUDIANTE"]):
        school.change(users=[pupil("iker", roles=roles)])
    assert (school.is_signed_in(browser), school.app.refresh(tokens).status_code) == (False, 400)
    school.signed_in("iker", password)


def test_without_the_rule_it_must_be_changed_and_not_to_itself(school):
    password = handed(school)
    school.change(policy={"history": 0})
    page = school.attempt("iker", password)
    assert "elige una contraseña que solo sepas tú" in page.text
    page = page.choose_password(password.capitalize().replace(" ", "-"), current_password=password)
    assert page.status == 400
    assert page.choose_password(current_password=password).path == "/t/norte/"


def test_a_change_that_was_begun_as_a_pupil_cannot_be_finished_as_an_admin(school):
    password = handed(school)
    school.change(policy={})
    page = school.attempt("iker", password)
    PROMOTIONS["a rank"](school)
    assert page.choose_password(current_password=password).alerts == [SUSPENDED]


def test_it_sets_up_no_second_factor_and_changes_no_address(school):
    browser = school.signed_in("iker", password := handed(school))
    assert school.open("/account/email", browser).status == 403
    assert school.app.authorize(browser, acr_values="2").path.endswith("/change-password")
    page = school.open("/account/factors/new", browser).sign_in("iker", password)
    assert page.path.endswith("/change-password")
    assert page.choose_password(current_password=password).path.endswith("/account/factors/new")


def test_the_family_can_reset_it(site, school):
    school.change(users=[pupil("iker", guardian_email="casa@norte.example")])
    handed(school)
    site.mails()
    school.forgot("iker")
    site.browser().get(site.mails()[0].link).choose_password()
    school.signed_in("iker", NEW_PASSWORD)


def test_printing_the_cards_again_spares_a_password_that_is_in_use(school):
    api, password = Api(school), handed(school)
    handed(school, "olga")
    school.signed_in("iker", password)
    ids = [api.id_of("iker"), api.id_of("olga")]
    result = api.finished(api("POST", "/bulk", {"action": "cards", "ids": ids}))["result"]
    assert ([card["login"] for card in result["cards"]], len(result["skipped"])) == (["olga"], 1)
    page = school.open(f"/admin/people/{ids[0]}", school.signed_in("tutor"))
    assert "reset" in [each["value"] for each in page.root.all(name="action")]


def test_a_list_warns_of_suspending_it_and_its_groups_cards_then_leave_it_alone(school):
    api, password = Api(school), handed(school)
    school.signed_in("iker", password)
    assert "will stop working" in imported(school, "Usuario;Rol\niker;ESTUDIANTE, Coro").warnings[0]
    assert api.finished(api("POST", "/bulk", {"action": "cards", "ids": [api.id_of("iker")]}))["result"]["cards"] == []
    assert imported(school, "Usuario;Rol\niker;ESTUDIANTE").warnings == []
    school.signed_in("iker", password)


def test_it_does_not_guard_an_account_with_no_role(school):
    api, password = Api(school), handed(school)
    browser = school.signed_in("iker", password)
    assert api("PATCH", f"/users/{api.id_of('iker')}", {"roles": []}).ok
    assert (school.is_signed_in(browser), school.attempt("iker", password).alerts) == (False, [SUSPENDED])
    assert [each["username"] for each in api.get("/users", state="easy_suspended")["items"]] == ["iker"]


def test_someone_with_an_easy_password_does_not_count_as_the_admin_who_remains(school):
    handed(school)
    with pytest.raises(Problem, match="without an administrator"):
        school.change(users=[pupil("iker", roles=["idp:admin"]), user("directora", roles=[])])


def test_the_rule_follows_a_role_that_is_renamed_merged_or_deleted(school):
    api, password = Api(school), handed(school)
    school.change(users=[pupil("olga", roles=["ALUMNO"])])
    for old, new in (("ESTUDIANTE", "PRIMARIA"), ("PRIMARIA", "ALUMNO")):
        assert api("PATCH", "/roles", {"name": old, "new_name": new, "merge": True}).ok
        assert api.get("/settings")["policy"]["easy_password_roles"] == [new]
        school.signed_in("iker", password)
    assert "easy password" in api("DELETE", "/roles", params={"name": "ALUMNO"}).json()["detail"]
    assert api("DELETE", "/roles", params={"name": "ALUMNO", "confirm": "true"}).ok
    assert api.get("/settings")["policy"]["easy_password_roles"] == []


def test_the_console_sets_it_and_states_its_strength(site):
    school = staffed(site, policy={"max_attempts": 3, "lockout_minutes": 60})
    page = school.open("/admin/policy/pupils", school.signed_in("directora"))
    size = min(map(len, WORDS.values()))
    count = size * (size - 1) * (size - 2) * 64
    assert f"{int(math.log2(count))} bits. Tu bloqueo permite 72 intentos al día" in page.text
    assert f"1 entre {count // (72 * 365)}." in page.text
    page.submit(easy_password_roles="ESTUDIANTE")
    assert words_of(handed(school))
