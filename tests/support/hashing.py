"""Checks each hash that any test causes: a request that makes one must be sent to the lane for passwords."""

from functools import cache

from flask import current_app, has_request_context, request

from idp.server.lanes import paths_that_hash

_paths = cache(paths_that_hash)


def noting_undeclared(in_turn, found):
    def watched(hasher, work):
        if has_request_context():
            in_lane = _paths(current_app._get_current_object()).search(request.path)
            is_marked = hasattr(current_app.view_functions[request.endpoint], "hashes_passwords")
            if not (in_lane and is_marked and request.method in ("POST", "PUT")):
                found.add(request.endpoint)
        return in_turn(hasher, work)

    return watched
