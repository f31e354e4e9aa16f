"""A real OpenSSH server on loopback, with throwaway keys, that lives as long as one test."""
import os
import pwd
import shlex
import shutil
import socket
import subprocess
import unittest

SSHD = shutil.which("sshd", path=os.environ["PATH"] + ":/usr/sbin:/usr/local/sbin")
needs_sshd = unittest.skipUnless(SSHD and shutil.which("ssh"), "needs OpenSSH")

SERVER_SETTINGS = """\
ListenAddress 127.0.0.1:{port}
HostKey "{folder}/host"
AuthorizedKeysFile "{folder}/authorized_keys"
PidFile none
StrictModes no
UsePAM no
PasswordAuthentication no
KbdInteractiveAuthentication no
PermitUserRC no
SetEnv {environment}
"""

# Every host name leads to this server, so that no test can reach another.
CLIENT_SETTINGS = """\
HostName 127.0.0.1
Port {port}
HostKeyAlias throwaway
UserKnownHostsFile "{folder}/known_hosts"
GlobalKnownHostsFile /dev/null
IdentitiesOnly yes
IdentityAgent none
BatchMode yes
KexAlgorithms curve25519-sha256
"""


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Sshd:
    """Sshd(case).key() is a value for -e. Logins are as the user who runs the tests, and get the
    case's PATH, HOME and cache. They start in that user's real home, so use absolute paths."""

    def __init__(self, case):
        self.case, self.folder = case, case.work / "sshd"
        self.user = pwd.getpwuid(os.geteuid()).pw_name
        self.folder.mkdir()
        self.key_count = 0
        (self.folder / "known_hosts").write_text("throwaway " + self.make_key("host"))
        if os.geteuid() == 0:  # Debian's sshd wants this, and leaves it to the service to make
            os.makedirs("/run/sshd", exist_ok=True)
        if not any(self.listen(free_port()) for _ in range(3)):
            case.fail("sshd did not start: " + self.log())

    def log(self):
        return (self.folder / "log").read_text()

    def make_key(self, name):
        self.case.command("ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", self.folder / name)
        return (self.folder / f"{name}.pub").read_text()

    def listen(self, port):
        """False if another program took the port first."""
        environment = " ".join(f'"{name}={value}"' for name, value in self.case.env.items()
                               if name in ("PATH", "HOME", "XDG_CACHE_HOME") or "SAN_" in name)
        for name, settings in (("server", SERVER_SETTINGS), ("client", CLIENT_SETTINGS)):
            (self.folder / name).write_text(
                settings.format(port=port, folder=self.folder, environment=environment))
        (self.folder / "log").write_text("")
        server = self.case.start(SSHD, "-D", "-f", self.folder / "server", "-E",
                                 self.folder / "log", stdout=subprocess.DEVNULL, stderr=None)
        self.case.wait_until(lambda: "listening" in self.log() or server.poll() is not None)
        return server.poll() is None

    def key(self, command=None, authorized=True):
        """Makes a key, which may be confined to `command`. Returns the ssh that logs in with it."""
        self.key_count += 1
        name = f"key{self.key_count}"
        options = f'restrict,command="{command}" ' if command else ""
        line = options + self.make_key(name)
        with open(self.folder / "authorized_keys", "a") as keys:
            keys.write(line if authorized else "")
        return shlex.join(["ssh", "-F", f"{self.folder}/client", "-i", f"{self.folder}/{name}"])
