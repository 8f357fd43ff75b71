"""One Apprise URL. It is a secret, so it goes no further than this file."""

import hashlib
import logging
import re

import apprise

from wellpoint_host.errors import UserError
from wellpoint_host.gateway.notices.message import Message
from wellpoint_host.gateway.notices.news import Kind

# These write URLs, tokens and servers' replies into their log lines.
_TELLTALE_LOGGERS = ("apprise", "urllib3", "requests", "requests_oauthlib", "oauthlib", "slixmpp")
# The stored fingerprint is slow to make, so that a weak password cannot be guessed from it.
_FINGERPRINT_ROUNDS = 20_000
# Apprise escapes a body for services that take HTML or Markdown, but not always a title.
_MARKUP = re.compile(r"[<>&*_`~|\[\]\\]")
_TYPES = {
    Kind.ALARM: apprise.NotifyType.FAILURE,
    Kind.SILENT: apprise.NotifyType.FAILURE,
    Kind.OVER: apprise.NotifyType.SUCCESS,
    Kind.SUMMARY: apprise.NotifyType.INFO,
}


class Target:
    def __init__(self, url: str, position: int) -> None:
        _silence_libraries()
        url = url.strip()
        scheme = re.match(r"[A-Za-z][A-Za-z0-9]{0,19}://", url)
        self.label = f"notification URL {position} ({scheme[0] if scheme else 'no scheme'})"
        if re.search(r"[\s,]\w+://", url):
            raise UserError(f"{self.label} holds more than one URL. Give each on its own.")
        self._apprise = apprise.Apprise()
        if not self._add(url):
            raise UserError(
                f"{self.label} is not one that Apprise can use. "
                "Compare it with the form that Apprise's manual gives for that service."
            )
        secret = url.encode(errors="replace")
        digest = hashlib.pbkdf2_hmac("sha256", secret, b"wellpoint", _FINGERPRINT_ROUNDS)
        self.fingerprint = digest[:6].hex()

    def send(self, message: Message) -> bool:
        title, body = message.title, message.body or message.title
        if _MARKUP.search(title):
            title, body = "Wellpoint", f"{title}\n{message.body}"
        kind = _TYPES.get(message.kind, apprise.NotifyType.WARNING)
        try:
            return bool(self._apprise.notify(body, title, kind, apprise.NotifyFormat.TEXT))
        except Exception:  # its text could hold the URL
            return False

    def _add(self, url: str) -> bool:
        try:
            service = apprise.Apprise.instantiate(url)
        except Exception:  # its text could hold the URL
            return False
        if service is None:
            return False
        # A service that refuses a long message would refuse it at every retry.
        if not re.search(r"[?&]overflow=", url):
            service.overflow_mode = apprise.OverflowMode.SPLIT
        return bool(self._apprise.add(service))


def _silence_libraries() -> None:
    for name in _TELLTALE_LOGGERS:
        logger = logging.getLogger(name)
        logger.propagate = False
        logger.handlers = [logging.NullHandler()]
