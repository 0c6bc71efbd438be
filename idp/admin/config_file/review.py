"""Comparing three versions of a thing: what is stored, what the file says, and what a file last set."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, TypeVar

from pydantic import ValidationError

from idp.admin.config_file.last_applied import Applied, Thing
from idp.admin.config_file.report import Report
from idp.errors import Problem
from idp.validation import Model, faults_of

Values = dict[str, Any]
M = TypeVar("M", bound=Model)


@dataclass(frozen=True)
class Run:
    report: Report
    keep_edits: bool
    restore_erased: bool
    is_export: bool = False


class Review:
    """Made before a thing is saved, to say what must be kept, and closed after, to report and remember.

    `stored` and `wanted` are None for a thing that does not exist, or must not. Keys in `together` only make sense
    as a set, such as a secret and the address that it is sent to, so that keeping one keeps them all.
    """

    def __init__(
        self,
        run: Run,
        thing: Thing,
        what: str,
        stored: Values | None,
        wanted: Values | None,
        *,
        prefix: str = "",
        together: Collection[str] = (),
    ) -> None:
        self._run, self._thing, self._what, self._prefix = run, thing, what, prefix
        self.stored, self._last = stored, thing.last_applied()
        self._wanted = dict.fromkeys(stored or ()) if wanted is None else wanted
        self.differing = [key for key, value in self._wanted.items() if stored is None or stored.get(key) != value]
        self._was_deleted = stored is None and self._last is not None
        self.stays_deleted = self._was_deleted and run.keep_edits
        self.kept: Values = {}
        if stored is not None and run.keep_edits:
            keys = {key for key in self.differing if self._is_edited(key)}
            if any(key in together for key in self.differing) and any(map(self._is_edited, together)):
                keys |= set(together)
            self.kept = {key: stored.get(key) for key in self._wanted if key in keys}

    def with_kept(self, model: M) -> M:
        """A secret that is kept is left out, which keeps the stored one."""
        if not self.kept:
            return model
        fields = type(model).model_fields
        kept = {key: value if fields[key].repr else None for key, value in self.kept.items() if key in fields}
        try:
            return type(model).model_validate({key: getattr(model, key) for key in model.model_fields_set} | kept)
        except ValidationError as invalid:
            faults = "; ".join(f"{key}: {text}" for key, text in faults_of(invalid).items())
            raise Problem(f"--keep-edits: the kept {', '.join(kept)} and the file do not fit: {faults}") from None

    def close(self, after: Values | None) -> tuple[list[str], list[str]]:
        """Return the keys that changed, and a line with the old and new value of each."""
        report, name = self._run.report, self._prefix.rstrip(".")
        if self.stays_deleted:
            report.kept.append(f"keep {self._what}: {name + ' ' if name else ''}stays deleted or renamed")
            return [], []
        if self._was_deleted:
            self._warn(f"{name or 'it'} was deleted or renamed, and is created again")
        before, now, changed, lines = self.stored or {}, after or {}, [], []
        for key in {**before, **now, **self.kept}:
            if key in self.kept and key in self.differing:
                old, new = report.pair(key, before.get(key), self._wanted[key])
                report.kept.append(f"keep {self._what}: {self._prefix}{key} stays {old}, and not {new}")
            elif before.get(key) != now.get(key) and (self.stored is not None or name):
                changed.append(key)
                lines.append(f"{self._prefix}{key}: " + " -> ".join(report.pair(key, before.get(key), now.get(key))))
                if self.stored is not None and self._is_edited(key):
                    self._warn(lines[-1])
        if self._run.is_export and self.stored is not None:  # It repeats what is stored, the console's edits included.
            self._wanted = {key: self._wanted.get(key) for key in changed}
        if self._wanted or not self._run.is_export:
            self._thing.remember(None if after is None else self._applied(after), self._last)
        return changed, lines

    def _applied(self, after: Values) -> Applied:
        # What is kept must still count as an edit next time, even if no file ever set it.
        hashes = dict.fromkeys(self.kept, "") | (self._last.hashes if self._last else {})
        settled = after.keys() | self._wanted.keys() if self.stored is None else self._wanted.keys() - self.kept.keys()
        hashes |= {key: self._thing.hash_of(key, after.get(key)) for key in settled}
        managed = {*self._wanted, *(self._last.managed if self._last and self._run.is_export else ())}
        return Applied(hashes, sorted(managed), self._thing.id if self._thing.kind == "user" else None)

    def _is_edited(self, key: str) -> bool:
        """A value that no file is known to have set counts as an edit, since nothing says that it is not one."""
        value = (self.stored or {}).get(key)
        if self._last is None or key not in self._last.hashes:
            return self._last is None or value is not None
        return self._last.hashes[key] != self._thing.hash_of(key, value)

    def _warn(self, text: str) -> None:
        whose = (
            "an edit from the console or the API" if self._last else "what may be an edit from the console or the API"
        )
        self._run.report.warn(self._what, f"overwrites {whose} (--keep-edits keeps it): {text}")
