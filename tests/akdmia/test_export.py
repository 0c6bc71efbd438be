"""A school whose people are in AKDMIA moves to a new installation."""

from idp.accounts.people import Profile
from idp.admin.people import actions
from tests.support.files import apply_text, exported, moved
from tests.support.schools import client


def test_people_keep_their_sub_and_their_rank(site, akdmia, school):
    sub = school.app.userinfo(school.app.tokens()).json()["sub"]
    school.admin(actions.edit, profile=Profile(username="Ana", roles=["idp:admin"]))
    assert akdmia.connection not in exported(site)
    assert "directory: the export has no connection" in moved(site).warnings[0]
    text = exported(site)
    akdmia.school(site, clients=[client()])
    person = school.app.userinfo(school.app.tokens()).json()
    assert (person["sub"], person["roles"]) == (sub, ["idp:admin"])
    assert apply_text(site, text).changes == []
