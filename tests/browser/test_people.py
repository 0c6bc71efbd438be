"""The demo's school in the lists of people and classes, in headless Chromium."""

import re

import pytest
from playwright.sync_api import expect

from tests.browser.conftest import sign_in
from tests.browser.test_console import console

PHONE = {"width": 360, "height": 800}


@pytest.mark.parametrize("scripts", [True, False])
def test_the_actions_come_into_view_when_someone_is_ticked(demo, new_tab, scripts):
    console(tab := new_tab(java_script_enabled=scripts, viewport=PHONE), demo, "directora")
    tab.goto(demo.url("School") + "/admin/people")
    go_on = tab.get_by_role("button", name="Continuar")
    expect(go_on).to_be_hidden()
    expect(tab.get_by_role("rowheader").first).to_be_in_viewport()
    tab.locator("[name=id]").nth(int(scripts)).check()
    expect(go_on).to_be_in_viewport(ratio=1)
    expect(tab.locator("#label")).to_be_hidden()
    tab.select_option("#action", "add-group")
    tab.select_option("#label", "3A")
    go_on.click()
    expect(tab.get_by_text("Hecho para 1 persona")).to_be_visible()


def test_the_pages_of_classes_pass_axe(demo, tab, accessible):
    console(tab, demo, "directora")
    tab.goto(demo.url("School") + "/admin/classes")
    accessible(tab)
    tab.get_by_role("link", name="5A", exact=True).click()
    expect(tab.locator("#unseen")).to_contain_text("«Coro»")
    tab.get_by_label("Marcar toda esta página").check()
    expect(tab.locator("[name=id]:not(:checked)")).to_have_count(0)
    accessible(tab)


def test_a_small_child_signs_in_with_the_printed_easy_password(demo, tab):
    tab.goto(demo.url("School"))
    expect(tab.get_by_text("llama a secretaría")).to_be_visible()
    sign_in(tab, "l.chiquita", re.search(r"who type: (.+)", demo.output)[1])
    expect(tab.locator("h1")).to_have_text("Hola, Luna")
    expect(tab.locator(".tile img")).to_have_count(1)
