from flask import Flask

from idp.admin.console import (
    application_new,
    application_preview,
    applications,
    areas,
    branding,
    connections,
    home,
    installer_page,
    labels,
    long_work,
    people_list,
    person,
    policy,
    providers,
    role_rules,
    schools,
)
from idp.admin.console.screens import blueprint

# Each declares its screens as it loads.
MODULES = (
    home,
    people_list,
    person,
    long_work,
    labels,
    applications,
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
