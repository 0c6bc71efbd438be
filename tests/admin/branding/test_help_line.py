import pytest

from tests.support.files import moved

LINE = "¿Dudas? <b>Llama</b> al 809 555 0100"


def help_lines(school):
    return [each.text for each in school.open().root.all(class_="help-line")]


def test_the_console_sets_and_removes_it(site, school, console):
    console("/branding").submit(help_line=LINE)
    assert (help_lines(school), help_lines(site.school("sur"))) == ([LINE], [])
    console("/branding").submit(help_line="")
    assert help_lines(school) == []


def test_the_api_sets_and_removes_it(school, api):
    assert (api("PATCH", "/settings", {"help_line": LINE}).json()["help_line"], help_lines(school)) == (LINE, [LINE])
    assert api("PATCH", "/settings", {"color": "#123"}).json()["help_line"] == LINE
    assert api("PATCH", "/settings", {"help_line": None}).json()["help_line"] is None


@pytest.mark.parametrize("line", ["x" * 201, "one\ntwo", 7])
def test_it_is_one_short_line(api, line):
    assert api("PATCH", "/settings", {"help_line": line}).status_code == 422


def test_a_file_sets_exports_and_removes_it(site):
    school = site.school(help_line=LINE)
    moved(site)
    school.change()
    assert help_lines(school) == [LINE]
    assert school.change(help_line="").changes
    assert (help_lines(school), school.change(help_line="").changes) == ([], [])
