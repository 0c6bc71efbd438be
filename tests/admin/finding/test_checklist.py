import pytest

from tests.admin.conftest import STAFF, pupil
from tests.support.schools import client, user


@pytest.mark.slow
def test_the_checklist_follows_the_school_and_goes_away(site):
    school = site.school(users=STAFF[:1], clients=[])
    browser = school.signed_in("directora")

    def left():
        lists = school.open("/admin", browser).root.all(class_="panel checklist")
        return [link.text for each in lists for link in each.all("a")]

    steps = [
        ("Elige la zona horaria", lambda: school.change(timezone="America/Mexico_City")),
        ("Pon el logo", lambda: school.change(color="#336699")),
        ("Nombra a un segundo", lambda: school.change(users=[user(roles=["idp:admin"])])),
        ("Carga la lista", lambda: school.change(users=[pupil("iker")])),
        ("Indica qué roles", lambda: school.change(policy={"teacher_roles": ["Docente"]})),
        ("Registra tu primera", lambda: school.change(clients=[client()])),
    ]
    before = left()
    assert len(before) == 8
    for words, do in steps:
        do()
        after = left()
        assert after == [text for text in before if not text.startswith(words)] != before
        before = after
    school.signed_in("iker")
    assert left() == []  # The rules were never changed, and that step is optional.
