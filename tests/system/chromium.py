"""A real browser, driven through ChromeDriver's own protocol."""

import contextlib
import http.client
import json
import os
import shutil
import subprocess

from running import until

PORT = 9515
FLAGS = """--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-sync
--disable-component-update --window-size=1280,720""".split()
PRESS_MS = 120
# The middle of an element, once nothing covers it.
AIM = """const found = document.evaluate(arguments[0], document).iterateNext();
if (!found) return null;
found.scrollIntoView({ block: "center" });
const box = found.getBoundingClientRect();
const middle = [Math.round(box.x + box.width / 2), Math.round(box.y + box.height / 2)];
return found.contains(document.elementFromPoint(...middle)) ? middle : null;"""


class Browser:
    def __init__(self):
        self.base = ""

    def send(self, method, path, body=None):
        with contextlib.closing(http.client.HTTPConnection("127.0.0.1", PORT, timeout=60)) as connection:
            connection.request(method, self.base + path, None if body is None else json.dumps(body))
            return json.loads(connection.getresponse().read())["value"]

    def is_ready(self):
        with contextlib.suppress(OSError):
            return self.send("GET", "/status")["ready"]

    def press(self, keys):
        actions = [{"type": kind, "value": key} for key in keys for kind in ("keyDown", "keyUp")]
        self.send("POST", "/actions", {"actions": [{"type": "key", "id": "keyboard", "actions": actions}]})

    def element(self, xpath):
        """Waits for it, and gives its path for `send`."""
        query = {"using": "xpath", "value": xpath}
        return "/element/" + next(iter(until(lambda: self.send("POST", "/elements", query), xpath)[0].values()))

    def click(self, xpath, times=1):
        """As a person does: the button stays down for a while, and the pointer stays where it was."""
        self.send("POST", "/frame", {"id": None})
        x, y = until(lambda: self.send("POST", "/execute/sync", {"script": AIM, "args": [xpath]}), f"a way to {xpath}")
        press = [
            {"type": "pointerDown", "button": 0},
            {"type": "pause", "duration": PRESS_MS},
            {"type": "pointerUp", "button": 0},
        ]
        actions = [{"type": "pointerMove", "x": x, "y": y, "duration": 0}, *press * times]
        self.send("POST", "/actions", {"actions": [{"type": "pointer", "id": "mouse", "actions": actions}]})

    def choose(self, xpath):
        """An option of a list that drops down."""
        until(lambda: self.send("POST", self.element(xpath) + "/click", {}) is None, f"a click on {xpath}")

    def resize(self, width, height):
        metrics = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.devtools("Emulation.setDeviceMetricsOverride", **metrics)

    def devtools(self, command, **parameters):
        self.send("POST", "/goog/cdp/execute", {"cmd": command, "params": parameters})

    def type(self, xpath, text):
        self.send("POST", self.element(xpath) + "/value", {"text": text})

    def complaints(self):
        """Errors of scripts and of the content security policy, since the last call."""
        return [each for each in self.send("POST", "/se/log", {"type": "browser"}) if each["source"] != "network"]

    def value(self, expression, in_frame=False):
        """None while it cannot be had."""
        self.send("POST", "/frame", {"id": None})
        if in_frame:
            self.send("POST", "/frame", {"id": 0})
        value = self.send("POST", "/execute/sync", {"script": "return " + expression, "args": []})
        return None if isinstance(value, dict) and "error" in value else value


@contextlib.contextmanager
def chromium(profile, *flags):
    browser = Browser()
    flags = [*FLAGS, *flags, f"--user-data-dir={profile}", *(["--no-sandbox"] if os.geteuid() == 0 else [])]
    options = {"goog:chromeOptions": {"binary": shutil.which("chromium"), "args": flags}}
    with subprocess.Popen(["chromedriver", f"--port={PORT}"], stdout=subprocess.DEVNULL) as driver:
        try:
            until(browser.is_ready, "ChromeDriver")
            browser.base = (
                "/session/" + browser.send("POST", "/session", {"capabilities": {"alwaysMatch": options}})["sessionId"]
            )
            yield browser
        finally:
            if browser.base:
                browser.send("DELETE", "")
            driver.terminate()
