"""`browse` in a real browser."""

import datetime
import http.server
import subprocess
import threading

import listings
from chromium import chromium
from folders import fill
from served import OPEN, ServedCase
from support import HEADROOM, ffmpeg, needs_namespace

LINEUP = f"""
control: {OPEN}
carousels:
  portal: {{events: {{name: home, master: true, urls: "http://portal.example/", root: portal, crawl: 1}}}}
  extras: {{service: 1, events: {{name: quiz, tag: 7, urls: "https://quiz.example/", root: quiz}}}}
inputs: {{a: "file:a.ts?loop=true", news: "file:avc.ts?loop=true"}}
alert: {{input: news, outputs: [qam]}}
outputs:
  qam:
    url: udp://127.0.0.1:6000
    bitrate: 6M
    services: [{{input: a, program: 1, number: 1, name: <b>News}}, {{input: a, program: 1, number: 2}}]
    reserve: 2M
    stages:
      - guide: {{xmltv: l.xml, days: 1, timeslot: 3h, bitrate: 1500k}}
      - carousel: {{carousels: [portal, extras]}}
"""
HOME = """<title>Home</title><link rel=stylesheet href=http://portal.example/a.css>
<link rel=preconnect href=https://far.example>
<h1>Caf\xe9</h1><img src=/logo.png><img src=http://far.example/a.png>
<a href=http://portal.example/next/ target=_blank>Next</a>
<script>
fetch("http://far.example/spy").catch(() => {});
fetch("/tune/2", {method: "POST", mode: "no-cors"}).catch(() => {});
try { window.reached = parent.document.title } catch { window.reached = "nothing" }
</script>"""


class Outside(http.server.BaseHTTPRequestHandler):
    """The proxy through which all but loopback would go."""

    def log_request(self, *arguments):
        self.server.asked.append(self.requestline)

    def log_message(self, *arguments):
        pass


@needs_namespace
class Browse(ServedCase):
    def setUp(self):
        super().setUp()
        logo = ffmpeg("-f", "lavfi", "-i", "color=size=48x32", "-frames:v", 1, "-c:v", "png", "-f", "image2", "-")
        pages = {
            "index.html": HOME.encode("latin-1"),
            "next/index.html": b"<title>Next</title><a href=//far.example>far</a>",
        }
        fill(
            self.folder / "portal",
            {**pages, "logo.png": logo, "a.css": b"@import url(/b.css);", "b.css": b"h1 {color: #010203}"},
        )
        fill(self.folder / "quiz", {"index.html": b"<title>Quiz</title>"})
        self.outside = self.enterContext(http.server.ThreadingHTTPServer(("127.0.0.1", 8600), Outside))
        self.outside.asked = []
        threading.Thread(target=self.outside.serve_forever, daemon=True).start()
        self.addCleanup(self.outside.shutdown)
        today = datetime.datetime.now(listings.UTC).replace(hour=0, minute=0, second=0, microsecond=0)
        self.write("l.xml", listings.made_up(2, 3, today).replace(" 2<", " &lt;i>2<"))
        ffmpeg(
            "-f", "lavfi", "-i", "testsrc2=size=320x160", "-t", 2, "-g", 12, "-c:v", "libx264", self.folder / "avc.ts"
        )
        self.enterContext(self.daemon(LINEUP))
        self.set_top = self.start_set_top("udp://127.0.0.1:6000", 8490)
        self.browser = self.enterContext(chromium(self.folder / "profile", "--proxy-server=127.0.0.1:8600"))

    def start_set_top(self, source, port):
        command = [HEADROOM, "browse", source, "--cache", "0"]
        set_top = self.enterContext(subprocess.Popen(command, stderr=subprocess.PIPE, text=True))
        self.addCleanup(set_top.terminate)
        self.assertIn(f":{port}/", self.read_log_until(set_top, "in a browser"))
        return set_top

    def await_value(self, expression, expected, in_frame=True):
        self.eventually(lambda: self.browser.value(expression, in_frame) == expected)

    def move_through_the_guide(self):
        self.browser.value("document.getElementById('guide-button').click()")
        self.await_value("document.getElementById('guide-picture').naturalWidth", 1024, False)
        self.await_value("document.getElementById('guide-when').innerText.includes(' 1 ·')", True, False)
        self.browser.press("\ue015")  # Down.
        self.await_value("document.getElementById('guide-when').innerText.includes(' <i>2 ·')", True, False)
        self.browser.press("\ue014" * self.browser.value("guide.page.rows[1].cells.length"))  # Right.
        self.await_value("document.getElementById('guide-picture').src.includes('/guide/1.png')", True, False)

    def test_shows_a_site_follows_a_link_and_sees_a_simulcast_page_come_and_go(self):
        self.browser.send("POST", "/url", {"url": "http://127.0.0.1:8490/"})
        self.await_value("[document.querySelector('h1').innerText, document.images[0].naturalWidth]", ["Café", 48])
        self.await_value("getComputedStyle(document.querySelector('h1')).color", "rgb(1, 2, 3)")
        self.await_value("window.reached", "nothing")
        self.await_value("document.getElementById('picture').naturalWidth", 640, False)
        self.await_value("document.querySelector('#channels [aria-current=true]').innerText", "1 <b>News", False)

        self.browser.value("document.links[0].click()", True)
        self.await_value("document.title", "Next")
        self.browser.value("document.links[0].click()", True)
        self.await_value("document.title", "This page is not on air")

        self.browser.click("//button[.='portal.example']")
        self.await_value("document.title", "Home")
        self.call("POST", "tags", {"tag": 7, "action": "start"})
        self.await_value("document.title", "Quiz")
        self.browser.value("document.querySelectorAll('#channels button')[1].click()")
        self.await_value("document.title", "Home")

        self.move_through_the_guide()
        self.assertEqual([line for line in self.outside.asked if ".example" in line], [])
        self.browser.send("POST", "/url", {"url": "http://far.example/"})
        self.assertIn("GET http://far.example/ HTTP/1.1", self.outside.asked, "the proxy would have seen one")
        self.set_top.terminate()
        self.assertEqual(self.set_top.wait(10), 0)

    def test_goes_back_and_keeps_its_page_through_an_event_and_a_restart(self):
        self.browser.send("POST", "/url", {"url": "http://127.0.0.1:8490/"})
        self.await_value("document.title", "Home")
        self.browser.value("document.links[0].click()", True)
        self.await_value("document.title", "Next")
        for action, title in [("start", "Quiz"), ("end", "Next")]:
            self.call("POST", "tags", {"tag": 7, "action": action})
            self.await_value("document.title", title)
        self.browser.value("document.title = 'Cut off'", True)
        self.set_top.terminate()
        self.set_top.wait(10)
        self.start_set_top("udp://127.0.0.1:6000", 8490)
        self.await_value("document.title", "Next")
        self.browser.click("//button[.='Back' and not(@disabled)]")
        self.await_value("document.title", "Home")

    def test_follows_a_change_of_codec_and_tells_of_a_lost_signal(self):
        self.browser.send("POST", "/url", {"url": "http://127.0.0.1:8490/"})
        height = "document.getElementById('picture').naturalHeight"
        self.await_value(height, 522, False)
        self.call("POST", "alert")
        self.await_value(height, 320, False)
        self.call("PUT", "lineup", LINEUP.replace(":6000", ":6002"), headers={"If-Match": "*"})
        self.await_value("document.getElementById('no-picture').innerText", "No signal", False)
        self.assertTrue(self.browser.value("document.getElementById('picture').hidden"))
        self.start_set_top("udp://127.0.0.1:6002", 8491)
