from datetime import UTC, datetime

import pytest

from idp import clock
from tests.admin.branding.conftest import picture
from tests.admin.conftest import finished, pupil, staffed
from tests.support.schools import user


@pytest.fixture
def school(site):
    clock.offset = datetime(2031, 3, 4, 2, 30, tzinfo=UTC) - clock.now()
    policy = {"badge_roles": ["ESTUDIANTE"], "easy_password_roles": ["ALUMNO"]}
    return staffed(site, timezone="America/Mexico_City", policy=policy)


def sheets(page):
    found = page.root.all(class_="class-sheet")
    return {sheet.all("h2")[0].text: [card.text for card in sheet.all("li")] for sheet in found}


def test_cards_have_the_logo_class_and_expiry_and_staff_print_apart(school, api, console):
    api("PUT", "/logo", data=picture())
    school.change(users=[pupil("noa", password=None), pupil("leo", roles=["ALUMNO"], password=None)])
    school.change(users=[user("profe", password=None)])
    page = finished(console("/people").submit(action="cards", scope="all"))
    (leo, noa), (profe,) = (sorted(sheets(page)[name]) for name in ("5A", "Personal y otros roles"))
    assert ("Grupo: 5A" in noa, "Caduca el 10 mar 2031, 20:3" in noa, "profe" in profe) == (True, True, True)
    assert ("No caduca" in leo, "temporal" in leo) == (True, False)
    assert [len(card.all("img", class_="crest")) for card in page.root.all("li", class_="card")] == [1, 1, 1]


def test_a_badge_names_the_teachers_class_and_says_that_it_does_not_expire(school, console):
    school.change(users=[pupil("iker", groups=["1º ajedrez", "5A"])])
    page = finished(console("/people", "tutor").submit(action="badges", scope="all").press("Imprimir carnés QR"))
    (card,) = sheets(page)["5A"]
    assert ("Grupo: 5A" in card, "No caduca" in card) == (True, True)
