from flask import Flask

from idp.admin.api import clients, labels, long_work, openapi, push, rosters, schools, settings, users
from idp.admin.api.routing import PREFIX, blueprint, problem

MODULES = (
    users,
    push,
    labels,
    long_work,
    rosters,
    clients,
    settings,
    schools,
    openapi,
)  # Each declares its operations as it loads.


def install_admin_api(app: Flask) -> None:
    app.config.setdefault("API_PREFIXES", {})[PREFIX] = problem
    app.register_blueprint(blueprint)
