from flask import Flask

from idp.admin.console import home
from idp.admin.console.applications import (
    application_icon,
    application_new,
    application_preview,
    applications,
    installer_page,
)
from idp.admin.console.people import classes, labels, long_work, people_list, person
from idp.admin.console.rosters import importing, school_year
from idp.admin.console.screens import blueprint
from idp.admin.console.settings import areas, branding, connections, policy, providers, role_rules, schools

# Each declares its screens as it loads.
MODULES = (
    home,
    people_list,
    person,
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
    branding,
    connections,
    schools,
    areas,
    role_rules,
    providers,
)


def install_console(app: Flask) -> None:
    app.register_blueprint(blueprint)
    app.register_blueprint(installer_page.blueprint)
