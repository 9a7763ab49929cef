# SPDX-License-Identifier: GPL-3.0-or-later
"""ip_tunnel.grc carries UDP and TCP between two network namespaces.

The namespaces have no names and belong to a child process, so they end with it.
"""

import ctypes
import os
import runpy
import shutil
import socket
import subprocess
import sys
import tempfile
import threading
import unittest
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from companion import EXAMPLES, compile_flowgraph

CLONE_NEWNET = 0x40000000
ISOLATED = ["unshare", "--net", *([] if os.geteuid() == 0 else ["--map-root-user"])]
IP = shutil.which("ip", path=f"{os.environ['PATH']}:/usr/sbin:/sbin")


def ip(command):
    subprocess.run([IP, *command.split()], check=True)


def enter_new_namespace():
    """Moves only the calling thread, and returns the id by which `ip` finds it."""
    if ctypes.CDLL(None, use_errno=True).unshare(CLONE_NEWNET) != 0:
        raise OSError(ctypes.get_errno(), "cannot make a network namespace")
    return threading.get_native_id()


def open_sockets(interface, address):
    """One for UDP and one for TCP, in the namespace of the calling thread."""
    ip(f"address add {address}/24 dev {interface}")
    ip(f"link set {interface} up")
    sockets = socket.socket(type=socket.SOCK_DGRAM), socket.socket()
    for each in sockets:
        each.settimeout(60)
        each.bind((address, 0))
    return sockets


def talk(script):
    """The child process, which starts in the first namespace."""
    graph, far = runpy.run_path(script)["ip_tunnel"](), ThreadPoolExecutor(1)
    graph.start()
    ip(f"link set mimo1 netns {far.submit(enter_new_namespace).result()}")
    udp_a, tcp_a = open_sockets("mimo0", "10.99.0.1")
    udp_b, listener = far.submit(open_sockets, "mimo1", "10.99.0.2").result()

    rng = np.random.default_rng(17)
    for length in (1, 1472, 5000):  # the second fills the MTU, and the third is fragmented
        for sender, receiver in ((udp_a, udp_b), (udp_b, udp_a)):
            datagram = rng.bytes(length)
            sender.sendto(datagram, receiver.getsockname())
            assert receiver.recv(10_000) == datagram

    listener.listen()
    tcp_a.connect(listener.getsockname())
    tcp_b, _ = listener.accept()
    tcp_b.settimeout(60)
    for sender, receiver in ((tcp_a, tcp_b), (tcp_b, tcp_a)):
        data = rng.bytes(300_000)
        far.submit(sender.sendall, data)
        assert receiver.makefile("rb").read(len(data)) == data
    assert min(graph.rx_a.delivered(), graph.rx_b.delivered()) > len(data) / graph.mtu

    graph.stop()
    graph.wait()
    os._exit(0)  # the TUN block aborts the process if its namespace goes first


class IpNamespaces(unittest.TestCase):
    def test_udp_and_tcp_cross_both_ways(self):
        if not IP or not shutil.which("unshare"):
            self.skipTest("needs the programs ip and unshare")
        trial = subprocess.run([*ISOLATED, IP, "tuntap", "add", "mode", "tun"],
                               capture_output=True, text=True)
        if trial.returncode != 0:
            self.skipTest(f"cannot make a TUN interface in a namespace: {trial.stderr.strip()}")
        with tempfile.TemporaryDirectory() as folder:
            script = compile_flowgraph(EXAMPLES / "ofdm" / "ip_tunnel.grc", folder)
            child = subprocess.run([*ISOLATED, sys.executable, __file__, "--child", script],
                                   capture_output=True, text=True, timeout=240)
        self.assertEqual(child.returncode, 0, child.stdout + child.stderr)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--child"]:
        talk(sys.argv[2])
    unittest.main()
