import pytest

from tests.admin.conftest import api, console, school  # noqa: F401


@pytest.fixture
def empty(site):
    return site.school("sur", users=[], country="DO")
