"""Who may talk to the server, and whom its pages may talk to."""

import base64
import hashlib
import hmac
import ipaddress
import socket
import string
from collections.abc import Iterable
from pathlib import Path
from urllib.parse import quote, unquote, urlencode, urlsplit

from flask import Flask, Response, request

MOST_FORM_BYTES = 10_000


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def is_loopback(host: str) -> bool:
    address = _address(host)
    return address.is_loopback if address else host.lower() == "localhost"


def own_names(host: str) -> set[str]:
    """The names and addresses by which a server that listens on `host` may be called."""
    names = {"localhost", "127.0.0.1", "::1", host.lower()}
    if not is_loopback(host):
        import psutil

        name = socket.gethostname().lower()
        short_name = name.partition(".")[0]
        names |= {name, short_name, f"{short_name}.local"}
        for interface in psutil.net_if_addrs().values():
            for entry in interface:
                if entry.family in (socket.AF_INET, socket.AF_INET6):
                    names.add(entry.address.partition("%")[0])  # without IPv6's zone
    return names


def script_hash(script: str) -> str:
    digest = hashlib.sha256(script.encode()).digest()
    return f"'sha256-{base64.b64encode(digest).decode()}'"


def content_policy(source: str, script_hashes: Iterable[str]) -> str:
    """Allow nothing but `source`. Plotly styles its figures inline, and exports them through data and blob URLs."""
    nothing = "'none'"
    allowed = {
        "default-src": source or nothing,
        "script-src": " ".join([source, *script_hashes]),
        "style-src": f"{source} 'unsafe-inline'",
        "img-src": f"{source} data: blob:",
        "font-src": f"{source} data:",
        "base-uri": nothing,
        "form-action": nothing,
        "object-src": nothing,
    }
    return "; ".join(f"{directive} {sources}" for directive, sources in allowed.items())


def _hostname(netloc: str) -> str | None:
    try:
        return urlsplit(f"//{netloc}").hostname
    except ValueError:
        return None


def _pasted_tokens() -> list[str] | None:
    """What the form may mean, which takes the token or the whole printed address. None for any other request."""
    is_a_form = request.method == "POST" and request.mimetype == "application/x-www-form-urlencoded"
    if not is_a_form or not 0 < (request.content_length or 0) <= MOST_FORM_BYTES or "token" not in request.form:
        return None
    text = request.form["token"].strip()
    in_address = text.partition("token=")[2]
    return [text, in_address, unquote(in_address.partition("&")[0])]


def _token_page(refusal: str = "") -> Response:
    """Its form posts to the address that was asked for, so the page need not repeat that."""
    page = string.Template((Path(__file__).parent / "token.html").read_text(encoding="utf-8"))
    policy = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; form-action 'self'; frame-ancestors 'none'"
    return Response(page.substitute(refusal=refusal), 403, {"Content-Security-Policy": policy}, mimetype="text/html")


def guard(server: Flask, names: set[str], token: str | None, script_hashes: Iterable[str]) -> None:
    """Refuse foreign Host headers (DNS rebinding) and, given a token, every request that lacks it."""
    policy = content_policy("'self'", script_hashes) + "; frame-ancestors 'none'"
    # Browsers share cookies between the ports of one host, so each token has a cookie of its own.
    secret = (token or "").encode()
    cookie = f"eeg-cohort-{hashlib.sha256(secret).hexdigest()[:8]}"

    def is_token(text: str) -> bool:
        return hmac.compare_digest(text.encode(), secret)

    def check() -> Response | None:
        if _hostname(request.headers.get("Host", "")) not in names:
            return Response("This server does not answer to that name; see --allow-host.\n", 400, mimetype="text/plain")
        if not token:
            return None
        pasted = _pasted_tokens()
        in_address = [request.args.get("token", "")] if request.method == "GET" else []
        if any(map(is_token, pasted or in_address)):
            # Move the token from the address bar, which a projector shows, into a cookie.
            query = urlencode([(name, value) for name, value in request.args.items(multi=True) if name != "token"])
            response = Response(status=303, headers={"Location": f"/{quote(request.path.lstrip('/'))}?{query}"})
            response.set_cookie(cookie, token, httponly=True, samesite="Lax")
            return response
        header = request.headers.get("Authorization", "").partition(" ")[2]
        if is_token(request.cookies.get(cookie, "")) or is_token(header):
            return None
        if pasted:
            return _token_page("This token is wrong. The token may change when the server is restarted.")
        if request.method == "GET":
            return _token_page()
        return Response("This server needs its token. Reload the page to enter it.\n", 403, mimetype="text/plain")

    server.before_request_funcs.setdefault(None, []).insert(0, check)

    @server.after_request
    def harden(response: Response) -> Response:
        response.headers.setdefault("Content-Security-Policy", policy)  # a sheet to print brings its own
        response.headers["X-Content-Type-Options"] = "nosniff"
        response.headers["Referrer-Policy"] = "no-referrer"
        if not request.path.startswith(("/_dash-component-suites/", "/assets/")):
            response.headers["Cache-Control"] = "no-store"
        return response
