"""Pointing an ODBC connection string at a school's own server and database."""

import re

_PAIR = re.compile(r"\s*([^=;]+?)\s*=\s*(\{(?:[^}]|\}\})*\}|[^;]*)\s*(?:;|$)")
# Microsoft's driver prefers Address to Server, so every spelling must go.
_PLACE_KEYS = {"server", "address", "addr", "servername", "database", "failover_partner"}


def for_school(template: str, server: str, database: str) -> str:
    kept = [f"{match[1]}={match[2]}" for match in _PAIR.finditer(template) if match[1].lower() not in _PLACE_KEYS]
    return ";".join([*kept, f"SERVER={quoted(server)}", f"DATABASE={quoted(database)}"])


def quoted(value: str) -> str:
    """In braces, with } doubled, unless it has nothing that a driver could take for syntax."""
    if not value.isprintable():
        raise ValueError("a server or database name holds control characters")
    return value if re.fullmatch(r"[\w.\\:-]+", value) else "{" + value.replace("}", "}}") + "}"
