"""install-remote, and how later runs find what it installed."""
import os
import shlex
import shutil
import unittest
from pathlib import Path

import support
import trees
from random_trees import noise
from sshd import Sshd, needs_sshd

STATIC = Path(support.DRECON).parent / "install/static/drecon-static"
needs_static = unittest.skipUnless(STATIC.exists(), "needs the static build")
HOST_TOOLS = ("sh", "uname", "mkdir", "cat", "chmod", "cksum", "mv", "rm")


@support.linux_only("drecon-static")
class Host(support.Case):
    """The host has no drecon, and only HOST_TOOLS on its PATH."""

    def setUp(self):
        super().setUp()
        trees.write(self.source, {"a": "one", "d/b": noise(300_000)})
        self.installed = self.home / ".local/bin/drecon"
        self.tools = self.work / "tools"
        self.tools.mkdir()
        for tool in HOST_TOOLS:
            (self.tools / tool).symlink_to(shutil.which(tool))
        self.payload = STATIC
        if not STATIC.exists():  # with sanitizers, say
            self.payload = self.move_drecon(f'exec {shlex.quote(support.DRECON)} "$@"')
        self.log_in_with("sh")

    def move_drecon(self, payload_script):
        (self.work / "bin").mkdir(exist_ok=True)
        (self.work / "libexec/drecon").mkdir(parents=True, exist_ok=True)
        self.program = shutil.copy(support.DRECON, self.work / "bin")
        return self.script("libexec/drecon/drecon-static", payload_script)

    def log_in_with(self, shell, before=""):
        self.env["DRECON_RSH"] = shlex.quote(str(self.script("login", f"""
            shift; echo "$*" >>{self.work}/logins; {before}
            PATH={self.tools} exec {shutil.which(shell)} -c "$*" """)))

    def logins(self):
        lines = (self.work / "logins").read_text().splitlines()
        (self.work / "logins").unlink()
        return lines

    def replace_tool(self, name, body):
        (self.tools / name).unlink(missing_ok=True)
        self.script(f"tools/{name}", body)


class Installing(Host):
    def assert_refused(self, code, *parts):
        trees.write(self.home, {".local/bin/drecon": "the earlier one"})
        self.assert_one_line(self.drecon("install-remote", "host", code=code), *parts)
        self.assertEqual(trees.read(self.home), {".local/bin/drecon": "the earlier one"})

    def test_it_replaces_an_earlier_copy_and_leaves_nothing_else(self):
        trees.write(self.home, {".local/bin/drecon": "the earlier one"})
        report = self.drecon_json("install-remote", "host")
        self.assertEqual(self.installed.read_bytes(), self.payload.read_bytes())
        self.assertEqual(os.listdir(self.installed.parent), ["drecon"])
        self.assertEqual(report["stats"]["sent_bytes"], self.payload.stat().st_size)

    def test_any_login_shell_will_do_even_with_a_banner_and_an_odd_home(self):
        for shell in filter(shutil.which, ("sh", "bash", "zsh", "fish", "tcsh")):
            with self.subTest(shell):
                home = self.work / f"{shell} home"
                home.mkdir()
                self.log_in_with(shell, f"printf Welcome; export HOME='{home}'")
                self.drecon("install-remote", "host")
                self.drecon("push", "source", "host:~/copy")
                self.assert_same_tree(self.source, home / "copy")

    def test_another_architecture_or_system_is_refused(self):
        for system in ("Linux vax", f"FreeBSD {os.uname().machine}"):
            self.replace_tool("uname", f"echo {system}")
            self.assert_refused(5, f"host is {system}", f"is for Linux {os.uname().machine}")

    def test_a_copy_that_is_cut_short_or_altered_is_not_kept(self):
        for filter in (f"{shutil.which('head')} -c 20", f"{shutil.which('tr')} e f"):
            self.replace_tool("cat", f"exec {filter}")
            self.assert_refused(12, "failed its checksum")

    def test_a_copy_that_does_not_run_is_not_kept(self):
        self.move_drecon("echo no such instruction >&2; exit 1")
        self.assert_refused(5, "does not run on host", "no such instruction")

    def test_a_full_disk_is_explained(self):
        self.replace_tool("cat", "echo part; echo No space left >&2; exit 1")
        self.assert_refused(3, "cannot write ~/.local/bin/drecon", "No space left")

    def test_a_missing_payload_is_explained(self):
        self.move_drecon("").unlink()
        self.assert_refused(3, "drecon-static")

    def test_a_drecon_that_comes_first_is_pointed_out(self):
        self.replace_tool("drecon", "")
        self.assert_one_line(self.drecon("install-remote", "host"), self.tools / "drecon")

    def test_only_a_host_is_taken(self):
        for host in ("host:path", "host:", "-oProxyCommand=x", "a/b", "", "::1"):
            self.assert_one_line(self.drecon("install-remote", "--", host, code=2), "not a host")
        self.assertFalse((self.work / "logins").exists())


class Finding(Host):
    def setUp(self):
        super().setUp()
        self.drecon("install-remote", "host")
        self.logins()

    def test_every_command_finds_the_copy_on_a_second_try(self):
        for words in (("push", "source", f"host:{self.dest}"),
                      ("pull", f"host:{self.dest}", "back"),
                      ("diff", "source", f"host:{self.dest}"),
                      ("distance", "source/a", f"host:{self.dest}/a")):
            self.assertEqual(self.drecon(*words).err, "")
            self.assertEqual(self.logins(), ["drecon serve", "~/.local/bin/drecon serve"])
        self.assert_same_tree(self.source, self.work / "back")

    def test_a_request_larger_than_the_pipe_is_repeated_whole(self):
        (self.work / "rules").write_text("".join(f"{n:0200}\n" for n in range(3000)) + "a\n")
        self.drecon("push", "--exclude-from=rules", "source", f"host:{self.dest}")
        self.assertEqual(os.listdir(self.dest), ["d"])

    def test_a_drecon_on_the_path_gets_the_only_login_even_if_it_fails(self):
        for body, code in ((f'exec {self.installed} "$@"', 0), ("exit 1", 5)):
            self.replace_tool("drecon", body)
            self.drecon("push", "source", f"host:{self.dest}", code=code)
            self.assertEqual(self.logins(), ["drecon serve"])

    def test_a_named_drecon_is_not_replaced(self):
        self.drecon("push", "--remote-drecon=other", "source", "host:dest", code=5)
        self.assertEqual(self.logins(), ["other serve"])

    @needs_static
    def test_the_copy_has_every_protocol_and_can_install_itself(self):
        self.drecon("push", "source", f"host:{self.dest}")
        for protocol in ("descent", "ims", "cascade", "cgk", "search"):
            trees.write(self.source, {"a": f"one {protocol} " * 50})
            self.drecon("push", "--protocol", protocol, "source", f"host:{self.dest}")
            self.assert_same_tree()
        self.log_in_with("sh", f"export HOME={self.work}/next")
        self.command(self.installed, "install-remote", "host")
        self.assertEqual((self.work / "next/.local/bin/drecon").read_bytes(), STATIC.read_bytes())

    @needs_static
    @support.needs_root
    def test_the_copy_works_in_a_root_that_has_no_other_file(self):
        if self.command("chroot", "/", "true", code=None).returncode:
            self.skipTest("needs chroot")
        os.chown(self.source / "a", support.NOBODY, support.NOBODY)
        shell = self.script("jail", f"exec chroot {self.home} /.local/bin/drecon serve")
        self.drecon("push", "-e", shell, "source", "host:/copy")
        self.assert_same_tree(self.source, self.home / "copy", owners=True)


@needs_sshd
class RealSsh(Host):
    def setUp(self):
        super().setUp()
        path, self.env["PATH"] = self.env["PATH"], f"{self.tools}:{os.defpath}"
        if shutil.which("drecon", path=self.env["PATH"]):
            self.skipTest("this machine has a drecon of its own")
        self.sshd = Sshd(self)
        self.env.update(PATH=path, DRECON_RSH=self.sshd.key())

    def test_the_advice_of_a_failed_push_mends_it(self):
        push = ("push", "source", f"127.0.0.1:{self.dest}")
        self.assert_one_line(self.drecon(*push, code=5), "'drecon install-remote 127.0.0.1'")
        self.assertEqual(self.drecon("install-remote", "127.0.0.1").err, "")
        self.assertEqual(self.drecon(*push).err, "")
        self.assert_same_tree()

    def test_a_confined_key_cannot_install_but_can_use_the_copy(self):
        confined = self.sshd.key(f"{support.DRECON} serve --root {self.work}")
        done = self.drecon("install-remote", "-e", confined, "127.0.0.1", code=5)
        self.assertIn("forced command", done.err)
        self.assertFalse(self.installed.exists())

        self.drecon("install-remote", "127.0.0.1")
        confined = self.sshd.key(f"~/.local/bin/drecon serve --root {self.work}")
        self.drecon("push", "-e", confined, "source", "127.0.0.1:dest")
        self.assert_same_tree()

    def test_a_refused_login_is_explained(self):
        done = self.drecon("install-remote", "-e", self.sshd.key(authorized=False), "127.0.0.1",
                           code=5)
        self.assert_one_line(done, "Permission denied")


if __name__ == "__main__":
    support.main()
