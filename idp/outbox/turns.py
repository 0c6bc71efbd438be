"""Whose message goes next. Lines take turns, urgent ones first; within a line schools do; within a school, lanes.

Each worker keeps its own turns, in memory. They only propose a message: the database decides who sends it.
"""

from collections import deque
from collections.abc import Collection, Iterator
from datetime import datetime, timedelta

from idp import clock
from idp.outbox import lines
from idp.outbox.queue import Claim, Urgency, channel_of, outbox, urgency_of
from idp.outbox.shares import STALLED_AFTER, SchoolShare, Shares
from idp.store import db

# Messages of each line in one round.
PER_ROUND = {Urgency.URGENT: 16, Urgency.NORMAL: 4, Urgency.BULK: 1}
SURVEY_EVERY = timedelta(seconds=0.5)


class _Line:
    """The schools that may have something to send. One that has not, or has no room, drops out until it is offered."""

    def __init__(self, name: str) -> None:
        self.name = name
        self._last_lane: dict[str, str] = {}
        # Newcomers alternate with the rest, so one message does not wait for a round of a thousand backlogs.
        self._newcomers: deque[str] = deque()
        self._regulars: deque[str] = deque()
        self._listed: set[str] = set()
        self._newcomer_next = True

    def update(self, schools: list[str]) -> None:
        for school in schools:
            self.offer(school, is_new=bool(self._last_lane) and school not in self._last_lane)
        self._last_lane = {school: self._last_lane.get(school, "") for school in schools}

    def offer(self, school: str, *, is_new: bool = False) -> None:
        if school not in self._listed:
            self._listed.add(school)
            (self._newcomers if is_new else self._regulars).append(school)

    def next_message(self, sending: Collection[Claim]) -> db.Row | None:
        if not self._listed or not (shares := Shares(self.name, sending)).has_room():
            return None
        while self._listed:
            is_new = bool(self._newcomers) and (self._newcomer_next or not self._regulars)
            self._listed.remove(school := (self._newcomers if is_new else self._regulars).popleft())
            if (share := shares.of_school(school)).has_room() and (row := self._next_of(school, share)):
                self._last_lane[school], self._newcomer_next = row.lane, not is_new
                self.offer(school)
                return row
        return None

    def _next_of(self, school: str, share: SchoolShare) -> db.Row | None:
        """From the lane after the one served last, round to that one."""
        last, people, full = self._last_lane.get(school, ""), share.busy_people(), set()
        for after in dict.fromkeys((last, "")):
            while (
                row := lines.next_head(self.name, school, after, share.limits.person, people)
            ) and row.lane not in full:
                if share.has_room_in(row.lane):
                    return row
                full.add(after := row.lane)
        return None


class Turns:
    """For one thread, except that any may call `release`."""

    def __init__(self) -> None:
        self.sending: set[Claim] = set()
        self._released: deque[Claim] = deque()
        self._lines: dict[str, _Line] = {}
        self._round: Iterator[db.Row] = iter(())
        self._surveyed_at: datetime | None = None
        self._may_have_missed = False

    def held(self) -> Collection[Claim]:
        self._take_back_released()
        return self.sending

    def next_message(self) -> db.Row | None:
        self._take_back_released()
        if row := next(self._round, None):
            return row
        self._may_have_missed = True
        if self._is_survey_due():
            self._survey()
        row = next(self._new_round(), None)
        if row is None and self._may_have_missed and not self.sending:
            self._survey()
            row = next(self._new_round(), None)
        return row

    def release(self, claim: Claim) -> None:
        self._released.append(claim)

    def is_settled(self) -> bool:
        """False while the mere passing of time may let another message start."""
        recently = clock.now() - STALLED_AFTER
        return not self._may_have_missed and all(claim.at <= recently for claim in self.sending)

    def _take_back_released(self) -> None:
        while self._released:
            self.sending.discard(claim := self._released.popleft())
            if line := self._lines.get(claim.line):
                line.offer(claim.tenant_id)

    def _is_survey_due(self) -> bool:
        return self._surveyed_at is None or abs(clock.now() - self._surveyed_at) >= SURVEY_EVERY

    def _survey(self) -> None:
        more_are_due, names = (lines.line_up_due(), lines.waiting_lines()) if lines.anything_queued() else (False, [])
        known = [name for name in names if channel_of(name) in outbox().channels]
        known.sort(key=lambda name: -PER_ROUND[urgency_of(name)])
        self._lines = {name: self._lines.get(name) or _Line(name) for name in known}
        for line in self._lines.values():
            line.update(lines.schools_in(line.name))
        self._surveyed_at = None if more_are_due else clock.now()
        self._may_have_missed = more_are_due

    def _new_round(self) -> Iterator[db.Row]:
        def messages() -> Iterator[db.Row]:
            for line in self._lines.values():
                for _turn in range(PER_ROUND[urgency_of(line.name)]):
                    if (row := line.next_message(self.sending)) is None:
                        break
                    yield row

        self._round = messages()
        return self._round
