"""What applying a file does. test_commands.py covers the command around it."""

import codecs

import pytest

from idp.admin.config_file.reading import read_config_file
from idp.errors import Problem
from tests.support.schools import NEW_PASSWORD, as_toml, client, service, tenant, user


def test_applying_again_changes_nothing(site):
    first = site.apply(tenant(users=[user(phone="809-555-0142")], country="do"))
    assert first.changes == [
        "create tenant norte",
        "create client norte/notas",
        "create client norte/chat",
        "create user norte/ana",
    ]
    before = site.rows("accounts"), site.rows("audit_events"), site.rows("signing_keys")
    assert site.apply(tenant(users=[user(phone="+1 (809) 555 0142")], country="DO")).changes == []
    assert (site.rows("accounts"), site.rows("audit_events"), site.rows("signing_keys")) == before


def test_a_change_keeps_passwords_state_and_what_is_not_named(site, school):
    sub = school.app.userinfo(school.app.tokens()).json()["sub"]
    renamed = {"username": "ANA", "email": "nueva@norte.example", "password": NEW_PASSWORD, "status": "disabled"}
    report = school.change(users=[renamed], clients=[client(name="Otras", secret=None)])
    assert report.changes == ["change client norte/notas: name", "change user norte/ANA: username, email"]
    person = school.app.userinfo(school.app.tokens(username="nueva@norte.example")).json()
    assert (person["sub"], person["roles"], person["given_name"]) == (sub, ["CAMPAÑA", "DOCENTE"], "Ángela")
    assert school.attempt("ana@norte.example").status == 400
    assert school.application("chat").tokens()


def test_a_dry_run_reports_and_saves_nothing(site, school):
    before = site.dump()
    report = site.apply(tenant(policy={"max_attempts": 3}), tenant("sur", clients=[]), dry_run=True)
    assert report.changes == ["change tenant norte: policy", "create tenant sur", "create user sur/ana"]
    assert site.dump() == before


def test_a_weak_password_is_pointed_out(site):
    (warning,) = site.apply(tenant(users=[user(password="qwerty")])).warnings
    assert warning.startswith("user norte/ana: the password breaks")
    assert "qwerty" not in warning


FAULTS = [
    ({"colour": "red"}, "tenant 'sur': colour: unknown key"),
    ({"policy": {"max_atempts": 3}}, "tenant 'sur': policy: max_atempts: unknown key"),
    ({"policy": {"max_attempts": 0}}, "max_attempts: must be greater than or equal to 1"),
    ({"policy": {"explicit_errors": "no"}}, "explicit_errors: must be a valid boolean"),
    ({"policy": {"school_networks": ["10.0.0.0/33"]}}, "'10.0.0.0/33' is not an address"),
    ({"compat": {"moodle": {}}}, "compat: moodle"),
    ({"color": "red;}"}, "color: must be a colour"),
    ({"name": "Sur\r\nBcc: x"}, "name: must be one line"),
    ({"guid": "7"}, "guid: must be a GUID"),
    ({"logo": "missing.png"}, "logo 'missing.png': cannot be read"),
    ({"logo": "schools.toml"}, "is not a readable PNG"),
    ({"issuer": "http://sur.example"}, "issuer: must use https"),
    ({"issuer": "https://sur.example/?a"}, "issuer: must have no query"),
    ({"issuer": "https://OESTE.example:8443/"}, "issuer: tenant 'oeste' has that host"),
    ({"issuer": "https://oeste.example/oauth"}, "one path would lie within the other"),
    ({"issuer": "http://localhost:8000/t/este"}, "kept for path issuers"),
    ({"clients": [client(secret="short")]}, "client 'notas': secret: must be 32 to 256"),
    ({"clients": [client(secret=None)]}, "client 'notas': secret: is required"),
    ({"clients": [client(secret="${NOT_SET}")]}, "secret: the environment variable NOT_SET is not set"),
    ({"clients": [client(), client()]}, "client_id 'notas' appears 2 times"),
    ({"clients": [client(public=True, require_pkce=False)]}, "require_pkce: only a confidential"),
    ({"clients": [service(public=True, secret=None)]}, "client_credentials needs a secret"),
    ({"clients": [client(grant_types=["password"])]}, "grant_types #1: must be"),
    ({"clients": [client(redirect_uris=["http://notas.example/cb"])]}, "redirect_uris #1: must use https"),
    ({"clients": [client(redirect_uris=["https://*.example/cb"])]}, "wildcard"),
    ({"clients": [client(redirect_uris=["javascript://h/x"], public=True)]}, "must start with https://"),
    ({"clients": [client(redirect_uris=["com.example.app:/cb"])]}, "only for a client with public = true"),
    ({"clients": [client(home_url="javascript:alert(1)")]}, "home_url: must be a full URL"),
    ({"users": [user(email="no")]}, "user 'ana': email: is not a valid e-mail address"),
    ({"users": [user(phone="809 555 0142")]}, "phone: must start with +"),
    ({"users": [user(), user("Ana")]}, "username 'ana' appears 2 times"),
    ({"users": [user(), user("eva", email="ANA@norte.example")]}, "user 'eva': email: another account has it"),
    ({"users": [user(), user("ana@norte.example", email=None)]}, "username: another account has it"),
    ({"users": [{"email": "a@b.example"}]}, "user #1: username: is required"),
]


@pytest.mark.parametrize(("fault", "message"), FAULTS, ids=[message for _, message in FAULTS])
def test_a_fault_is_named_and_nothing_is_applied(site, fault, message):
    before = site.dump()
    with pytest.raises(Problem) as refused:
        site.apply(tenant("oeste", issuer="https://oeste.example"), tenant("sur", **fault))
    assert message in str(refused.value)
    assert site.dump() == before


@pytest.mark.parametrize(
    ("mark", "encoding"),
    [(codecs.BOM_UTF8, "utf-8"), (codecs.BOM_UTF16_LE, "utf-16-le"), (codecs.BOM_UTF16_BE, "utf-16-be")],
)
def test_a_file_as_windows_saves_it(tmp_path, mark, encoding):
    (path := tmp_path / "a.toml").write_bytes(mark + as_toml(tenant()).replace("\n", "\r\n").encode(encoding))
    assert read_config_file(path).configuration.tenant[0].user[0].family_name == "Núñez"


def test_a_code_page_is_not_guessed(tmp_path):
    (path := tmp_path / "a.toml").write_bytes('[[tenant]]\nslug = "a"\nname = "Peña"'.encode("cp1252"))
    with pytest.raises(Problem, match="line 3 is not UTF-8"):
        read_config_file(path)
