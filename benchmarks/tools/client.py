"""A visitor without a browser: it asks a running server what the page's script would ask."""

import json
import secrets
import time
import urllib.request
from typing import Any


class Visitor:
    def __init__(self, url: str, unfolded: list[str] | None = None) -> None:
        """`unfolded` names the sections that it has opened; None stands for all."""
        self.url = url
        self._sections = {} if unfolded is None else {"unfolded": unfolded}
        self.tab = secrets.token_hex(4)
        self._steps_done = 0
        self.slots: dict[str, str] = {}
        self._digests: dict[str, str] = {}

    def ask(self, href: str) -> dict[str, Any]:
        request = {
            "id": "request",
            "property": "data",
            "value": {"href": href, "tab": self.tab, "shown": self._digests, **self._sections},
        }
        body = {"output": "reply.data", "outputs": {"id": "reply", "property": "data"}, "inputs": [request]}
        headers = {"Content-Type": "application/json"}
        call = urllib.request.Request(f"{self.url}/_dash-update-component", json.dumps(body).encode(), headers)
        with urllib.request.urlopen(call) as response:
            reply = json.load(response)["response"]["reply"]["data"]
        for name, slot in reply["slots"].items():
            self._digests[name], self.slots[name] = slot["digest"], slot["props"]
        self._steps_done = reply["steps_done"]
        return reply

    def done(self) -> int:
        """The count on the progress bar."""
        return self._steps_done

    def finding(self, href: str) -> str:
        """Ask until the page's finding is there."""
        while "finding" in (reply := self.ask(href))["waiting"]:
            time.sleep(reply["again"] / 1000)
        return self.slots["finding"]

    def settle(self, href: str) -> None:
        """Ask until every card is there."""
        while (reply := self.ask(href))["state"] != "ready":
            time.sleep(reply["again"] / 1000)
