import pytest

from tests.admin.conftest import STAFF, pupil
from tests.support.schools import service

ODD = '3/B <i>"?#%2F\\..'


def child(name, family, groups, **keys):
    return pupil(name, family_name=family, groups=groups, password=None, **keys)


@pytest.fixture
def school(site):
    """The tutor teaches 5A."""
    people = [
        child("iker", "de la Cruz", ["5A"]),
        child("olga", "Delgado", ["10A"]),
        child("eva", "Álvarez", ["2A", "10A"]),
        child("cora", "Zapata", ["5A"], roles=["ESTUDIANTE", "Coro"]),
        child("nadia", "Ñandú", ["5A"], roles=[]),
        child("blas", "Bedel", ["5A"], roles=["CONSERJE"]),
        child("raro", "O'Neill", [ODD]),
    ]
    policy = {"badge_roles": ["ESTUDIANTE"], "easy_password_roles": ["ESTUDIANTE"]}
    return site.school(users=[*STAFF, *people], clients=[service("gestor", scopes=["idp:admin"])], policy=policy)
