"""A visitor without a browser: it asks a running server what the page's script would ask."""

import json
import re
import secrets
import time
import urllib.request
from typing import Any


class Visitor:
    def __init__(self, url: str) -> None:
        self.url, self.tab = url, secrets.token_hex(4)
        self.slots: dict[str, str] = {}
        self._digests: dict[str, str] = {}

    def ask(self, href: str) -> dict[str, Any]:
        request = {
            "id": "request",
            "property": "data",
            "value": {"href": href, "tab": self.tab, "shown": self._digests},
        }
        body = {"output": "reply.data", "outputs": {"id": "reply", "property": "data"}, "inputs": [request]}
        headers = {"Content-Type": "application/json"}
        call = urllib.request.Request(f"{self.url}/_dash-update-component", json.dumps(body).encode(), headers)
        with urllib.request.urlopen(call) as response:
            reply = json.load(response)["response"]["reply"]["data"]
        for slot, (digest, content) in reply["slots"].items():
            self._digests[slot], self.slots[slot] = digest, content
        return reply

    def done(self) -> int:
        """The count on the progress bar."""
        return int(match[1]) if (match := re.search(r"(\d+) of \d+ done", self.slots["progress"])) else 0

    def finding(self, href: str) -> str:
        """Ask until the page's finding is there."""
        while (reply := self.ask(href)) and "Working on it" in self.slots["finding"]:
            time.sleep(reply["again"] / 1000)
        return self.slots["finding"]

    def settle(self, href: str) -> None:
        """Ask until every card is there."""
        while (reply := self.ask(href))["state"] != "ready":
            time.sleep(reply["again"] / 1000)
