"""The failures that are not bugs."""


class Problem(Exception):
    """Something that whoever runs or configures Aldaba can mend. The message is one line and holds no secret."""

    status: int | None = None  # Over HTTP. None is for bad input, which pages and the API answer differently.


class Forbidden(Problem):
    status = 403


class Missing(Problem):
    status = 404


class Conflict(Problem):
    status = 409


class Outdated(Problem):
    status = 412


class Unavailable(Exception):
    """The work cannot be done just now. The caller is asked to try again, and nothing is held against them."""


class DirectoryDown(Unavailable):
    """The outside directory that keeps a school's accounts did not answer."""
