from contextlib import closing

import pytest

from idp.rekeying.rotation import rotate_all
from tests.support.databases import scratch_database
from tests.support.site import School, Site


@pytest.mark.slow
def test_new_keys_are_not_taken_for_a_change_of_password(site, akdmia, tmp_path, database_kind):
    with scratch_database(database_kind) as url:
        with closing(Site(tmp_path, url, site.smtp, site.phones)) as before:
            school = akdmia.school(before)
            sub = school.app.claims(school.app.tokens()["id_token"])["sub"]
        rotate_all(before.settings, None, (said := []).append)
        assert said[-1].startswith("  Directory connection strings: 1.")
        with closing(Site(tmp_path, url, site.smtp, site.phones)) as after:
            school = School(after, "norte", school.issuer)
            assert school.app.claims(school.app.tokens()["id_token"])["sub"] == sub
            assert school.trail("password.changed") == []
