"""Who may come in, and whose uploads and history they see."""

import hashlib
import hmac
import re
from urllib.parse import quote

from flask import Flask, Response, current_app, g, redirect, render_template, request
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import TooManyRequests

from app.settings import Settings
from app.storage.disk import DAY, is_id, new_id
from app.web.context import workspace
from app.web.guesses import rationed
from app.web.origins import Origins, address_of

_UNGUARDED = ("probes.health", "probes.readiness")
_ANY_BROWSER_COOKIE = re.compile(r"irfatlas(-[0-9a-f]{8})?")
_LOCAL_TWINS = {"localhost": "127.0.0.1", "127.0.0.1": "localhost"}
_WRONG = "That is not the password. Try again."
_CROWDED = "Too many wrong passwords were tried from here. Try again in a minute."


class Guard:
    def __init__(self, settings: Settings, secret: bytes) -> None:
        self._settings, self._secret = settings, secret
        self._password = settings.password.get_secret_value() if settings.password else ""
        self._origins = Origins(settings)
        # Browsers do not keep cookies apart by port, so each server's have names of their own.
        self._browser_cookie = f"irfatlas-{self._signed('cookie', '')[:8]}"
        self._pass_cookie = f"irfatlas-pass-{self._signed('cookie', self._password)[:8]}"
        self._history_cookie = f"{self._browser_cookie}-history"

    def watch(self, server: Flask) -> None:
        server.before_request(self._admit)
        server.after_request(self._mark_browser)
        self._attempt = rationed(server, self._is_password) if self._password else self._is_password
        if not self._settings.user_header:
            link = f"{self._settings.url_prefix}history/<key>"
            server.add_url_rule(link, "history_link", self._follow_link, methods=["GET", "POST"])

    def _admit(self) -> ResponseReturnValue | None:
        if request.endpoint in _UNGUARDED:
            return None
        if refusal := self._origins.refusal(request):
            return (_plain(refusal) if request.method == "GET" else {"error": refusal}), 403
        g.known_browser = self._known_browser()
        browser = g.known_browser or new_id()
        identity = f"browser:{browser}"
        if self._settings.user_header:
            user = request.headers.get(self._settings.user_header, "").strip()
            peer = address_of(request.remote_addr)
            if not (user and peer and any(peer in network for network in self._settings.trusted_proxies)):
                return _plain("Sign in through your organisation's address for IRF Atlas."), 403
            identity = f"user:{user}"
        # Hashed, so that the disk holds neither a name nor a cookie that would let its reader in.
        g.browser, g.owner = browser, hashlib.sha256(identity.encode()).hexdigest()[:32]
        key = "" if self._settings.user_header else request.cookies.get(self._history_cookie, "")
        if key and (linked := _owner_of(key, self._secret)):
            g.owner, g.history_key = linked, key
        return self._ask_password() if self._password else None

    def _follow_link(self, key: str) -> ResponseReturnValue:
        """It takes a press of a button, or anyone could slip their History under a user and read what is added."""
        home, linked = self._settings.url_prefix, _owner_of(key, self._secret)
        if linked and request.method == "POST":
            g.history_key = key
            return redirect(home, 303)
        name, colon, port = request.host.partition(":")
        return render_template(
            "history.html",
            home=home,
            is_valid=bool(linked),
            is_own=linked == g.owner,
            present=workspace().used_bytes(g.owner) and history_link(),
            twin=name in _LOCAL_TWINS and _LOCAL_TWINS[name] + colon + port,
        ), 200 if linked else 404

    def _known_browser(self) -> str | None:
        """A browser that holds its id under another name, as from before a change of the secret, keeps its History."""
        names = (self._browser_cookie, *sorted(filter(_ANY_BROWSER_COOKIE.fullmatch, request.cookies)))
        return next((value for name in names for value in request.cookies.getlist(name) if is_id(value)), None)

    def _ask_password(self) -> ResponseReturnValue | None:
        proof = self._signed(g.browser, self._password)
        held = request.cookies.getlist(self._pass_cookie)
        if any(hmac.compare_digest(value.encode(errors="replace"), proof.encode()) for value in held):
            return None
        try:
            if request.endpoint == "probes.metrics" and (sent := request.authorization):
                return None if self._attempt(sent.token or sent.password or "") else ({"error": _WRONG}, 401)
            if request.path != self._settings.url_prefix and request.accept_mimetypes.best != "text/html":
                return {"error": "This server needs its password. Reload the page to give it."}, 401
            request.max_content_length = 2**12
            given = request.form.get("password")
            if given is None or not self._attempt(given):
                return render_template("password.html", problem=given is not None and _WRONG), 401
        except TooManyRequests:
            return render_template("password.html", problem=_CROWDED), 429, {"Retry-After": "60"}
        response = redirect(_same_address(), 303, Response)
        self._remember(response, self._pass_cookie, proof, 30)  # type: ignore[arg-type]
        return response

    def _is_password(self, given: str) -> bool:
        return hmac.compare_digest(self._signed("", given), self._signed("", self._password))

    def _mark_browser(self, response: Response) -> Response:
        # Renewed with each page, and never sent with a file that a shared cache might keep.
        is_page = response.mimetype == "text/html" and response.status_code != 404
        if "browser" in g and (is_page or (request.method == "POST" and not g.known_browser)):
            self._remember(response, self._browser_cookie, g.browser, 400)
            if "history_key" in g:
                self._remember(response, self._history_cookie, g.history_key, 400)
            response.headers["Cache-Control"] = "no-store"
        return response

    def _remember(self, response: Response, name: str, value: str, days: int) -> None:
        secure = request.headers.get("X-Forwarded-Proto", request.scheme) == "https"
        # Only such a cookie is kept for a frame in another site's page, and only over HTTPS.
        framed = secure and bool(self._settings.frame_ancestors)
        response.set_cookie(
            name,
            value,
            max_age=days * DAY,
            path=self._settings.url_prefix,
            httponly=True,
            secure=secure,
            samesite="None" if framed else "Lax",
            partitioned=framed and request.headers.get("Sec-Fetch-Dest") != "document",
        )

    def _signed(self, browser: str, password: str) -> str:
        return hmac.new(self._secret, f"{browser}:{password}".encode(errors="replace"), "sha256").hexdigest()


def history_link() -> str | None:
    """The asker's. None where a proxy names users, whose History follows them anyway."""
    settings = workspace().settings
    if settings.user_header:
        return None
    return f"{settings.url_prefix}history/{key_of(g.owner, current_app.config['SECRET_KEY'])}"


def key_of(owner: str, secret: bytes) -> str:
    """The last part of a History's private link: the owner, and proof that this server gave it out."""
    return owner + hmac.new(secret, f"history/{owner}".encode(errors="replace"), "sha256").hexdigest()[:32]


def _owner_of(key: str, secret: bytes) -> str | None:
    owner = key[:32]
    return owner if key.isascii() and hmac.compare_digest(key, key_of(owner, secret)) else None


def _same_address() -> str:
    """Quoted, since a browser drops tabs and turns backslashes, and then reads `//name` as another site."""
    query = quote(request.query_string, safe="%&=+,/:;@")
    return f"/{quote(request.path.lstrip('/'))}?{query}".removesuffix("?")


def _plain(text: str) -> Response:
    return Response(text, mimetype="text/plain")
