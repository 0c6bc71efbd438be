"""An ODBC driver crashes the whole process if two threads work on one connection."""

import threading
from contextlib import suppress

from idp.akdmia.pool import AkdmiaError, Pool
from tests.akdmia import odbc_on_sqlite
from tests.akdmia.conftest import STAND_IN


def test_each_cursor_is_closed_by_its_own_thread_once_its_timer_has_ended(akdmia_on, monkeypatch):
    pool, closings = Pool(akdmia_on(STAND_IN).connection, 1, 30, keeps_idle=True), []

    def close(_cursor):
        closings.append((threading.current_thread(), set(threading.enumerate()) - before))

    before = set(threading.enumerate())
    monkeypatch.setattr(odbc_on_sqlite.Cursor, "close", close)
    for sql in ("SELECT 1", "SELECT x FROM dbo.Nada"):
        with suppress(AkdmiaError), pool.link() as link:
            link.rows(sql)
    # After the failure, a third asks whether the database still answers.
    assert closings == [(threading.current_thread(), set())] * 3
