"""A real nginx that serves a folder, and an RTMP application."""

import http.server
import shutil
import socket
import subprocess
import threading
import time

from running import until

PORT, DELAY_PORT, RTMP_PORT = 8100, 8101, 1935
URL = f"http://127.0.0.1:{PORT}"

CONFIGURATION = """
load_module /usr/lib/nginx/modules/ngx_rtmp_module.so;
daemon off;
master_process off;
pid nginx.pid;
events {{ worker_connections 2000; }}
rtmp {{ access_log off; server {{ listen 127.0.0.1:{rtmp_port}; application live {{ live on; }} }} }}
http {{
  access_log access.log;
  client_body_temp_path temp; proxy_temp_path temp; fastcgi_temp_path temp; uwsgi_temp_path temp; scgi_temp_path temp;
  sendfile on;
  server {{
    listen 127.0.0.1:{port};
    root {root};
    location /direct/ {{ internal; alias {root}/; }}
    location /late/ {{ internal; proxy_pass http://127.0.0.1:{delay_port}; }}
    location = /login {{
      if ($http_x_key != "open sesame") {{ return 403; }}
      add_header Set-Cookie "ticket=yes";
      return 302 /club/master.m3u8;
    }}
    location ~ ^/(?!direct/|late/)(?<form>[^/]+)/.*[.](ts|m4s)$ {{
      if (-f $document_root/$form/late) {{ rewrite ^ /late$uri last; }}
    }}
    location ~ ^/club/ {{ if ($cookie_ticket != "yes") {{ return 403; }} }}
  }}
}}
"""


def is_listening(port):
    with socket.socket() as sock:
        return sock.connect_ex(("127.0.0.1", port)) == 0


class WebServer:
    """Serves `root`. /club/ needs the cookie of /login, which needs a header."""

    def __init__(self, folder):
        self.folder, self.root, self.process = folder, folder / "www", None
        self.root.mkdir()
        self.delayed = []
        text = CONFIGURATION.format(root=self.root, port=PORT, delay_port=DELAY_PORT, rtmp_port=RTMP_PORT)
        (folder / "nginx.conf").write_text(text)

    def __enter__(self):
        server = self

        class Delay(http.server.BaseHTTPRequestHandler):
            def do_GET(self):
                path = self.path.removeprefix("/late/")
                (server.root / path.split("/")[0] / "late").unlink(missing_ok=True)
                time.sleep(4)
                server.delayed.append(path)
                self.send_response(200)
                self.send_header("X-Accel-Redirect", f"/direct/{path}")
                self.end_headers()

            def log_message(self, *_):
                pass

        self.delay = http.server.ThreadingHTTPServer(("127.0.0.1", DELAY_PORT), Delay)
        threading.Thread(target=self.delay.serve_forever, args=(0.05,)).start()
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
        self.delay.shutdown()
        self.delay.server_close()

    def start(self):
        nginx = shutil.which("nginx") or "/usr/sbin/nginx"
        self.process = subprocess.Popen([nginx, "-p", self.folder, "-e", "error.log", "-c", "nginx.conf"])
        until(lambda: is_listening(PORT), "nginx")

    def stop(self):
        self.process.kill()
        self.process.wait()

    def delay_next_segment(self, form):
        """The next segment that is asked for in that folder comes 4 s late."""
        (self.root / form / "late").touch()
