"""Races, against `idp serve` with several worker processes."""

from collections import Counter
from functools import partial

import pytest

from tests.support.databases import scratch_database
from tests.support.processes import Installation, at_once, eventually
from tests.support.schools import NEW_PASSWORD, PASSWORD, user
from tests.support.servers import MailServer

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def school(tmp_path_factory, database_kind):
    with scratch_database(database_kind) as url, MailServer() as smtp:
        installation = Installation(tmp_path_factory.mktemp("races") / "home", url)
        installation.env["IDP_SMTP_URL"] = f"smtp://127.0.0.1:{smtp.port}"
        installation.smtp = smtp
        school = installation.school(
            users=[user(), user("beto"), user("carla"), user("enlace"), user("nuevo", temporary_password=True)]
        )
        strict = {"recovery": "choose", "concurrent_sessions": False}
        installation.south = installation.school("sur", users=[user("codigo")], policy=strict)
        with installation.serving(workers=3):
            yield school


def test_one_code_redeemed_twenty_times_gives_one_token(app):
    for _ in range(3):
        answers = at_once([partial(app.redeem, app.code())] * 20)
        assert Counter(answer.status_code for answer in answers) == {200: 1, 400: 19}


def test_one_refresh_token_used_twenty_times_leaves_one_chain(app):
    answers = [answer.json() for answer in at_once([partial(app.refresh, app.tokens())] * 20)]
    assert len({answer["refresh_token"] for answer in answers}) == 1
    assert app.works(answers[0]) == (True, True)


@pytest.mark.parametrize("name", ["beto", "nadie"])
def test_thirty_wrong_passwords_get_five_answers(school, name):
    pages = at_once([partial(school.open().sign_in, name, f"wrong-{index}") for index in range(30)])
    assert Counter(page.alerts[0] for page in pages) == {
        **{f"Correo o contraseña incorrectos. Intentos restantes: {left}": 1 for left in (4, 3, 2, 1)},
        "Cuenta bloqueada por exceder intentos permitidos": 1,
        "Cuenta bloqueada. Contacte al administrador": 25,
    }


def test_thirty_right_passwords_all_succeed(school, app):
    pages = at_once([partial(app.authorize(school.site.browser()).sign_in, "carla") for _ in range(30)])
    assert len({page.answer["code"] for page in pages}) == 30


def test_one_temporary_password_is_changed_once(school):
    changes = [(school.attempt("nuevo"), f"{NEW_PASSWORD}{index}") for index in range(4)]
    pages = at_once(
        [
            partial(page.submit, current_password=PASSWORD, new_password=new, confirm_password=new)
            for page, new in changes
        ]
    )
    (winner,) = (new for (_, new), page in zip(changes, pages, strict=True) if school.is_signed_in(page.browser))
    school.signed_in("nuevo", winner)


def mail_to(school, name):
    return eventually(lambda: [mail for mail in school.site.smtp.received if mail.to.startswith(name)])[0]


def test_one_reset_link_used_twenty_times_works_once(school):
    school.forgot("enlace")
    link = mail_to(school, "enlace").link
    forms = [school.site.browser().get(link) for _ in range(20)]
    pages = at_once([partial(form.choose_password, f"{NEW_PASSWORD}{n}") for n, form in enumerate(forms)])
    (winner,) = (n for n, page in enumerate(pages) if page.path.endswith("/login"))
    school.signed_in("enlace", f"{NEW_PASSWORD}{winner}")


def test_one_code_typed_twenty_times_works_once_and_one_session_means_one(school):
    south = school.site.south
    page = south.forgot("codigo").submit()
    pages = at_once([partial(page.submit, code=mail_to(school, "codigo").fact("Código"))] * 20)
    assert sum(page.path.endswith("/reset-password") for page in pages) == 1
    browsers = [page.browser for page in at_once([partial(south.open().sign_in, "codigo") for _ in range(10)])]
    assert sum(map(south.is_signed_in, browsers)) == 1
