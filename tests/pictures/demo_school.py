"""Everyday tasks in the demo's first school, as its head."""

from tests.pictures.camera import PHONE, emblem


def people(camera):
    camera.press("People")
    camera.tab.fill("#q", "cruz")
    camera.press("Search")
    for box in camera.tab.locator("[name=id]").all():
        box.check()
    camera.tab.select_option("#action", "add-group")
    camera.tab.select_option("#label", "6B")
    picture = camera.crop(".title", ".bulk")
    camera.press("Continue")
    return picture


def group(camera):
    camera.open_group("4B")
    return camera.crop(".title", camera.tab.locator(".people tbody tr").nth(1))


def cannot_get_in(camera):
    camera.open("/admin/people?q=olvido")
    camera.press("Olga Olvido")
    picture = camera.crop(".title", ".work .panel")
    camera.press("Unlock")
    return picture


def missing_pupil(camera):
    camera.open_group("5A")
    with camera.tab.expect_navigation():
        camera.tab.locator("#unseen li a").first.click()
    return camera.crop("#unseen")


def application(camera):
    camera.press("Applications", "Register an application")
    camera.tab.get_by_role("radio", name="Moodle").first.check()
    camera.field("Address").fill("https://aula.norte.example")
    camera.field("Name").fill({"en": "Virtual classroom", "es": "Aula virtual"}[camera.language])
    camera.press("Continue", "Save")
    picture = camera.crop(".title", camera.tab.locator(".copyable").nth(1))
    camera.press("Icon")
    camera.tab.set_input_files("#icon", emblem())
    camera.press("Save")
    return picture


def activity(camera):
    camera.press("Activity log")
    camera.tab.fill("#q", "olga")
    camera.press("Search")
    return camera.crop(".title", ".work .panel")


def second_step(camera):
    camera.tab.set_viewport_size(PHONE)
    camera.open("/account")
    camera.press("Add a second step")
    return camera.crop("h1", camera.control("Continue"))


SCENES = (people, group, cannot_get_in, missing_pupil, application, activity, second_step)
