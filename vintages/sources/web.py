"""Requests to the services: addresses, time-outs, rate limits, and errors that show no key."""

from __future__ import annotations

import json
import logging
import math
import os
import re
import time
from collections import defaultdict, deque
from collections.abc import Mapping
from dataclasses import dataclass
from http import HTTPStatus
from importlib.metadata import version
from urllib.parse import quote_plus, urlencode

import httpx

from vintagecast.vintages.errors import DataError
from vintagecast.vintages.sources.errors import AbsentError, PassingFaultError, UnavailableError

TIMEOUT_VARIABLE = "VINTAGECAST_PULL_TIMEOUT"
LARGEST_REPLY = 512 * 2**20
_TIMEOUT = 120.0
_CONNECT_TIMEOUT = 10.0
_MINUTE = 61.0  # with a second to spare, as the service's clock is not ours
_LONGEST_WAIT = 120.0
_QUOTED_LENGTH = 300
_SHORTEST_KEY = 16
_PASSING = (HTTPStatus.REQUEST_TIMEOUT, HTTPStatus.LOCKED)
_KEY_IN_ADDRESS = re.compile(r"(api_key=)[^&\s\"']+")


@dataclass(frozen=True)
class Service:
    """A publisher's server. The environment's `variable` overrides its address."""

    name: str
    variable: str
    default_address: str
    requests_a_minute: int | None = None

    @property
    def address(self) -> str:
        return (os.environ.get(self.variable) or self.default_address).strip().rstrip("/")


@dataclass(frozen=True)
class Reply:
    """`request` holds no key. `modified` is the server's word on when the content last changed."""

    service: Service
    request: str
    content: bytes
    modified: str = ""

    def refusal(self) -> DataError:
        """The error for a reply that calls itself a success and is not what was asked for."""
        return DataError(
            f"{self.service.name} sent {_described(self.content)} in place of data; "
            "pull again later"
        )


class Web:
    """The connections of one pull."""

    def __init__(self) -> None:
        self._timeout = _timeout()
        self._client: httpx.Client | None = None
        self._sent: defaultdict[Service, deque[float]] = defaultdict(deque)
        self._quiet_until: dict[Service, float] = {}
        self._unavailable: dict[Service, str] = {}

    def close(self) -> None:
        if self._client:
            self._client.close()

    def get(
        self,
        service: Service,
        path: str,
        query: Mapping[str, object] | None = None,
        *,
        key: str = "",
        modified: str = "",
    ) -> Reply:
        """Ask once. The content is empty if it is still that of an earlier reply's `modified`."""
        if service in self._unavailable:
            raise UnavailableError(self._unavailable[service])
        request = f"{path}?{urlencode(query)}" if query else path
        url = f"{service.address}/{request}" + (f"&api_key={quote_plus(key)}" if key else "")
        self._wait_for_turn(service)
        logging.getLogger("httpx").addFilter(_hide_key)
        try:
            response, content = self._send(url, modified)
        except (httpx.HTTPError, httpx.InvalidURL) as fault:
            # Raised below, outside this block: httpx's error holds the address with the key.
            error = self._without_reply(service, fault)
        else:
            # A short key is no real one, and might be found among the data.
            if len(key) >= _SHORTEST_KEY or (key and not response.is_success):
                content = content.replace(key.encode(), b"***")
            if modified and response.status_code == HTTPStatus.NOT_MODIFIED:
                return Reply(service, request, b"", modified)
            if response.is_success and content.strip() and not _is_web_page(content):
                return Reply(service, request, content, response.headers.get("last-modified", ""))
            error = self._refusal(service, response, content)
        if isinstance(error, UnavailableError):
            self._unavailable[service] = str(error)
        raise error

    def _send(self, url: str, modified: str) -> tuple[httpx.Response, bytes]:
        self._client = self._client or httpx.Client(
            timeout=httpx.Timeout(self._timeout, connect=min(self._timeout, _CONNECT_TIMEOUT)),
            headers={"User-Agent": f"vintagecast/{version('vintagecast')}"},
            follow_redirects=True,
        )
        headers = {"If-Modified-Since": modified} if modified else {}
        content = bytearray()
        with self._client.stream("GET", url, headers=headers) as response:
            for chunk in response.iter_bytes():
                content += chunk
                if len(content) > LARGEST_REPLY:
                    raise DataError(
                        f"the reply is over the limit of {LARGEST_REPLY // 2**20} MiB; "
                        "name a single series"
                    )
        return response, bytes(content)

    def _wait_for_turn(self, service: Service) -> None:
        turn, sent = self._quiet_until.pop(service, 0.0), self._sent[service]
        if len(sent) == service.requests_a_minute:
            turn = max(turn, sent.popleft() + _MINUTE)
        if (wait := turn - time.monotonic()) > 0:
            time.sleep(wait)
        sent.append(time.monotonic())

    def _without_reply(self, service: Service, fault: Exception) -> DataError:
        name, cause = service.name, _KEY_IN_ADDRESS.sub(r"\1***", str(fault))
        if isinstance(fault, httpx.InvalidURL | httpx.UnsupportedProtocol):
            return UnavailableError(
                f"{service.variable} is no web address; set it like {service.default_address}"
            )
        if isinstance(fault, httpx.ConnectError | httpx.ConnectTimeout | httpx.ProxyError):
            return UnavailableError(
                f"{name} cannot be reached ({cause}); check the network and {service.variable}"
            )
        if isinstance(fault, httpx.TimeoutException):
            return PassingFaultError(
                f"{name} was silent for {self._timeout:g} seconds; "
                f"pull again, or raise {TIMEOUT_VARIABLE}"
            )
        return PassingFaultError(f"{name} broke off its reply ({cause}); pull again")

    def _refusal(self, service: Service, response: httpx.Response, content: bytes) -> DataError:
        status = response.status_code
        said = f"{service.name} answered {status} with {_described(content)}"
        if status == HTTPStatus.TOO_MANY_REQUESTS:
            asked = response.headers.get("retry-after", "")
            usual = _MINUTE if service.requests_a_minute else math.inf
            wait = float(asked) if asked.isdecimal() else usual
            self._quiet_until[service] = time.monotonic() + wait
            kind = PassingFaultError if wait <= _LONGEST_WAIT else UnavailableError
            return kind(f"{said}: its quota is used up; a later pull goes on from here")
        if response.is_server_error or status in _PASSING:
            return PassingFaultError(f"{said}; pull again later")
        if response.is_success:
            return AbsentError(f"{said} in place of data; check the source, or pull again later")
        if status == HTTPStatus.NOT_FOUND:
            return AbsentError(f"{said}; check the source's spelling")
        if status == HTTPStatus.FORBIDDEN:
            return DataError(f"{said}; if it refuses programs, download the file and import it")
        return DataError(said)


def _timeout() -> float:
    text = os.environ.get(TIMEOUT_VARIABLE) or str(_TIMEOUT)
    if not re.fullmatch(r"\d{1,6}(\.\d+)?", text) or not float(text):
        raise DataError(f'{TIMEOUT_VARIABLE} is "{text}"; set it to a number of seconds, like 300')
    return float(text)


def _hide_key(record: logging.LogRecord) -> bool:
    """httpx logs the address of each request, and FRED takes its key nowhere else."""
    if _KEY_IN_ADDRESS.search(message := record.getMessage()):
        record.msg, record.args = _KEY_IN_ADDRESS.sub(r"\1***", message), ()
    return True


def _is_web_page(content: bytes) -> bool:
    start = content[:1000].lstrip(b"\xef\xbb\xbf \t\r\n").lower()
    return start.startswith(b"<") and bool(re.search(rb"<(!doctype html|html|head|body)", start))


def _described(content: bytes) -> str:
    """What a reply that holds no data says, in short."""
    text = content[: 2**16].decode(errors="replace")
    if _is_web_page(content):
        title = re.search(r"<title>([^<]*)", text, re.IGNORECASE)
        return (
            f'a web page (HTML) titled "{_shortened(title[1])}"' if title else "a web page (HTML)"
        )
    try:
        text = str(json.loads(text)["error_message"])
    except (ValueError, KeyError, TypeError):
        if message := re.search(r'<error [^>]*message="([^"]*)"', text):
            text = message[1]
    return f'the message "{_shortened(text)}"' if text.strip() else "an empty reply"


def _shortened(text: str) -> str:
    printable = "".join(letter for letter in " ".join(text.split()) if letter.isprintable())
    return printable[:_QUOTED_LENGTH]
