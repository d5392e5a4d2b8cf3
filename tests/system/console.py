"""A daemon, and its console in a real browser."""

import running
from chromium import chromium
from running import until
from served import PORT, ServedCase

DIALOG = "//dialog[last()]"


class ConsoleCase(ServedCase, running.DaemonCase):
    def open_console(self, lineup):
        self.write("lineup.yaml", lineup)
        self.daemon_process = self.start()
        self.browser = self.enterContext(chromium(self.folder / "profile"))
        self.addCleanup(lambda: self.assertEqual(self.browser.complaints(), []))
        self.go("")

    def go(self, place):
        self.browser.send("POST", "/url", {"url": f"http://127.0.0.1:{PORT}/#/{place}"})

    def shows(self, words, is_wanted=True):
        try:
            until(lambda: (words in self.browser.value("document.body.innerText")) == is_wanted, repr(words))
        except AssertionError as error:
            error.add_note(f"The page has: {self.browser.value('document.body.innerText')}")
            raise

    def press(self, words, within="", times=1):
        self.browser.click(f"{within}//button[starts-with(., '{words}') and not(@disabled)]", times)

    def fill(self, **fields):
        for name, text in fields.items():
            self.browser.type(f"{DIALOG}//input[@name='{name}']", text)

    def confirm(self):
        self.press("Apply", "//dialog[@aria-label='Put this on air?']")

    def services_on_air(self):
        found = self.analyze("udp://127.0.0.1:6000", "--duration", "1500ms")["services"]
        return {each["program"]: each["name"] for each in found}
