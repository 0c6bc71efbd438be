from flask import Flask

from idp.admin.console import home
from idp.admin.console.applications import (
    application_icon,
    application_new,
    application_preview,
    applications,
    installer_page,
)
from idp.admin.console.people import classes, labels, long_work, people_list, person, unseen_pupil
from idp.admin.console.rosters import importing, school_year
from idp.admin.console.screens import blueprint
from idp.admin.console.settings import (
    areas,
    branding,
    connections,
    policy,
    policy_pages,
    policy_starts,
    providers,
    role_rules,
    schools,
    teacher_roles,
)

# Each declares its screens as it loads.
MODULES = (
    home,
    people_list,
    person,
    unseen_pupil,
    long_work,
    importing,
    school_year,
    labels,
    classes,
    applications,
    application_icon,
    application_new,
    application_preview,
    policy,
    policy_pages,
    policy_starts,
    branding,
    connections,
    schools,
    areas,
    role_rules,
    teacher_roles,
    providers,
)


def install_console(app: Flask) -> None:
    app.register_blueprint(blueprint)
    app.register_blueprint(installer_page.blueprint)
