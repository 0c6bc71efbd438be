"""A change says what changed from what, to admins alone, and never a secret."""

from idp.accounts.people import update_detail
from idp.admin.schools.school import change_settings
from tests.admin.activity.test_sentences import entries
from tests.outbox.test_webhooks import SECRET as WEBHOOK_SECRET
from tests.support.schools import client, user


def test_a_persons_change(site, school, api, console, receiver):
    school.change(webhook=[{"url": receiver.url, "secret": WEBHOOK_SECRET, "events": ["account.updated"]}])
    ana = api.id_of("ana")
    console(f"/people/{ana}/edit").submit(family_name="Peña", email="", phone="8095550142", groups="6B, 5A")
    line = entries(console("/audit", event="account.updated"))[0]
    for said in (
        "Apellidos: de «Núñez» a «Peña».",
        "se quitó; era «ana@norte.example».",
        "Teléfono: pasó a ser «+18095550142».",
        "Grupos: de «5A» a «5A, 6B».",
    ):
        assert said in line
    (entry,) = api.get("/audit", event="account.updated")["items"]
    assert entry["detail"] == {"changed": ["email", "family_name", "phone", "groups"]}
    assert entry["changes"]["family_name"] == {"from": "Núñez", "to": "Peña"}
    site.deliver()
    assert [call.json["data"].keys() for call in receiver.calls] == [
        {"changed", "tenant", "tenant_id", "sub", "username"}
    ]
    own = school.open("/account", school.signed_in())
    for text in (own.text, own.click("Descargar mis datos").response.text):
        assert not [word for word in ("ana@norte.example", "Núñez", "Marta") if word in text]


def test_a_teacher_sees_no_entries(api, console):
    api("PATCH", f"/users/{(iker := api.id_of('iker'))}", {"family_name": "Peña"})
    assert ["Núñez" in console(f"/people/{iker}", name).text for name in ("directora", "tutor")] == [True, False]


def test_a_settings_change(school, api, console):
    api("PATCH", "/settings", {"policy": {"max_attempts": 3, "registration": "open", "totp": True}})
    line = entries(console("/audit", event="configuration.changed"))[0]
    assert [
        said for said in (": de 5 a 3.", ": de «No» a «Sí».", ": de «No» a «Sí, cualquiera».") if said not in line
    ] == []
    school.change(clients=[client(name="Boletines")])
    entry = api.get("/audit", event="configuration.changed")["items"][0]
    assert entry["detail"] == {"change": "change client norte/notas: name"}
    assert entry["changes"] == {"name": {"from": "Notas", "to": "Boletines"}}


def test_no_secret_is_among_the_values(site, school, api):
    for secret in ("x" * 30 + "sigilo-uno", "x" * 30 + "sigilo-dos"):
        url = f"https://otro.example/{secret}"
        school.change(
            captcha={"provider": "turnstile", "site_key": "k", "secret": secret, "verify_url": url},
            upstream=[{"id": "g", "kind": "google", "client_id": "c", "secret": secret, "domains": ["a.example"]}],
            compat={"cfe": {"hs256_secret": secret}, "chat": {"vapid_private_key": secret + "abc"}},
            clients=[client(secret=secret, backchannel_logout_uri=url, home_url=f"https://notas.example/?k={secret}")],
            webhook=[{"url": url, "secret": WEBHOOK_SECRET, "enabled": False}],
        )
    school.admin(lambda actor, _account: change_settings(actor, {"directory": {"connection": "PWD=sigilo"}}))
    stored = repr(site.rows("audit_events"))
    hashes = [row.secret_hash for row in site.rows("clients")]
    assert [each for each in ("sigilo", WEBHOOK_SECRET, *hashes) if each in stored] == []
    latest = {key: values for row in school.trail() for key, values in (row.changes or {}).items()}
    assert (latest["captcha.secret"], latest["upstream.g.secret"], latest["directory"]) == ({}, {}, {})


def test_erasure_takes_their_old_values_and_their_names_from_anothers(site, school, api, console):
    iker = api.id_of("iker")
    for mistaken in ({"external_id": "PEÑITA_1", "guardian_email": "quiroga@norte.example"}, {"guardian_email": None}):
        assert api("PATCH", f"/users/{iker}", mistaken).ok
    api("PATCH", f"/users/{iker}", {"external_id": "77", "given_name": "Iñaki"})
    school.change(users=[user("zoe", family_name="Antiguo", external_id="peñita_1")])
    zoe = api.id_of("zoe")
    api("PATCH", f"/users/{zoe}", {"family_name": "Reciente", "email": "quiroga@norte.example", "external_id": "8"})
    api("DELETE", f"/users/{zoe}")
    assert [word for word in ("antiguo", "reciente", "peñita", "quiroga") if word in site.dump().lower()] == []
    assert "de «Iker» a «Iñaki»" in entries(console("/audit", person="iker"))[0]


def test_the_detail_for_a_roster():
    before = {"email": "a@b.example", "roles": ["B", "A"], "groups": ["5A"], "attributes": {"x": "1"}, "phone": "+1"}
    after = {"email": "a@b.example", "roles": ["A", "B"], "groups": ["6A"], "attributes": {"x": "2"}}
    assert update_detail(before, after | {"password_hash": "$argon2id$…"}) == {
        "changed": ["groups", "attributes", "password_hash"],
        "changes": {
            "groups": {"from": ["5A"], "to": ["6A"]},
            "attributes.x": {"from": "1", "to": "2"},
            "password_hash": {},
        },
    }
    assert update_detail(before, {"roles": ["C"]})["roles"] == ["C"]
