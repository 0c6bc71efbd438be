"""Every statement sent to AKDMIA. SQL Server and PostgreSQL both accept each unchanged.

Only configured names enter the text. Bits are written '1' and '0', which both databases read.
"""

from dataclasses import dataclass

from idp.akdmia.settings import POLICY_KEYS, AkdmiaNames

IN_VIEW = ("user_id", "username", "email", "password", "active", "confirmed", "locked", "attempts", "must_change")
IN_VIEW_IF_NAMED = ("given_name", "family_name")
IN_USERS = ("locked_at", "last_login", "password_changed_at")
_TEMPLATES = {
    "now": "SELECT CURRENT_TIMESTAMP",
    "all_databases": "SELECT {school_guid}, {server}, {database} FROM {databases}",
    "database_of": "SELECT {server}, {database} FROM {databases} WHERE {school_guid} = ?",
    "address_holders": "SELECT COUNT(*) FROM {view} WHERE {school_guid} = ? AND LOWER({email}) = LOWER(?)",
    # Changes nothing, and holds the row until the transaction ends: what is read next cannot go stale.
    "hold": "UPDATE {users} SET {attempts} = {attempts} WHERE {user_id} = ?",
    "held": "SELECT {attempts}, {locked}, {locked_at}, {password}, CURRENT_TIMESTAMP FROM {users} WHERE {user_id} = ?",
    "count": "UPDATE {users} SET {attempts} = ?, {locked} = '0' WHERE {user_id} = ?",
    "lock": "UPDATE {users} SET {attempts} = ?, {locked} = '1', {locked_at} = CURRENT_TIMESTAMP WHERE {user_id} = ?",
    "sign_in": "UPDATE {users} SET {attempts} = 0, {locked} = '0', {last_login} = CURRENT_TIMESTAMP "
    "WHERE {user_id} = ?",
    "require_change": "UPDATE {users} SET {must_change} = '1' WHERE {user_id} = ?",
    "rehash": "UPDATE {users} SET {password} = ? WHERE {user_id} = ?",
    "set_password": "UPDATE {users} SET {password} = ?, {password_changed_at} = CURRENT_TIMESTAMP, "
    "{reset_token} = NULL, {reset_expires} = NULL, {must_change} = '0', {locked} = '0', {attempts} = 0 "
    "WHERE {user_id} = ?",
    "set_token": "UPDATE {users} SET {reset_token} = ?, {reset_expires} = ? WHERE {user_id} = ?",
    "token": "SELECT {reset_token} FROM {users} WHERE {user_id} = ? AND {reset_expires} > CURRENT_TIMESTAMP",
}
_WHICH = {
    "all": "",
    "by_id": " AND v.{user_id} = ?",
    "by_name": " AND (LOWER(v.{username}) = LOWER(?) OR LOWER(v.{email}) = LOWER(?))",
}


@dataclass(frozen=True)
class Statements:
    names: AkdmiaNames

    def __getitem__(self, name: str) -> str:
        return _TEMPLATES[name].format_map(vars(self.names))

    def people(self, which: str) -> str:
        """Its columns are IN_VIEW, IN_VIEW_IF_NAMED, IN_USERS and the server's time."""
        names = vars(self.names)
        columns = [f"v.{names[key]}" if names[key] else "NULL" for key in (*IN_VIEW, *IN_VIEW_IF_NAMED)]
        columns += [*(f"u.{names[key]}" for key in IN_USERS), "CURRENT_TIMESTAMP"]
        source = " FROM {view} v JOIN {users} u ON u.{user_id} = v.{user_id} WHERE v.{school_guid} = ?" + _WHICH[which]
        return f"SELECT {', '.join(columns)}{source.format_map(names)}"

    def school(self) -> str:
        names = self.names
        return self.select([names.school_name, names.school_logo], names.schools) + f" WHERE {names.school_guid} = ?"

    def policy(self) -> str:
        return self.select([getattr(self.names, key) for key in POLICY_KEYS], self.names.policies)

    def history(self) -> str:
        names = self.names
        order = f" ORDER BY {names.history_order} DESC" if names.history_order else ""
        return self.select([names.history_password], names.history_table) + f" WHERE {names.history_user_id} = ?{order}"

    @staticmethod
    def select(columns: list[str], table: str) -> str:
        return f"SELECT {', '.join(column or 'NULL' for column in columns)} FROM {table}"  # noqa: S608


def bit(value: object) -> bool:
    return value in (1, "1", b"\x01")
