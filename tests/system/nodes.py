"""Three nodes in network namespaces, with a real etcd. They have one network for control, and one for streams."""

import functools
import http.client
import multiprocessing
import select
import socket
import struct
import subprocess

import running
import wire
from running import until
from served import PORT, ServedCase

ETCD, AIR = "10.9.0.1", "10.8.0.1"
NODES = {"a": 11, "b": 12, "c": 13}
PORTS = {"x": 6000, "y": 6002, "z": 6004}
TOKEN = "full-secret"
SO_TIMESTAMPNS = 35


def ip(words, prefix=()):
    subprocess.run([*prefix, "ip", *words.split()], check=True)


def _capture(folder, stop):
    """A line for each datagram: when it came, and from which node."""
    names = {f"10.8.0.{number}": name for name, number in NODES.items()}
    socks = {wire.listener(AIR, port): open(folder / f"{name}.log", "w", buffering=1) for name, port in PORTS.items()}
    for sock in socks:
        sock.setsockopt(socket.SOL_SOCKET, SO_TIMESTAMPNS, 1)
    while not stop.is_set():
        for sock in select.select(list(socks), [], [], 0.1)[0]:
            data, extra, _, sender = sock.recvmsg(2048, 64)
            seconds, nanoseconds = struct.unpack("qq", extra[0][2])
            has_video = any(
                wire.pid_at(data, at) == 0x100 and data[at + 3] & 0x10 for at in range(0, len(data), wire.SIZE)
            )
            print(seconds + nanoseconds / 1e9, names[sender[0]], int(has_video), file=socks[sock])
    for each in (*socks, *socks.values()):
        each.close()


class EtcdCase(ServedCase, running.DaemonCase):
    def start_etcd(self, url, *flags):
        command = ["etcd", "--data-dir=etcd", f"--listen-client-urls={url}", f"--advertise-client-urls={url}", *flags]
        self.etcd = running.Process(command, self.folder, self.folder / "etcd.log", {"ETCD_UNSUPPORTED_ARCH": "arm64"})
        self.addCleanup(self.etcd.stream.close)
        self.addCleanup(self.etcd.end)
        self.etcd.await_log("serving")


class ClusterCase(EtcdCase):
    def setUp(self):
        super().setUp()
        self.inside, self.nodes = {}, {}
        for bridge, address in (("control", ETCD), ("air", AIR)):
            for words in (
                f"link add {bridge} type bridge",
                f"address add {address}/24 dev {bridge}",
                f"link set {bridge} up",
            ):
                ip(words)
            self.addCleanup(ip, f"link delete {bridge}")
        for name in NODES:
            self.add_machine(name)
        stop = multiprocessing.Event()
        capture = multiprocessing.Process(target=_capture, args=(self.folder, stop))
        capture.start()
        self.addCleanup(capture.join)
        self.addCleanup(stop.set)
        self.start_etcd(f"http://{ETCD}:2379")

    def add_machine(self, name):
        holder = self.enterContext(
            subprocess.Popen(["unshare", "--net", "sh", "-c", "echo; exec sleep 1h"], stdout=subprocess.PIPE)
        )
        self.addCleanup(holder.kill)
        holder.stdout.readline()
        self.inside[name] = ["nsenter", f"--net=/proc/{holder.pid}/ns/net"]
        for bridge, network in (("control", 9), ("air", 8)):
            ip(f"link add {bridge}-{name} master {bridge} up type veth peer name {bridge} netns {holder.pid}")
            self.addCleanup(ip, f"link delete {bridge}-{name}")
            for words in (f"address add 10.{network}.0.{NODES[name]}/24 dev {bridge}", f"link set {bridge} up"):
                ip(words, self.inside[name])
        (self.folder / name).mkdir()
        for file in ("a.ts", "b.ts", "token"):
            self.write(f"{name}/{file}", self.read(file))

    def own_keys(self, name, more=""):
        return f"""cluster: {{etcd: "http://{ETCD}:2379", node: {name},
  listen: "10.9.0.{NODES[name]}:8490", capacity: 5M{more}}}
control: {{listen: "0.0.0.0:{PORT}", token_file: token}}
state_dir: state
"""

    def start_node(self, name):
        self.nodes[name] = self.launch(lineup=f"{name}/lineup.yaml", prefix=self.inside[name])

    def ask(self, node, *request, **options):
        self.connect = functools.partial(http.client.HTTPConnection, f"10.8.0.{NODES[node]}", PORT, timeout=10)
        return self.call(*request, token=TOKEN, **options)

    def alarms(self, node):
        return {(each["name"], each["subject"]) for each in self.ask(node, "GET", "alarms")["alarms"]}

    def datagrams(self, output, since=0):
        rows = (line.split() for line in self.read(f"{output}.log").decode().split("\n")[:-1])
        return sorted((float(time), node, video == "1") for time, node, video in rows if float(time) >= since)

    def sender(self, output):
        with open(self.folder / f"{output}.log", "rb") as log:
            log.seek(max(0, log.seek(0, 2) - 100))
            return next(iter(log.read().decode().split()[-2:]), None)

    def turns(self, output, since):
        """(node, first, last) for each run of datagrams from one node without a pause of 300 ms."""
        runs = []
        for time, node, _ in self.datagrams(output, since):
            if runs and runs[-1][0] == node and time - runs[-1][2] < 0.3:
                runs[-1][2] = time
            else:
                runs.append([node, time, time])
        return runs

    def await_members(self, node="a"):
        def is_whole():
            nodes = self.ask(node, "GET", "cluster")["nodes"]
            return [(each["state"], each["reachable"]) for each in nodes] == [("up", True)] * 3

        for each in self.nodes.values():
            each.await_log("on air")
        until(is_whole, "all three nodes")


class TwoNodesCase(EtcdCase):
    """The nodes a and b share the test's loopback. `running` talks to a."""

    def start_node(self, name, number, shared=""):
        (self.folder / name).mkdir()
        own = f"cluster: {{etcd: 'http://127.0.0.1:2379', node: {name}, listen: '127.0.0.1:{8490 + number}'}}\n"
        own += f"control: {{listen: '127.0.0.1:{running.PORT + number}'}}\nstate_dir: state\n"
        self.write(f"{name}/lineup.yaml", own + shared)
        return self.start(lineup=f"{name}/lineup.yaml")

    def start_first_node(self, shared):
        self.start_etcd("http://127.0.0.1:2379")
        self.start_node("a", 0, shared)
        until(lambda: [each for each in running.get("outputs")["outputs"] if each["packets"]], "an output")

    def start_second_node(self):
        node = self.start_node("b", 1)
        until(lambda: [each["state"] for each in running.get("cluster")["nodes"]] == ["up", "up"], "both nodes")
        return node

    def move(self, output, node, seconds=15):
        status, reply = running.request("POST", f"cluster/outputs/{output}/move", {"to": node})
        self.assertLess(status, 300, reply)
        until(lambda: running.request("GET", f"outputs/{output}")[1].get("node") == node, "the handover", seconds)
