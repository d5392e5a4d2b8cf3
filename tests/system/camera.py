"""camera.py FILE serves an MP4 file by RTSP on port 8554: at /clip as it is, and at /g711 with G.711 for its sound."""

import sys

import gi

gi.require_version("Gst", "1.0")
gi.require_version("GstRtspServer", "1.0")
from gi.repository import GLib, Gst, GstRtspServer  # noqa: E402

Gst.init(None)
VIDEO = f"filesrc location={sys.argv[1]} ! qtdemux name=d d.video_0 ! queue ! rtph264pay name=pay0 pt=96"
SOUNDS = {
    "clip": "d.audio_0 ! queue ! rtpmp4gpay name=pay1 pt=97",
    "g711": "audiotestsrc ! mulawenc ! rtppcmupay name=pay1",
}
server = GstRtspServer.RTSPServer(address="127.0.0.1", service="8554")
for name, sound in SOUNDS.items():
    factory = GstRtspServer.RTSPMediaFactory()
    factory.set_launch(f"( {VIDEO} {sound} )")
    server.get_mount_points().add_factory(f"/{name}", factory)
server.attach(None)
GLib.MainLoop().run()
