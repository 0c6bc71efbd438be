import pytest

from idp.admin.console.forms import Field
from idp.admin.console.settings import policy_topics
from idp.tenancy.policy import Policy

NETWORKS = ["192.0.2.0/24", "198.51.100.0/24"]


def stored(site):
    return site.rows("tenants")[0].policy


@pytest.mark.slow
def test_every_rule_is_on_one_page(console):
    pages = [console(topic.path) for topic in policy_topics.TOPICS]
    shown = [
        key
        for page in pages
        for key in Policy.model_fields
        if page.root.all(name=key) or key in page.field("seen")["value"].split('"')
    ]
    assert sorted(shown) == sorted(Policy.model_fields.keys() - {"teacher_roles"})  # It has a page of its own.


@pytest.mark.slow
def test_a_field_that_no_page_lists_goes_with_the_pupils(console, monkeypatch):
    fields = [*policy_topics.policy_fields(), Field("brand_new", "Nuevo")]
    monkeypatch.setattr(policy_topics, "policy_fields", lambda: fields)
    assert [bool(console(f"/policy/{slug}").root.all(name="brand_new")) for slug in ("pupils", "locks")] == [
        True,
        False,
    ]


def test_a_page_changes_only_its_own_rules_and_takes_one_value_a_line(site, console):
    before = stored(site)
    page = console("/policy/computers").submit(school_networks="\r\n".join(NETWORKS))
    page.browser.post(page.url, page.form("seen")[1] | {"min_length": "4"})
    assert stored(site) == before | {"school_networks": NETWORKS}
    assert page.form("seen")[1]["school_networks"].splitlines() == NETWORKS
    refused = page.submit(school_networks="la del colegio")
    assert (refused.status, "no es una dirección" in refused.alerts[0]) == (400, True)


@pytest.mark.slow
def test_the_whole_form_can_still_be_posted(site, school, console):
    whole = {key: value for topic in policy_topics.TOPICS for key, value in console(topic.path).form("seen")[1].items()}
    whole |= {"seen": '{"max_attempts":5}', "max_attempts": "3", "school_networks": ", ".join(NETWORKS)}
    before, index = stored(site), console("/policy")
    refused = index.browser.post(index.url, whole | {"min_length": "x"})
    assert (refused.status, refused.alerts, stored(site)) == (400, ["Debe ser un número entero"], before)
    assert index.browser.post(index.url, whole).notices
    assert stored(site) == before | {"max_attempts": 3, "school_networks": NETWORKS}
    site.wait(minutes=11)
    draft = index.browser.post(index.url, whole | {"max_attempts": "4"}).sign_in("directora")
    assert draft.field("max_attempts")["value"] == "4"
