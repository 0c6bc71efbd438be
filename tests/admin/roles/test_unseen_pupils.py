"""A pupil whom teachers do not see is explained on their page, with the mend."""

import pytest

from tests.admin.conftest import pupil
from tests.support.schools import user


def is_seen(console):
    return "Eva" in console("/people", "tutor").text


def test_counting_the_role_says_who_else_becomes_a_pupil(school, console, api):
    director = user("luis", given_name="Luis", roles=["Coro"])
    school.change(users=[pupil("eva", roles=["ESTUDIANTE", "Coro"]), director])
    page = console(f"/people/{api.id_of('eva')}")
    assert "«Coro» no es un rol de estudiantes" in page.text
    question = page.press("Contar «Coro» como rol de estudiantes")
    assert all(words in question.text for words in ("2 personas", "puede ser del personal", "Luis"))
    assert not is_seen(console)
    assert not question.press("Confirmar").root.all(id="unseen")
    assert is_seen(console)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("roles", "button"), [(["ESTUDIANTE", "Coro"], "Quitarle «Coro»"), ([], "Darle el rol «ESTUDIANTE»")]
)
def test_a_role_is_taken_away_or_given(school, console, api, roles, button):
    school.change(users=[pupil("eva", roles=roles)])
    question = console(f"/people/{api.id_of('eva')}").press(button)
    assert not is_seen(console)
    question.press("Confirmar")
    assert is_seen(console)
    assert api.get(f"/users/{api.id_of('eva')}")["roles"] == ["ESTUDIANTE"]


@pytest.mark.slow
def test_only_what_the_page_offers_can_be_done(school, console, api):
    school.change(policy={"teacher_roles": ["DOCENTE"]}, users=[pupil("eva", roles=["ESTUDIANTE", "DOCENTE"])])
    page = console(f"/people/{api.id_of('eva')}")
    for way, role in (("count", "DOCENTE"), ("give", "idp:admin"), ("take", "ESTUDIANTE"), ("", "\0")):
        assert page.press("Quitarle «DOCENTE»", way=way, role=role, confirmed="yes").status == 409
    for name in ("directora", "tutor", "ana", "iker"):
        assert not console(f"/people/{api.id_of(name)}").root.all(id="unseen")
