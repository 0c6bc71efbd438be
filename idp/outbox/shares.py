"""How many messages one process sends at once, and for whom. A server that hangs holds only its own share."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import timedelta

from idp import clock
from idp.outbox.queue import Claim, channel_of

# Sends that are getting on, per channel. One that has stalled costs no processor time, and gives up its place.
WORKING = 8
STALLED_AFTER = timedelta(seconds=0.5)
PER_PERSON = 2


@dataclass(frozen=True)
class Limits:
    """Of connections in one line, stalled or not."""

    in_all: int
    per_lane: int
    person: str | None = None  # Where one lane leads to many people, the column that tells them apart.


_DIRECT = Limits(256, 2)
# Every school's mail and texts go through the operator's one server, which would refuse hundreds of connections.
_RELAYED = Limits(32, 8, "recipient")
LIMITS = {"mail": _RELAYED, "sms": _RELAYED, "push": Limits(256, 8, "account_id")}


class Shares:
    """What may start in one line, given what is being sent."""

    def __init__(self, line: str, sending: Iterable[Claim]) -> None:
        channel, recently = channel_of(line), clock.now() - STALLED_AFTER
        on_channel = [claim for claim in sending if claim.channel == channel]
        self.limits = LIMITS.get(channel, _DIRECT)
        self._held = [claim for claim in on_channel if claim.line == line]
        self._working = [claim.line == line for claim in on_channel if claim.at > recently]
        # The last quarter is kept for schools that hold nothing.
        self._spare = self.limits.in_all * 3 // 4 - len(self._held)

    def has_room(self) -> bool:
        """A line always has one working place, so that neither a backlog nor a rush of resets shuts the other out."""
        return len(self._held) < self.limits.in_all and (len(self._working) < WORKING or not any(self._working))

    def of_school(self, tenant_id: str) -> "SchoolShare":
        return SchoolShare(self.limits, self._spare, [claim for claim in self._held if claim.tenant_id == tenant_id])


@dataclass(frozen=True)
class SchoolShare:
    limits: Limits
    spare: int
    held: list[Claim]

    def has_room(self) -> bool:
        """A school never holds more than it leaves spare, so shares shrink as more schools hang."""
        return not self.held or len(self.held) < self.spare

    def has_room_in(self, lane: str) -> bool:
        """Half of the school's share is kept for its lanes that hold nothing."""
        in_lane = sum(claim.lane == lane for claim in self.held)
        return not in_lane or (in_lane < self.limits.per_lane and 2 * len(self.held) < self.spare)

    def busy_people(self) -> list[str]:
        column = self.limits.person
        people = Counter(getattr(claim.row, column) for claim in self.held) if column else Counter()
        return [person for person, count in people.items() if person and count >= PER_PERSON]
