"""The example lineups, the schema for editors, and what `check` says of backups and the daemon's settings."""

import json
import re

import jsonschema
import yaml

from support import ROOT, Case

SCHEMA = json.loads((ROOT / "config/lineup.schema.json").read_text())
EXAMPLES = sorted((ROOT / "config").glob("*.yaml"))
SERVICE = "inputs: {a: a.ts, b: b.ts}\noutputs: {o: {url: o.ts, services: [{input: a, program: 1, %s}]}}"

EVERY_KEY = """
version: 1
control: {listen: "[::]:443", token_file: t, read_token_file: r, tls: {cert: c, key: k}, folders: /srv}
cluster: {etcd: "https://e:2379", node: a, name: c, listen: "0.0.0.0:8490", capacity: 2G, lease: 3s, cut_off: send,
          user: u, password_file: p, tls: {ca: ca, cert: c, key: k}}
state_dir: state
include: none/*.yaml
alarms: {webhook: "https://noc.example/a", mute: [{name: tr_101_290_priority_2, subject: input a}]}
network:
  id: 0x10
  name: N
  timezone: Europe/Helsinki
  country: FIN
  channel_numbers: [nordig, dtg]
  descriptors: ["5F 04 00 00 00 28"]
  eit_other: false
  bouquets: [{id: 1, name: Basic, services: [1, 41]}]
  others:
    - transport_stream_id: 40
      original_network_id: 3
      standard: dvb
      delivery: {frequency: 474M, modulation: qam64, bandwidth: 8M, code_rate: 2/3, guard_interval: 1/4,
                 transmission_mode: 8k}
      services: [{number: 41, name: Old, provider: P, type: hd, channel: 41, hd_channel: 4, visible: false}]
defaults: {inputs: {charset: utf-8}, outputs: {delivery: {modulation: qam64}}, services: {input: a}}
inputs:
  a: {url: "udp://@:5000", backup: a.ts, failover: {after: 1s, revert: manual}}
  b: {url: "rtp://239.1.1.1:6000", redundant: "rtp://239.1.1.2:6000", fec: true}
  c: "srt://far.example:9000?passphrase=0123456789&streamid=c&latency=300"
  d: {url: "srt://far.example:9001", passphrase_file: phrase, descramble: {mode: biss1, key_file: biss}}
  e: {url: "https://cdn.example/a.m3u8", headers_file: headers, variant: {max_bitrate: 6M, max_height: 720},
      languages: [fin, en], backlog: 20s, backup: ["rtsp://camera.example/1", "rist://@:5004"]}
scrambling:
  fixed: {mode: biss1, key_file: biss}
  pay:
    mode: csa
    crypto_period: 20s
    longest_extension: 1m
    full_keys: true
    systems:
      main: {ecmg: ["ca.example:2222", "192.0.2.31:2222"], super_cas_id: 0x4AE10000, access_criteria: 00,
             private_data: "01", version: 2}
emmg: {listen: "0.0.0.0:2223", networks: 192.0.2.0/24,
       clients: {client_id: 0x4AE10000, pid: 0x300, bitrate: 100k, outputs: s, private_data: "02"}}
outputs:
  s: {url: s.out, services: [{scramble: fixed}, {input: b, scramble: {with: pay, ecm_id: 7,
      access_criteria: {main: "01 02"}}}]}
  p: {url: "-", passthrough: a, latency: 2 s, pacing: 500us,
      stages: [{assets: menu}, {privatestuff: texts}, {carousel: portal}]}
  g:
    url: g.ts
    bitrate: 20M
    stages:
      - guide: {channels: [a], days: 1, timeslot: 1h, timezone: Europe/Berlin, data_pids: 3, first_video_pid: 0x500,
                first_data_pid: 0x100, number: 900, codec: h264, bitrate: 9M, audio: a.mp2, viewership: v.csv,
                threshold: 2%, stand_ins: {at: "20:00", page: 1, file: a.png}}
  r: {url: r.ts, stages: {carousel: {carousels: [portal], bitrate: 2M, format: hpat, number: 9}}}
  q: {url: q.ts, passthrough: a, stages: {privatestuff: {files: [a, b], from: nulls, service: 1, tag: 0xE0, pid: 99}}}
  o:
    url: ["rtp://[ff15::2]:5000?ttl=3"]
    redundant: "rtp://[ff15::3]:5000"
    fec: {columns: 5, rows: 5, row_fec: false}
    bitrate: 3.75 Mb/s
    max_delay: 1s
    reserve: 300k
    delivery: {frequency: 306 MHz, symbol_rate: 6875k}
    transport_stream_id: 1
    original_network_id: 2
    standard: atsc
    pass: {input: a, pid: 0x1FFC}
    sections: [{pid: 0x1F10, file: update.sec, every: 5s}]
    stages: [{assets: {service: 1, asset: menu, air: 50%, aic: 3, repeat: packet, nonconforming: true, pid: 0x600}}]
    services:
      - {program: News, number: 1, name: 24, provider: P, type: 1, pmt_pid: 0x50, descriptors: "05 01 00",
         max_bitrate: 1000000, channel: "7.10", pids: {0x101: 0x201}, priority: 1, slate: s.ts, scrambled: any,
         xmltv_id: news.example,
         drop: [0x104, {pid: 0x105, type: audio, stream_type: 3, language: fra}],
         components: {match: {type: audio}, pid: 0x200, language: fin, stream_type: 0x81, descriptors: "52 01 02"},
         backup: [a, {input: a, program: 2}], failover: {revert: 0s}}
alert: {input: a, program: 9, outputs: o, except: 7, timeout: 1h,
        scte18: {input: a, send: true, text: T, originator: WXR, event_code: TOR, priority: 15, channel: "7.10"}}
assets:
  menu: menu
  hd: {url: "https://origin.example/hd.zip", refresh: 1m, compress: false, component_tag: 9, token_file: t, ca_file: c}
carousels:
  portal:
    provider: City TV
    token_file: city
    hosts: ["*.example"]
    events:
      - {name: home, master: true, urls: ["http://portal.example/"], root: site, crawl: 2, refresh: 1m, weight: 2}
      - {name: quiz, urls: "http://quiz.example/", start: "2027-01-01T20:00:00Z", duration: 30m}
      - {name: ticker, datagrams: "udp://239.1.1.1:5000"}
content:
  clip: clip.ts
  film: {file: film.ts, assets: [{asset: menu, air: 200k, aic: forever, needs: html,
         variants: [{asset: hd, needs: [hd]}]}]}
sessions: {outputs: [o], rtsp: "0.0.0.0:554", networks: [10.0.0.0/8], unicast_bitrate: 1G, timeout: 1m, max_sessions: 9}
listings: {xmltv: [a.xml, "https://a.example/"], refresh: 2h, languages: de, days: 3, other: false, country: DEU}
zap:
  listen: 0.0.0.0:8027
  telecom: 0.0.0.0:8028
  networks: 10.0.0.0/8
  max_per_client: 2
  unicast_bitrate: 1G
  channels: {a: a, b: {output: o, burst: 2, port: 8030, acquisition: {input: a}}, c: {input: a, acquisition: 500k}}
"""


def schema_faults(text):
    document = json.loads(json.dumps(yaml.safe_load(text)))  # In JSON, as for an editor, every key is text.
    return [fault.message for fault in jsonschema.Draft7Validator(SCHEMA).iter_errors(document)]


def schema_mappings():
    mappings = {name: part["properties"] for name, part in SCHEMA["definitions"].items() if "properties" in part}
    return {"lineup": SCHEMA["properties"], **mappings}


class Schema(Case):
    def test_is_a_schema_that_describes_every_key(self):
        jsonschema.Draft7Validator.check_schema(SCHEMA)
        for name, keys in schema_mappings().items():
            self.assertEqual([key for key, part in keys.items() if not part.get("description")], [], name)

    def test_is_what_the_program_generates(self):
        generated = json.loads(self.headroom("describe", "schema").stdout)
        self.assertEqual(SCHEMA, generated, "run `headroom describe schema >config/lineup.schema.json`")

    def test_accepts_every_key_as_the_reader_does(self):
        self.assertLessEqual(set().union(*schema_mappings().values()), set(re.findall(r"(\w+):", EVERY_KEY)))
        self.assertEqual(schema_faults(EVERY_KEY), [])
        self.write("phrase", "0123456789\n")
        self.write("biss", "112233445566\n")
        self.write("headers", "X-Key: 1\n")
        self.headroom("check", self.write("l.yaml", EVERY_KEY))

    def test_accepts_the_examples(self):
        for example in [*EXAMPLES, *(ROOT / "config").glob("*.d/*.yaml")]:
            self.assertEqual(schema_faults(example.read_text()), [], example)

    def test_refuses_what_the_reader_does(self):
        self.assertEqual(schema_faults(SERVICE % ""), [])
        for text in [
            "ouputs: {}",
            "version: 2",
            "inputs: {a/b: a.ts}",
            "inputs: {a: 'udp://239.1.1.1'}",
            "inputs: {a: 'ftp://a/b'}",
            "inputs: {a: {backup: b.ts}}",
            "inputs: {a: {url: a.ts, backup: '-'}}",
            "inputs: {a: {url: a.ts, failover: {after: 150}}}",
            "outputs: {o: {bitrate: 5M}}",
            "outputs: {o: {url: o.ts, bitrate: fast}}",
            "outputs: {o: {url: o.ts, delivery: {modulation: qam64}}}",
            "inputs: {a: a.ts}\noutputs: {o: {url: o.ts, passthrough: a, bitrate: 5M}}",
            SERVICE % "number: 65536",
            SERVICE % "scrambled: maybe",
            SERVICE % "drop: [{}]",
            SERVICE % "pids: {0x100: 0x2000}",
            SERVICE % "backup: [{program: 2}]",
            "control: {listen: '0.0.0.0:8480'}",
            "control: {listen: '127.0.0.1:0'}",
            "control: {read_token_file: r}",
            "control: {tls: {cert: c}}",
            "alarms: {webhook: 'ftp://noc'}",
            "alert: {timeout: 1m}",
            "defaults: {outputs: {url: o.ts}}",
            "defaults: {services: {number: 1}}",
            "assets: {a: {refresh: 1s}}",
            "assets: {a: a}\ncontent: {f: {file: f.ts, assets: [{asset: a, aic: 0}]}}",
            "assets: {a: a}\ncontent: {f: {file: f.ts, assets: [{asset: a, repeat: often}]}}",
            "content: {f: {assets: []}}",
            "sessions: {max_sessions: many}",
            "listings: {days: 3}",
            "outputs: {o: {url: o.ts, bitrate: 9M, stages: {guide: {xmltv: a.xml, data_pids: 65}}}}",
            "zap: {listen: '127.0.0.1:8027', channels: {a: {burst: 2}}}",
            "inputs: {a: 'rtp://239.1.1.1:5000'}\nzap: {listen: '127.0.0.1:8027', channels: {a: {input: a, burst: 1}}}",
        ]:
            self.assertTrue(schema_faults(text), text)
            self.headroom("check", self.write("l.yaml", text), status=2)


class Examples(Case):
    def test_are_valid_and_fit_their_bitrates(self):
        self.assertGreaterEqual(len(EXAMPLES), 5)
        for example in EXAMPLES:
            self.assertNotIn(b"warning: output", self.headroom("check", example).stderr, example)

    def test_one_has_sixty_channels_on_eight_outputs(self):
        text = self.headroom("check", ROOT / "config/sixty-channels.yaml").stdout.decode()
        self.assertEqual(len(re.findall(r"^  service \d+ ", text, re.M)), 60)
        self.assertIn("9 in, 8 out", text)


class Check(Case):
    def check(self, text):
        done = self.headroom("check", self.write("l.yaml", text).name)
        return done.stdout.decode(), done.stderr.decode()

    def test_shows_what_stands_by_and_leaves_it_out_of_the_budget(self):
        for name in ("a.ts", "b.ts", "s.ts"):
            self.channel(name, 1)
        plain, _ = self.check(SERVICE % "")
        text, warnings = self.check(SERVICE % "backup: b, slate: s.ts" + "\nalert: {input: b, program: 1, except: 7}")
        self.assertIn("backup of programme 1 of a: the first programme of b, then slate s.ts; switches after", text)
        self.assertIn("alert: programme 1 of b, except on service 7", text)
        self.assertEqual(text[text.index("budget") :], plain[plain.index("budget") :])
        self.assertEqual(warnings, "")
        _, warnings = self.check(SERVICE % "backup: {input: b, program: 5}")
        self.assertIn("programme 5 of b cannot stand in", warnings)

    def test_warns_of_files_that_cannot_be_read_and_shows_no_secret(self):
        self.write("token", "sesame")
        text, warnings = self.check(
            SERVICE % "slate: s.ts"
            + "\ncontrol: {token_file: token, read_token_file: r, tls: {cert: c, key: .}}"
            + "\nalarms: {webhook: 'http://me:sesame@noc/sesame'}"
        )
        self.assertIn("listen 127.0.0.1:8480", text)
        self.assertNotIn("sesame", text + warnings)
        self.assertEqual(re.findall(r"control: cannot read (\S+):", warnings), ["r", "c", "."])
        self.assertIn("warning: slate s.ts", warnings)

    def test_lists_included_files_and_warns_of_an_empty_one(self):
        self.write("a.part", "outputs: {o: {url: o.ts}}")
        self.write("b.part", "\r\n")
        text, warnings = self.check("include: '*.part'")
        self.assertIn("includes a.part\nincludes b.part\n", text)
        self.assertEqual(re.findall(r"(\S+): the included file is empty", warnings), ["b.part"])

    def test_warns_when_a_switch_would_leave_a_hole(self):
        text, warnings = self.check(
            """
defaults: {inputs: {failover: {after: 200ms}}}
inputs:
  a: {url: "udp://239.1.1.1:1", backup: "udp://239.2.1.1:1"}
  alone: udp://239.1.1.2:1
outputs:
  short: {url: a.ts, passthrough: a}
  long: {url: b.ts, latency: 201ms, services: {input: a}}
  other: {url: c.ts, services: {input: alone, backup: a}}
"""
        )
        self.assertIn("  backup udp://239.2.1.1:1\n", text)
        self.assertRegex(warnings, r"\Awarning: output short: failover.after of input a \(200 ms\) is not below.*\n\Z")
