"""Two weeks in the life of the first school.

What staff change goes through the console's own functions, with the clock set back. Sign-ins are only written to the
trail, since checking thousands of passwords would take minutes.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from datetime import date, datetime, timedelta
from ipaddress import ip_address
from random import Random
from typing import Any

from idp import clock
from idp.accounts.account import Account
from idp.accounts.gate.checks import Outcome
from idp.accounts.labels import are_a_pupils, labels_by_account, labels_of
from idp.accounts.people import Profile
from idp.accounts.tables import accounts
from idp.admin.actor import Actor
from idp.admin.people import actions
from idp.audit.source import Source
from idp.audit.tables import audit_events
from idp.audit.trail import Event
from idp.demo.invented import CLASSES
from idp.login.sessions.lifecycle import Ending
from idp.store import db
from idp.store.columns import new_id
from idp.tenancy.tenant import Tenant

DAYS = 14
# The addresses are from the ranges kept for documentation (RFC 5737).
AT_SCHOOL = Source(
    ip_address("192.0.2.10"),
    "Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0 Safari/537.36",
)
_PHONE = "Mozilla/5.0 (Android 14; Mobile; rv:140.0) Gecko/140.0 Firefox/140.0"
_MINUTE, _SECOND = timedelta(minutes=1), timedelta(seconds=1)


@contextmanager
def at(moment: datetime) -> Iterator[None]:
    before = clock.offset
    clock.offset += moment - clock.now()
    try:
        yield
    finally:
        clock.offset = before


class Fortnight:
    def __init__(self, tenant: Tenant, head: Account, regulars: list[Account]) -> None:
        """`regulars` are those who sign in, apart from the head."""
        self._tenant, self._head, self._regulars = tenant, head, list(regulars)
        self._now, self._held = clock.now(), labels_by_account(tenant)
        self._chance = Random(2)  # noqa: S311 - no secret comes of it
        self._entries: list[dict[str, Any]] = []

    def live(self) -> None:
        days = [self._tenant.today() - timedelta(days=ago) for ago in reversed(range(DAYS))]
        changes = iter(self._office_work())
        for day in days:
            if day.weekday() < 5:
                self._school_day(day, next(changes, None))
            else:
                for person in self._chance.sample(self._regulars, len(self._regulars) // 20):
                    home = Source(ip_address("198.51.100.0") + self._chance.randrange(1, 255), _PHONE)
                    self._visit(person, self._between(day, 10, 19), home)
        self._write()

    def _school_day(self, day: date, change: Callable[[Actor], None] | None) -> None:
        self._visit(self._head, opening := self._between(day, 7, 7.5), AT_SCHOOL)
        if change:
            with at(opening + 5 * _MINUTE):
                change(Actor.person(self._tenant, self._head, AT_SCHOOL))
        present = self._chance.sample(self._regulars, int(len(self._regulars) * self._chance.uniform(0.6, 0.85)))
        forgetful = next(person for person in present if self._is_pupil(person))
        for person in present:
            moment = self._between(day, 8, 14) if self._is_pupil(person) else self._between(day, 7.3, 8)
            if person is forgetful and day.toordinal() % 2:
                self._lock_out(person, moment)
                continue
            if self._chance.random() < 0.08:
                self._note(moment - 20 * _SECOND, Event.LOGIN_FAILED, person, reason=Outcome.WRONG)
            self._visit(person, moment, AT_SCHOOL)
        for _typo in range(self._chance.randrange(4)):
            self._note(self._between(day, 8, 14), Event.LOGIN_FAILED, None, reason="unknown_name")

    def _visit(self, person: Account, moment: datetime, source: Source) -> None:
        if moment > self._now:
            return
        session, leaves = new_id(), moment + self._chance.randrange(12, 30) * _MINUTE
        self._note(moment, Event.LOGIN_SUCCEEDED, person, source)
        self._note(moment, Event.SESSION_STARTED, person, source, sid=session)
        self._note(moment, Event.ACCESS_GRANTED, person, source.through("academico"), sid=session)
        # No session is open when the demo starts, so the trail must not leave one open.
        self._note(min(leaves, self._now), Event.SESSION_ENDED, person, source, sid=session, reason=Ending.LOGOUT)

    def _lock_out(self, pupil: Account, moment: datetime) -> None:
        """Until their teacher unlocks them, a few minutes later."""
        policy, helped = self._tenant.policy, moment + 6 * _MINUTE
        if helped + _MINUTE > self._now:
            return
        for left in reversed(range(policy.max_attempts)):
            reason = Outcome.WRONG if left else Outcome.JUST_LOCKED
            self._note(moment - left * 25 * _SECOND, Event.LOGIN_FAILED, pupil, reason=reason)
        self._note(moment, Event.ACCOUNT_LOCKED, pupil, minutes=policy.lockout_minutes)
        staff = (each for each in self._regulars if not self._is_pupil(each))
        actors = ((each, Actor.person(self._tenant, each, AT_SCHOOL)) for each in (*staff, self._head))
        teacher, actor = next(pair for pair in actors if pair[1].may_help(labels_of(self._tenant, pupil.id)))
        self._visit(teacher, helped - _MINUTE, AT_SCHOOL)
        with at(helped):
            actions.unlock(actor, pupil)
        self._visit(pupil, helped + _MINUTE, AT_SCHOOL)

    def _office_work(self) -> list[Callable[[Actor], None]]:
        """One change for each of the first school days. Some leave a puzzle that the console has to explain."""
        last_of = {self._held[each.id].groups[0]: each for each in self._regulars if self._is_pupil(each)}

        def edit(group: str, values: Mapping[str, Any]) -> Callable[[Actor], None]:
            person = last_of[group]
            return lambda actor: actions.edit(actor, person, Profile(username=person.username, **values))

        def join_choir(group: str) -> Callable[[Actor], None]:
            def change(actor: Actor) -> None:
                edit(group, {"roles": [*self._held[last_of[group].id].roles, "Coro"]})(actor)
                if last_of[group].has_easy_password:  # It stops working.
                    self._regulars.remove(last_of[group])

            return change

        def leave(actor: Actor) -> None:
            actions.disable(actor, last_of[CLASSES[-1]])
            self._regulars.remove(last_of[CLASSES[-1]])

        return [
            edit("4A", {"groups": ["4B"]}),
            join_choir("5A"),
            edit("3B", {"guardian_email": "abuela.carmen@correo.example"}),
            leave,
            edit("5B", {"roles": []}),
            join_choir("1A"),
            edit("2A", {"groups": ["2B"]}),
        ]

    def _is_pupil(self, person: Account) -> bool:
        return are_a_pupils(self._tenant, self._held[person.id].roles)

    def _between(self, day: date, first_hour: float, last_hour: float) -> datetime:
        return self._tenant.start_of(day) + int(self._chance.uniform(first_hour, last_hour) * 3600) * _SECOND

    def _note(
        self, moment: datetime, event: Event, person: Account | None, source: Source = AT_SCHOOL, **detail: object
    ) -> None:
        if moment <= self._now:
            who = {"account_id": person and person.id, "username": person and person.username}
            where = {"client_id": source.client_id, **source.columns()}
            self._entries.append({"occurred_at": moment, "event": event, "detail": detail, **who, **where})

    def _write(self) -> None:
        entries = sorted(self._entries, key=lambda entry: entry["occurred_at"])
        with db.batched_inserts():
            for entry in entries:
                db.insert(audit_events, tenant_id=self._tenant.id, **entry)
        latest = {each["account_id"]: each["occurred_at"] for each in entries if each["event"] is Event.LOGIN_SUCCEEDED}
        one = accounts.update().where(self._tenant.owns(accounts), accounts.c.id == db.given("account"))
        for account_id, moment in latest.items():
            db.change(one, account=account_id, last_login_at=moment)
