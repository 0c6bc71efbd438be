"""The outside directories and the protocols that Aldaba has. A new one is a package, and an entry here."""

from idp.accounts.directories.interface import plug_in_directory
from idp.akdmia.plugin import AKDMIA
from idp.oidc.plugin import OPENID_CONNECT

DIRECTORIES = [AKDMIA]
PROTOCOLS = [OPENID_CONNECT]  # OpenID Connect stays first; see `protocol_of`.

# On import, since a configuration file is checked before there is an application.
for kind in DIRECTORIES:
    plug_in_directory(kind)
