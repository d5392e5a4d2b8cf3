"""scripts/demo, on the program that has been built."""

import os
import subprocess

from folders import files_of
from support import HEADROOM, ROOT, Case


class Demo(Case):
    def test_ends_with_the_daemon_having_carried_four_services(self):
        environment = {**os.environ, "HEADROOM": HEADROOM, "DEMO_FOLDER": str(self.folder)}
        done = subprocess.run(
            [ROOT / "scripts/demo"],
            env=environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=120,
        )
        self.assertEqual(done.returncode, 0, done.stdout + done.stderr)
        self.assertIn("priority 1: no faults", done.stdout)
        self.assertRegex(done.stdout, r"mode +burst\nfirst picture +after")
        self.assertRegex(done.stdout, r"Pay +insecure +scrambled")
        portal = {name: text for name, text in files_of(ROOT / "config/demo/portal").items() if name != "quiz.html"}
        self.assertEqual(files_of(self.folder / "received/pages/portal.example"), portal)
        self.assertEqual(files_of(self.folder / "received/assets"), files_of(self.folder / "menu"))
        self.assertEqual(files_of(self.folder / "received/private"), files_of(ROOT / "config/demo/synopses"))
        self.assertIn("An hour of Sport", next((self.folder / "received/guide").rglob("*.json")).read_text())
        services = self.report()["outputs"][0]["services"]
        self.assertEqual([service["bitrate"] > 1e5 for service in services], [True] * 4)
