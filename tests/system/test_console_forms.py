"""Setting a headend up in the console without YAML, and what its forms keep."""

import running
from console import DIALOG, ConsoleCase
from running import until
from served import OPEN
from support import ffmpeg, needs_namespace

SENDER = "inputs: {a: 'file:two.ts?loop=true'}\noutputs: {o: {url: 'udp://127.0.0.1:5000', passthrough: a}}"
MAIN = f"control: {OPEN}\ninputs: {{a: 'file:two.ts?loop=true', b: 'file:b.ts?loop=true'}}\ninclude: outputs/*.yaml\n"
INCLUDED = """outputs:
  qam:
    url: udp://127.0.0.1:6000
    bitrate: 1200k
    services:
      - {input: a, provider: 007}  # Both.
"""


def row(name):
    return f"//tr[.//input[@placeholder='{name}']]"


@needs_namespace
class Forms(ConsoleCase):
    def setUp(self):
        super().setUp()
        ffmpeg(
            *("-i", self.folder / "a.ts", "-map", 0, "-map", 0, "-c", "copy", "-muxrate", "2M"),
            *("-program", "title=One:st=0:st=1", "-program", "title=Two:st=2:st=3", self.folder / "two.ts"),
        )

    def test_a_headend_of_two_channels_is_built_from_an_empty_lineup(self):
        self.write("sender.yaml", SENDER)
        self.start(lineup="sender.yaml")
        self.open_console(f"control: {OPEN}\noutputs: {{}}\n")
        self.press("Add an input")
        self.fill(name="Astra 19,2E", url="udp://127.0.0.1")
        self.press("Add", DIALOG)
        self.shows("port")
        self.fill(url=":5000")  # The form is still open, with its text.
        self.press("Add", DIALOG)
        self.confirm()
        self.shows("Input Astra 19,2E")
        self.shows("Two")

        self.go("")
        self.press("Add an input")
        self.fill(name="astra 19,2e", url="udp://127.0.0.1:5002")
        self.press("Add", DIALOG)
        self.shows("is taken")
        self.press("Cancel", DIALOG)
        self.press("Add an output")
        self.fill(name="qam", url="udp://127.0.0.1:6000", frequency="346")
        self.browser.choose("//option[@value='dvb qam64']")
        self.press("Add", DIALOG)
        self.confirm()
        for name, channel in (("One", "102"), ("Two", "101")):
            self.press("Add", f"//tr[td='{name}']")
            self.press("More", row(name))
            self.fill(channel=channel)
            self.press("Keep", DIALOG)
        self.shows("is free at the peak")
        self.press("Apply")
        self.confirm()
        self.shows("The change is on air")
        self.assertEqual(self.services_on_air(), {1: "One", 2: "Two"})
        self.assertAlmostEqual(running.get("outputs/qam")["bitrate"], 38.15e6, delta=1e6)
        self.go("scan")
        self.shows("101\tTwo\tTV\t346 MHz")
        self.assertEqual([each["name"] for each in running.get("scan")["services"]], ["Two", "One"])

    def test_an_included_file_is_edited_with_its_consequences_in_view(self):
        (self.folder / "outputs").mkdir()
        self.write("outputs/qam.yaml", INCLUDED)
        self.open_console(MAIN)
        self.go("services/qam")
        for step in (self.overfill, self.leave_while_typing, self.double_click, self.drop_the_sound, self.edit_as_text):
            step()
        self.assertEqual(self.read("lineup.yaml").decode(), MAIN)

    def overfill(self):
        self.browser.choose("//select/option[@value='b']")
        self.press("Add")
        self.browser.type("//tbody/tr[3]//input[@type='number']", "2\t")
        self.shows("so services would be shed")
        self.shows("since another service takes its number")
        self.press("Apply")
        self.browser.element(DIALOG + "[contains(., 'expect some to be shed')]//button[@class='danger']")
        self.press("Cancel", DIALOG)
        self.press("Discard")
        self.shows("Nothing is changed yet")

    def leave_while_typing(self):
        self.browser.value("void (window.confirm = (question) => !(window.asked = question))")
        self.browser.type(row("Two") + "//input[not(@type)]", "Second")
        self.browser.value("history.back()")
        self.assertIn("Leave without applying", until(lambda: self.browser.value("window.asked"), "the question"))
        self.shows("name: Second")

    def double_click(self):
        self.press("Remove", row("One"), times=2)
        self.press("Apply")
        self.confirm()
        self.shows("The change is on air")
        self.assertEqual(self.services_on_air(), {2: "Second"})
        self.assertIn("provider: 007", self.read("outputs/qam.yaml").decode())

    def drop_the_sound(self):
        self.press("More")
        self.browser.click("//dialog//label[starts-with(., 'audio')]/input")
        self.press("Keep", DIALOG)
        self.press("Apply")
        self.confirm()
        until(
            lambda: [each["type"] for each in running.get("outputs/qam")["services"][0]["pids"]] == ["video"],
            "the drop",
        )

    def edit_as_text(self):
        self.shows("Nothing is changed yet")
        self.go("lineup")
        self.browser.click("//a[.='outputs/qam.yaml']")
        self.browser.type("//textarea[contains(., 'bitrate')]", "    colour: red")
        self.browser.element("//button[starts-with(., 'Line ')]")
