"""The console in a real browser."""

import json
import signal
import time

import running
import yaml
from console import DIALOG, ConsoleCase
from descrambling import start_ecmg
from running import until
from satip_server import FREQUENCY, SatipServer
from served import OPEN, TOKENS
from support import needs_namespace

MARKUP = "<img src=x onerror=alert(1)><b>&amp;"
LINEUP = f"""# The console's test.
control: {{control}}
state_dir: state
inputs:
  live: udp://127.0.0.1:5000
  b: {{{{url: "file:a.ts?loop=true", backup: "file:b.ts?loop=true"}}}}
outputs:
  qam:
    url: udp://127.0.0.1:6000
    bitrate: 4M
    services:
      # The first.
      - {{{{input: live, program: 1, number: 7, name: "{MARKUP}"}}}}  # Keep me.
    stages: {{{{carousel: {{{{carousels: portal}}}}}}}}
carousels:
  portal: {{{{provider: City, events: {{{{name: home, urls: ["http://portal.example/"], root: site}}}}}}}}
alert: {{{{input: b, outputs: [qam]}}}}
"""
SENDER = "inputs: {a: 'file:a.ts?loop=true'}\noutputs: {o: {url: 'udp://127.0.0.1:5000', passthrough: a}}"
ENTRY = "{input: in2, program: 2}"
# The text of an output before and after: the name of its first service is set, and a second is added.
LAYOUTS = [
    ("{services: [{input: a, slate: null}]}", f"{{services: [{{input: a, slate: null, name: X1}}, {ENTRY}]}}"),
    ("{services: [{input: a}]}", f"{{services: [{{input: a, name: X1}}, {ENTRY}]}}"),
    ("{services: {input: a, name: 'Old'}}", f"{{services: [{{input: a, name: X1}}, {ENTRY}]}}"),
    (
        "\n    Services:\n    - input: a  # one\n      program: 1\n\n    # two\n    url: x",
        "\n    Services:\n    - input: a  # one\n      program: 1\n      name: X1"
        f"\n    - {ENTRY}\n\n    # two\n    url: x",
    ),
]


@needs_namespace
class Console(ConsoleCase):
    def open(self, control=OPEN):
        (self.folder / "site").mkdir()
        self.write("site/index.html", "<link rel=stylesheet href=a.css><p>Hello<script>document.title='ran'</script>")
        self.write("site/a.css", "p { color: rgb(1, 2, 3) }")
        self.write("sender.yaml", SENDER)
        self.sender = self.start(lineup="sender.yaml")
        self.open_console(LINEUP.format(control=control))

    def test_a_days_work(self):
        self.open()
        for step in (
            self.read_names,
            self.lose_an_input,
            self.add_a_service,
            self.edit_wrongly,
            self.meet_a_colleague,
            self.keep_out_of_a_twin,
            self.override,
            self.preview,
            self.keep_layouts,
            self.lose_the_daemon,
        ):
            step()

    def test_downloads_tuners_and_links_have_their_cards(self):
        self.enterContext(SatipServer(self.clip, 1_000_000))
        self.open()
        dish = f"satip://127.0.0.1/?src=1&freq={FREQUENCY}&pol=h&msys=dvbs2&sr=22000"
        inputs = {"dish": dish, "web": "http://127.0.0.1:9/a.m3u8", "link": "rist://@127.0.0.1:7000"}
        self.assertEqual(running.put(f"control: {OPEN}\nstate_dir: state\ninputs: {inputs}\noutputs: {{}}")[0], 200)
        for name, words in {"dish": ["locked", "80%"], "web": ["Backlog", "0.0 s"], "link": ["RIST"]}.items():
            self.go(f"input/{name}")
            for each in words:
                self.shows(each)

    def test_scrambling_shows_its_keys_and_a_lost_ecmg(self):
        ecmg = start_ecmg(self, 2222)
        self.open()
        text = LINEUP.format(control=OPEN).replace("number: 7,", "number: 7, scramble: pay,")
        text += (
            "scrambling: {pay: {crypto_period: 2s, systems: {m: {ecmg: '127.0.0.1:2222', super_cas_id: 0x10000}}}}\n"
        )
        text += "emmg: {listen: '127.0.0.1:2300', networks: 127.0.0.1, clients: {client_id: 0x10000, pid: 0x300}}\n"
        self.assertEqual(running.put(text)[0], 200)
        self.go("scrambling")
        for words in (f"7 {MARKUP}", "scrambled", "active", " ms", "0x0300"):
            self.shows(words)
        ecmg.end()
        self.shows("cannot connect")
        self.shows("crypto-period extended")

    def read_names(self):
        self.shows("The one service is on air")
        for place in (
            "",
            "output/qam",
            "services/qam",
            "alarms",
            "input/b",
            "on-demand",
            "privatestuff",
            "scrambling",
            "channels",
            "guide",
        ):
            self.go(place)
            self.browser.element("//main//h1")
            self.assertEqual(self.browser.value("document.querySelectorAll('main img').length"), 0)
            if place in ("", "output/qam"):
                self.shows(MARKUP)
        self.go("output/qam")
        until(
            lambda: self.browser.value("Chart.getChart(document.querySelector('canvas')).data.datasets.length"),
            "the chart",
        )
        margins = "Chart.getChart(document.querySelector('[data-kind=margins_ms] canvas')).data.datasets"
        until(lambda: self.browser.value(margins + ".some((each) => each.data.at(-1)?.y > 0)"), "a margin")

    def lose_an_input(self):
        self.go("")
        self.shows("The one service is on air")
        for sent, is_lost in ((signal.SIGSTOP, True), (signal.SIGCONT, False)):
            began = time.monotonic()
            self.sender.popen.send_signal(sent)
            self.shows("Input lost", is_lost)
            self.assertLess(time.monotonic() - began, 2)
            print(f"\nThe console shows input_lost as {is_lost} after {time.monotonic() - began:.2f} s")
            if is_lost:
                self.shows("1 of 1 service is off air")
                self.press("Acknowledge", "//tr[contains(., 'Input lost')]")
                self.press("Acknowledge", DIALOG)
                until(lambda: running.alarm("input_lost")["acknowledged"], "the acknowledgement")

    def add_a_service(self):
        before = self.read("lineup.yaml").decode()
        self.go("services/qam")
        self.browser.choose("//select/option[@value='b']")
        self.press("Add")
        self.browser.type("//tbody/tr[2]//input[@type='number']", "9\t")
        self.browser.type("//tbody/tr[2]//input[not(@type)]", "Local: News")
        self.press("Apply")  # The first press counts, though it is what ends the typing.
        self.press("Apply", DIALOG)
        self.shows("The change is on air")
        self.assertEqual(self.services_on_air(), {7: MARKUP, 9: "Local: News", 65000: "Pages"})
        added = '      - {input: "b", program: 1, number: 9, name: "Local: News"}\n'
        self.assertEqual(self.read("lineup.yaml").decode(), before.replace("# Keep me.\n", "# Keep me.\n" + added))
        self.press("Roll back")
        self.press("Roll back", DIALOG)
        until(lambda: self.read("lineup.yaml").decode() == before, "the rollback")
        self.shows("The last good lineup is on air")

    def retype(self, old, new):
        self.browser.element("//textarea")
        at = self.browser.value("text.value").index(old)
        self.browser.value(f"text.focus() ?? text.setSelectionRange({at}, {at + len(old)})")
        self.browser.press(new)

    def edit_wrongly(self):
        before = self.read("lineup.yaml")
        self.go("lineup")
        self.retype("bitrate", "bitrat")
        self.press("Apply")
        self.shows("The lineup is refused")
        self.press("Line 10")
        self.assertEqual(
            self.browser.value("String(text.value.slice(text.selectionStart, text.selectionEnd))"), "    bitrat: 4M"
        )
        self.assertEqual(self.read("lineup.yaml"), before)

    def meet_a_colleague(self):
        self.retype("bitrat: 4M", "bitrate: 5M")
        self.shows("The lineup is valid")
        self.press("Apply")
        self.browser.element(DIALOG)
        theirs = self.read("lineup.yaml").decode() + "# Theirs.\n"
        self.assertEqual(running.put(theirs)[0], 200)
        self.press("Apply", DIALOG)
        self.shows("Your change goes on top of theirs")
        self.assertEqual(self.read("lineup.yaml").decode(), theirs)
        self.press("Apply", DIALOG)
        both = theirs.replace("bitrate: 4M", "bitrate: 5M")
        until(lambda: self.browser.value("text.value") == both, "both changes")
        self.assertEqual(self.read("lineup.yaml").decode(), both)

    def keep_out_of_a_twin(self):
        block = "".join(f"# {letter}\n" for letter in "abcde")
        before = self.read("lineup.yaml").decode() + block + "# Between.\n" + block
        theirs = before.replace("# b\n", "# Theirs.\n", 1)
        self.assertEqual(running.put(before)[0], 200)
        self.press("Read again")
        until(lambda: self.browser.value("text.value") == before, "the new text")
        self.assertEqual(running.put(theirs)[0], 200)
        self.retype("# c\n", "#\n")
        self.shows("cannot safely go on top")
        self.press("Discard")
        self.press("Discard", DIALOG)
        until(lambda: self.browser.value("text.value") == theirs, "their text")

    def override(self):
        self.go("input/b")
        self.press("Switch", "//tr[contains(., 'b.ts')]")
        self.press("Switch", DIALOG)
        until(lambda: running.get("inputs/b")["sources"][1]["on_air"], "the switch")
        self.press("Emergency")
        self.press("Cancel", DIALOG)
        self.assertFalse(running.get("alert")["active"])
        self.press("Emergency")
        self.press("Take over", DIALOG)
        until(lambda: running.get("outputs/qam")["services"][0]["showing"] == "alert", "the alert")
        self.shows("The emergency override is on air.")
        self.press("End it")
        self.press("End it", DIALOG)
        until(lambda: not running.get("alert")["active"], "its end")

    def preview(self):
        self.go("carousels")
        self.press("Preview")
        inner = "document.querySelector('dialog iframe').contentDocument.querySelector('iframe')"
        self.assertIn("Hello", until(lambda: self.browser.value(inner + ".srcdoc"), "the page"))
        for _ in range(2):
            self.browser.send("POST", "/frame", {"id": 0})
        self.assertEqual(self.browser.send("GET", self.browser.element("//p") + "/css/color"), "rgba(1, 2, 3, 1)")
        self.assertEqual(self.browser.send("POST", "/elements", {"using": "xpath", "value": "//title"}), [])
        self.browser.send("POST", "/frame", {"id": None})
        self.press("Close", DIALOG)
        self.assertEqual([each for each in self.browser.complaints() if "sandboxed" not in each["message"]], [])

    def keep_layouts(self):
        script = """import("./console/lineup_edit.js").then(({ ServiceList }) => {
            const list = new ServiceList(%s, "O");
            list.set(0, "name", "X1");
            list.add({ input: "in2", program: 2 });
            const edited = list.text;
            list.remove(0);
            return [edited, list.text];
        })"""
        for newline in ("\n", "\r\n"):
            for before, after in LAYOUTS:
                before, after = (f"\ufeffoutputs:\n  o: {text}\n".replace("\n", newline) for text in (before, after))
                edited, rest = self.browser.value(script % json.dumps(before))
                self.assertEqual(edited, after)
                self.assertIn([yaml.safe_load(ENTRY)], yaml.safe_load(rest)["outputs"]["o"].values())

    def lose_the_daemon(self):
        self.go("")
        self.shows("is on air")
        self.daemon_process.stop()
        self.shows("Disconnected")
        self.shows("What is on air is not known")
        self.shows("is on air\n", False)
        self.assertEqual(self.browser.value("document.querySelectorAll('main .sign.good').length"), 0)
        self.start()
        self.shows("Disconnected", False)

    def test_a_token_signs_in_and_the_read_only_one_changes_nothing(self):
        self.open(TOKENS)
        self.browser.type("//input[@name='token']", "wrong\n")
        self.shows("does not know this token")
        self.browser.send("POST", self.browser.element("//input") + "/clear", {})
        self.browser.type("//input[@name='token']", "read-secret\n")
        self.shows("The one service is on air")
        self.shows("Read-only")
        self.shows("Emergency", False)
        self.call("GET", "lineup/files/any.yaml", status=403, token="read-secret")
        self.press("Sign out")
        self.browser.type("//input[@name='token']", "full-secret\n")
        self.shows("Emergency")
