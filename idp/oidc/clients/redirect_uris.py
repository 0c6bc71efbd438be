"""Which return addresses and origins may be registered, and when a request's matches one."""

import re
from collections.abc import Iterable
from urllib.parse import unquote_plus

from idp.i18n import _
from idp.urls import check_web_url, origin_of, split_url

_LOOPBACK = re.compile(r"(http://(127\.0\.0\.1|\[::1\]|localhost))(?::(\d{1,5}))?([/?][!-~]*)?", re.ASCII)
_NO_PATH = re.compile(r"\A(https?://[^/?]+)(?=\?|\Z)")
# Schemes that belong to the browser or the system. They run code, open files, or pass the address to someone else.
_NOT_AN_APP = re.compile(
    r"""[a-z] | .*script | data | file(system)? | blob | about | view-source | jar | res(ource)? | content | intent
    | mhtml | mk | its | shell | search(-ms)? | android-app | package | market | itms.* | localhost
    | https?.* | wss? | [st]?ftps? | gopher | telnet | ssh | smb | nfs | afp | (web)?davs? | ldaps? | rtsp | vnc | rdp
    | mailto | tel | sms(to)? | mms(to)? | callto | facetime.* | sips? | xmpp | ircs? | news | nntp | feed | webcal
    | (google)?chrome.* | edge | microsoft-edge.* | (x-)?safari.* | firefox.* | moz-.* | opera(-.*)? | brave | devtools
    | urn | web\+.* | x-web-search | ms-(?!app\Z|appx-web\Z).*""",
    re.VERBOSE,
)


def is_web(uri: str) -> bool:
    return uri.startswith(("https://", "http://"))


def check_redirect_uri(uri: str) -> str:
    if is_web(uri):
        return check_web_url(uri)
    split_url(uri)
    if not _has_app_scheme(uri):
        raise ValueError(_("must start with https://, or with an app's own scheme such as com.example.app:/"))
    return uri


def response_parameter_in(uri: str, *, at_sign_out: bool = False) -> str | None:
    """The application would get it twice, and might read the planted one."""
    names = (unquote_plus(pair.partition("=")[0]).strip().lower() for pair in re.split("[&;]", uri.partition("?")[2]))
    added = ("code", "state", "iss", *(() if at_sign_out else ("error", "error_description")))
    return next((name for name in names if name.partition("[")[0] in added), None)


def check_origin(text: str) -> str:
    """Return it as a browser writes it in its Origin header."""
    parts = split_url(text)
    is_bare = parts.hostname and parts.path in ("", "/") and "?" not in text and "@" not in parts.netloc
    if not (is_bare and (is_web(text) or _has_app_scheme(text))):
        raise ValueError(_("must be an origin with no path, such as https://app.example or capacitor://localhost"))
    return origin_of(check_redirect_uri(text))


def is_registered(uri: str, registered: Iterable[str], *, public: bool) -> bool:
    """Exact, but for the port on a loopback address, which a native app picks as it runs (RFC 8252, 7.3)."""
    return without_loopback_port(uri, public) in (without_loopback_port(each, public) for each in registered)


def is_registered_for_sign_out(uri: str, registered: Iterable[str], *, public: bool) -> bool:
    """As above, except that an empty path is the same as "/"."""
    return is_registered(_with_path(uri), map(_with_path, registered), public=public)


def without_loopback_port(uri: str, public: bool) -> str:
    """Only a public client picks its port on `localhost`: a server there stays on the port that it registered."""
    match = _LOOPBACK.fullmatch(uri)
    if match is None or int(match[3] or 0) > 65535 or (match[2] == "localhost" and not public):
        return uri
    return _with_path(match[1] + (match[4] or ""))


def _with_path(uri: str) -> str:
    return _NO_PATH.sub(r"\1/", uri)


def _has_app_scheme(uri: str) -> bool:
    """RFC 8252, 7.1 asks for a reversed domain name. Many apps use one word, which must not be a well-known one."""
    match = re.match(r"([a-z][a-z0-9+.-]*):/", uri)
    return match is not None and ("." in match[1] or not _NOT_AN_APP.fullmatch(match[1]))
