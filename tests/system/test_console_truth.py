"""What the console says when things are not as they should be, and what it does with slow and narrow browsers."""

import os
import tarfile

import running
from console import DIALOG, ConsoleCase
from running import until
from served import OPEN
from support import needs_namespace

LINEUP = f"""control: {OPEN}
inputs:
  a: file:a.ts?loop=true
  b: file:b.ts?loop=true
  Astra 19,2E: udp://127.0.0.1:5000
outputs:
  qam:
    url: udp://127.0.0.1:6000
    bitrate: 4M
    services: [{{input: a, program: 1, name: News, backup: {{input: b, program: 1}}}}]
    stages: {{carousel: {{carousels: portal}}}}
carousels:
  portal: {{service: 1, events: {{name: quiz, tag: 7, urls: "http://127.0.0.1:9/"}}}}
alert: {{input: "Astra 19,2E", outputs: [qam]}}
"""
PLACES = "wall alarms scan lineup output/qam input/a services/qam on-demand carousels scrambling guide"
IS_TOO_WIDE = "document.documentElement.scrollWidth > innerWidth"


@needs_namespace
class Truth(ConsoleCase):
    def setUp(self):
        super().setUp()
        self.open_console(LINEUP)

    def test_nothing_is_reported_as_a_success_that_is_none(self):
        for step in (
            self.hold_by_hand,
            self.override_with_a_dead_input,
            self.set_a_tag,
            self.edit_on_disk,
            self.upload,
        ):
            step()

    def hold_by_hand(self):
        until(lambda: running.get("outputs/qam")["services"][0]["sources"][1]["state"] == "healthy", "the backup")
        self.call("POST", "outputs/qam/services/1/switch", {"to": "backup"})
        self.shows("held by hand on b")

    def override_with_a_dead_input(self):
        self.press("Emergency")
        self.press("Take over", DIALOG)
        self.shows("but no service shows it")
        self.call("DELETE", "alert")

    def set_a_tag(self):
        self.go("carousels")
        self.press("Start")
        self.shows("its event has no page to send")
        self.shows("its tag is set, but it is not on air")

    def edit_on_disk(self):
        self.write("lineup.yaml", LINEUP.replace("News", "Sport"))
        self.go("lineup")
        self.shows("The file on disk differs from what is on air")

    def upload(self):
        self.write("noise.bin", os.urandom(1 << 20))
        with tarfile.open(self.folder / "menu.tar", "w") as archive:
            archive.add(self.folder / "noise.bin", "noise.bin")
        self.go("on-demand")
        network = {"offline": False, "latency": 0, "downloadThroughput": -1}
        self.browser.devtools("Network.enable")
        self.browser.devtools("Network.emulateNetworkConditions", **network, uploadThroughput=200_000)
        self.press("Upload")
        self.fill(name="cancelled", file=str(self.folder / "menu.tar"))
        self.press("Upload", DIALOG)
        self.shows("% is sent")
        self.press("Cancel", DIALOG)
        self.press("Upload")
        self.fill(name="menu", file=str(self.folder / "menu.tar"))
        self.press("Upload", DIALOG)
        self.shows("a restart loses it")
        self.assertEqual([each["name"] for each in running.get("assets")["assets"]], ["menu"])

    def test_every_view_fits_a_telephone_and_an_alarm_leads_to_its_input(self):
        self.browser.resize(390, 800)
        self.press("Acknowledge", "//tr[contains(., 'Input lost')]")
        self.fill(note="x" * 300)
        self.press("Acknowledge", DIALOG)
        self.shows("Acknowledged: xxx")
        for place in ("", *PLACES.split()):
            self.go(place)
            until(lambda: self.browser.value("document.querySelectorAll('main h1').length"), f"the view {place}")
            self.assertIs(self.browser.value(IS_TOO_WIDE), False, place)
            self.assertLess(self.browser.value("document.getElementById('top').offsetHeight"), 160)
        self.go("alarms")
        self.browser.click("//a[.='input Astra 19,2E']")
        self.shows("Input Astra 19,2E")

    def test_privatestuff_names_the_channels_of_a_passthrough(self):
        self.write("note.txt", "Hello")
        stages = "{privatestuff: {files: note.txt}}"
        more = f"outputs:\n  all: {{url: 'udp://127.0.0.1:6002', passthrough: b, stages: {stages}}}\n"
        self.assertEqual(running.put(LINEUP.replace("outputs:\n", more))[0], 200)
        self.go("privatestuff")
        self.shows("0x0100\tService01")

    def test_a_rollback_may_remove_the_output_that_is_in_view(self):
        more = "outputs:\n  new: {url: 'udp://127.0.0.1:6002', services: [{input: a}]}\n"
        self.assertEqual(running.put(LINEUP.replace("outputs:\n", more))[0], 200)
        self.go("services/new")
        self.press("Roll back")
        self.press("Roll back", DIALOG)
        self.shows("The last good lineup is on air")
        self.shows("Add an output")
