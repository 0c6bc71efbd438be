"""What `idp.plugins` plugs in."""

from flask import Flask

from idp.accounts.directories.interface import DirectoryKind
from idp.akdmia.directory import AkdmiaDirectory
from idp.akdmia.pool import pools
from idp.akdmia.school import memories
from idp.akdmia.settings import AkdmiaSettings


def _install(app: Flask) -> None:
    pools.fill(app, {})
    memories.fill(app, {})


AKDMIA = DirectoryKind(AkdmiaSettings, AkdmiaDirectory, _install)
