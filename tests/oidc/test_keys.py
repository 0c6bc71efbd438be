from idp.audit.source import Source
from idp.oidc.signing.keys import rotate_keys


def rotate(school, **how):
    with school.inside() as tenant:
        rotate_keys(tenant, Source(), **how)


def published(app):
    return {key["kid"] for key in app.jwks()["keys"]}


def signing_kid(app):
    return app.decode(app.tokens()["id_token"]).header["kid"]


def test_the_next_key_is_published_before_it_signs_and_the_old_one_outlives_its_tokens(site):
    school = site.school(policy={"access_token_minutes": 1440, "idle_minutes": 3000, "session_hours": 48})
    app = school.app
    old = published(app)
    rotate(school)
    new = published(app) - old
    site.wait(minutes=9)
    last = app.tokens()
    assert app.decode(last["access_token"]).header["kid"] in old
    site.wait(minutes=1)
    assert signing_kid(app) in new
    site.wait(minutes=1438)
    assert app.works(last) == (True, True)
    site.wait(minutes=8)
    assert published(app) == new


def test_now_drops_a_leaked_key_and_its_tokens(school, app):
    tokens = app.tokens()
    rotate(school)
    leaked = published(app)
    rotate(school, at_once=True)
    assert not published(app) & leaked
    assert app.works(tokens) == (False, True)
    assert app.works(app.refresh(tokens).json()) == (True, True)


def test_rotating_twice_always_leaves_a_key_that_was_announced(site, school, app):
    for _ in range(4):
        known = published(app)
        rotate(school)
        site.wait(minutes=6)
        assert signing_kid(app) in known
