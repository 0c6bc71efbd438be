"""Setting up the demo's home. It is a process of its own, which sees none of the caller's IDP_* settings."""

import os
import sys
from datetime import timedelta
from pathlib import Path

from idp import clock
from idp.accounts.account import Account, PasswordState
from idp.accounts.directories.interface import directory_of
from idp.accounts.passwords.easy import easy_form
from idp.accounts.people import InitialState, create_account
from idp.accounts.role_policy import allow_easy_password
from idp.accounts.tables import accounts
from idp.admin.actor import COMMAND_LINE, Actor
from idp.admin.config_file.apply import apply_file
from idp.admin.config_file.reading import read_config_file
from idp.audit.trail import Event, record
from idp.demo.fortnight import AT_SCHOOL, DAYS, Fortnight, at
from idp.demo.invented import invented_people
from idp.services import app_with_services
from idp.settings import load_settings
from idp.store import db
from idp.store.setup import installed_revision
from idp.tenancy.tenant import Tenant, all_tenants

# Each of the other named accounts shows a state that would not have let them in.
NAMED_REGULARS = ("a.nunez", "tutor", "i.delacruz", "m.delacruz")
ONE_IN_WITHOUT_PASSWORD = 37


def set_up(file: Path, password: str, easy_password: str) -> None:
    settings = load_settings()
    if installed_revision(settings) is not None:
        sys.exit("the demo is set up only in an empty home")
    with app_with_services(settings).app_context():
        with at(clock.now() - timedelta(days=DAYS + 1)):
            apply_file(read_config_file(file))
            tenant = next(each for each in all_tenants() if each.slug == "norte")
            head = _named(tenant, "directora")
            office = Actor.person(tenant, head, AT_SCHOOL)
            enrolled = _enrol(office, password, easy_password)
        regulars = [_named(tenant, name) for name in NAMED_REGULARS] + [each for each in enrolled if each.password_hash]
        with db.transaction():
            Fortnight(tenant, head, regulars).live()
            _renew_temporary_password(tenant, _named(tenant, "p.nuevo"))
        db.database().engine.dispose()


def _enrol(office: Actor, password: str, easy_password: str) -> list[Account]:
    """They share two hashes, since one each would take longer than all the rest of the start."""
    tenant, directory = office.tenant, directory_of(office.tenant)
    own = InitialState(directory.hash_password(password))
    easy = InitialState(directory.hash_password(easy_form(easy_password)), PasswordState.EASY)
    enrolled = []
    with db.transaction():
        for number, profile in enumerate(invented_people(), 1):
            state = easy if allow_easy_password(tenant, profile.roles or []) else own
            if number % ONE_IN_WITHOUT_PASSWORD == 0:
                state = InitialState()
            enrolled.append(create_account(tenant, profile, state, office.source))
    return enrolled


def _renew_temporary_password(tenant: Tenant, account: Account) -> None:
    """One from before the fortnight would have expired."""
    theirs = accounts.update().where(tenant.owns(accounts), accounts.c.id == account.id)
    db.change(theirs.values(password_changed_at=clock.now()))
    record(tenant, Event.PASSWORD_CHANGED, COMMAND_LINE, account, how="temporary")


def _named(tenant: Tenant, username: str) -> Account:
    if (account := directory_of(tenant).find(username)) is None:
        raise LookupError(f"schools.toml has no {username}")
    return account


if __name__ == "__main__":
    set_up(Path(sys.argv[1]), os.environ["DEMO_PASSWORD"], os.environ["DEMO_EASY_PASSWORD"])
