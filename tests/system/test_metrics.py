"""The metrics and the example rules, as Prometheus judges them."""

import json
import re
import subprocess
import urllib.parse
import urllib.request

import yaml
from descrambling import start_ecmg
from satip_server import FREQUENCY, SatipServer
from served import TLS, ServedCase, lineup
from support import ROOT, needs_namespace

EXAMPLES = ROOT / "config/prometheus"
DASHBOARD = ROOT / "config/grafana/headroom.json"


def query(expression):
    """The samples that the test's own Prometheus gives; none while it starts."""
    url = "http://127.0.0.1:9090/api/v1/query?query=" + urllib.parse.quote(expression)
    try:
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url, timeout=10) as reply:
            return json.load(reply)["data"]["result"]
    except OSError:
        return []


@needs_namespace
class Metrics(ServedCase):
    def promtool(self, *arguments, **options):
        done = subprocess.run(["promtool", *arguments], capture_output=True, **options)
        self.assertEqual(done.returncode, 0, (done.stdout + done.stderr).decode())

    def test_the_example_rules_fire_when_they_should(self):
        self.promtool("check", "config", EXAMPLES / "prometheus.yml")
        self.promtool("check", "rules", "--lint-fatal", EXAMPLES / "rules.yml")
        self.promtool("test", "rules", ROOT / "tests/system/rules_test.yml")

    def test_the_dashboard_s_queries_are_sound(self):
        queries = [
            panel["targets"][0]["expr"].replace("$__rate_interval", "1m")
            for panel in json.loads(DASHBOARD.read_text())["panels"]
        ]
        rules = [{"record": f"panel{at}", "expr": query} for at, query in enumerate(queries)]
        self.promtool(
            "check", "rules", self.write("panels.yml", yaml.safe_dump({"groups": [{"name": "panels", "rules": rules}]}))
        )

    def test_they_are_well_formed_documented_and_all_that_the_rules_use(self):
        staged = lineup(name="'a \"b\" \\ é'").replace("4M\n", "4M\n    stages: {privatestuff: b.ts}\n")
        guarded = "{url: 'rtp://127.0.0.1:5000', redundant: 'rtp://127.0.0.1:5010', fec: true, backup: 'srt://:5020'}"
        staged = staged.replace("udp://127.0.0.1:5000", guarded).replace("udp://127.0.0.1:6000", "srt://:6000")
        staged = staged.replace(
            "outputs:\n",
            f"""  web: http://127.0.0.1:5030/a.m3u8
  dish: satip://127.0.0.1/?src=1&freq={FREQUENCY}&pol=h&msys=dvbs2&sr=22000
  link: rist://@127.0.0.1:5032
outputs:
  link: {{url: 'rist://127.0.0.1:5034', passthrough: main}}
""",
            1,
        )
        zap = "zap: {channels: {dead: {input: dead, acquisition: 500k}}}"
        zap += """
scrambling: {pay: {systems: {main: {ecmg: '127.0.0.1:2222', super_cas_id: 0x4AE10000}}}}
emmg: {listen: '127.0.0.1:2300', networks: 127.0.0.1, clients: {client_id: 0x4AE10000, pid: 0x300}}"""
        staged = staged.replace(
            "outputs:\n", "outputs:\n  pay: {url: pay.ts, services: {input: main, scramble: pay}}\n", 1
        )
        start_ecmg(self, 2222)
        with SatipServer((self.folder / "a.ts").read_bytes(), 2_000_000), self.daemon(staged + zap):
            self.eventually(lambda: b"tuner_locked" in self.call("GET", "/metrics"))
            self.eventually(lambda: b"privatestuff_rotation_seconds" in self.call("GET", "/metrics"))
            self.eventually(lambda: b"scrambling_key_age" in self.call("GET", "/metrics"))
            self.await_service()
            self.eventually(lambda: self.call("GET", "alarms")["alarms"])
            before = self.call("GET", "outputs/qam")["packets"]
            text = self.call("GET", "/metrics").decode()
            after = self.call("GET", "outputs/qam")["packets"]
        self.promtool("check", "metrics", input=text.encode())
        samples = [line.rsplit(" ", 1) for line in text.splitlines() if not line.startswith("#")]
        self.assertEqual(len(dict(samples)), len(samples), "no series comes twice")
        self.assertIn(float(dict(samples)['headroom_output_packets_total{output="qam"}']), range(before, after + 1))
        self.assertIn(r'name="a \"b\" \\ é"', text)
        names = set(re.findall(r"^# TYPE (\w+)", text, re.M))
        for example in (EXAMPLES / "rules.yml", DASHBOARD):
            self.assertLessEqual(set(re.findall(r"headroom_\w+", example.read_text())), names)
        manual = (ROOT / "docs/reference/api.md").read_text()
        documented = {
            prefix + name
            for prefixes, row in re.findall(r"^\| (`headroom_.*?) \|.*?\| (.*) \|$", manual, re.M)
            for prefix in re.findall(r"`(\w+)`", prefixes)
            for name in re.findall(r"`(\w+)`", re.sub(r"\(.*?\)", "", row))
        }
        self.assertEqual(names, documented)

    def test_a_real_prometheus_scrapes_it_through_tls_with_the_read_only_token(self):
        self.certify()
        config = yaml.safe_load((EXAMPLES / "prometheus.yml").read_text())
        config["global"] = {"scrape_interval": "500ms", "evaluation_interval": "500ms"}
        config["rule_files"] = [str(EXAMPLES / name) for name in config["rule_files"]]
        config["scrape_configs"][0].update(
            scheme="https", tls_config={"ca_file": "cert.pem"}, authorization={"credentials_file": "read-token"}
        )
        self.write("prometheus.yml", yaml.safe_dump(config))
        command = "prometheus --config.file=prometheus.yml --storage.tsdb.path=data --web.listen-address=127.0.0.1:9090"
        with self.daemon(lineup(TLS)), subprocess.Popen(
            command.split(), cwd=self.folder, stderr=subprocess.DEVNULL
        ) as it:
            try:
                self.eventually(lambda: query('up{job="headroom"} == 1'), 60)
                self.eventually(lambda: query("abs(headroom_output_rate_bytes_per_second * 8 / 4e6 - 1) < 0.05"))
                self.eventually(lambda: query('headroom_input_up{input="Süd 2"} == 1'))
                self.eventually(lambda: query('ALERTS{alertname="HeadroomCriticalAlarm", subject="input dead"}'))
            finally:
                it.kill()
