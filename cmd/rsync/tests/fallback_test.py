"""What drsync cannot do goes to the real rsync, or is refused by name."""
import os
import shutil

import rsyncing
import sshd
import support
import trees

HANDS_OVER = {"DRECON_NO_FALLBACK": None}
FILES = {"a": "one", "b.log": "two", "d/c": "three"}


@support.needs("rsync")
class Fallback(rsyncing.Case):
    def setUp(self):
        super().setUp()
        trees.write(self.source, FILES)

    def folder_of(self, name, *programs):
        """For the PATH. Each program is a symlink, given as its name and its target."""
        return trees.write(self.work / name, {link: trees.Symlink(str(target))
                                              for link, target in programs})

    def shell_without_drecon(self):
        path = self.folder_of("plain", ("rsync", shutil.which("rsync")))
        return self.script("plain-shell", f'shift; PATH={path} exec /bin/sh -c "$*"')

    def assert_handed_over(self, done, reason):
        self.assertRegex(done.err, r"\Adrsync: handing over to rsync, because of [^\n]+\n\Z")
        self.assertIn(reason, done.err)

    def test_a_rare_option_has_its_effect(self):
        os.utime(self.source / "a", (1000, 2000))
        done = self.drsync("-aU", "source/", "dest", env=HANDS_OVER)
        self.assert_handed_over(done, "--atimes")
        self.assertEqual(os.stat(self.dest / "a").st_atime, 1000)

    def test_rsync_gives_the_exit_code(self):
        done = self.drsync("-a", "--no-such-thing", "source/", "dest", env=HANDS_OVER, code=1)
        self.assertIn("--no-such-thing: unknown option", done.err)
        self.drsync("-aU", "missing", "dest", env=HANDS_OVER, code=23)

    def test_a_host_without_drecon(self):
        shell = self.shell_without_drecon()
        for places in (("source/", "host:dest"), ("host:source/", "dest")):
            trees.remove(self.dest)
            done = self.drsync("-a", "-e", shell, *places, env=HANDS_OVER)
            self.assert_handed_over(done, "host, where no drecon answers")
            self.assert_same_tree()

    def test_rsync_gets_the_lists_that_were_read_from_pipes(self):
        shell = self.shell_without_drecon()
        for option in ("--exclude-from=-", "--exclude-from=/dev/stdin"):
            trees.remove(self.dest)
            self.drsync("-a", "-e", shell, option, "source/", "host:dest", input=b"*.log\n",
                        env=HANDS_OVER)
            self.assertEqual(set(trees.read(self.dest)), {"a", "d/c"})
        self.drsync("-a", "-e", shell, "--files-from=-", "source", "host:listed", input=b"d/c\n",
                    env=HANDS_OVER)
        self.assertEqual(set(trees.read(self.work / "listed")), {"d/c"})

    def test_rsync_path_starts_drecon_in_place_of_rsync(self):
        beside = self.folder_of("beside", ("drecon", support.DRECON))
        wrapper = self.script("wrapper", 'echo "$@" >said; exec "$@"')
        for theirs, ours in (("rsync", "drecon"), (f"{beside}/rsync", f"{beside}/drecon")):
            trees.remove(self.dest)
            self.drsync("-a", f"--rsync-path={wrapper} {theirs}", "source/", "host:dest",
                        env={"RSYNC_RSH": self.shell})
            self.assertEqual((self.work / "said").read_text(), f"{ours} serve\n")
            self.assert_same_tree()
        done = self.drsync("-a", "-e", self.shell, f"--rsync-path={wrapper}", "source/",
                           "host:dest", code=1)
        self.assertIn("--rsync-path", done.err)

    def test_a_daemon(self):
        (self.work / "rsyncd.conf").write_text(
            f"use chroot = no\nuid = {os.getuid()}\ngid = {os.getgid()}\n"
            f"[files]\npath = {self.source}\n")
        for address in ("host::files/", "rsync://host/files/"):
            trees.remove(self.dest)
            daemon = self.script("daemon", "exec rsync --server --daemon --config=rsyncd.conf .")
            done = self.drsync("-a", "-e", daemon, address, "dest", env=HANDS_OVER)
            self.assert_handed_over(done, "a daemon's address")
            self.assert_same_tree()

    @sshd.needs_sshd
    def test_a_key_that_only_runs_rsync(self):
        gate = self.script("gate", 'case $SSH_ORIGINAL_COMMAND in "rsync --server "*) '
                           "exec $SSH_ORIGINAL_COMMAND;; esac; echo Rejected >&2; exit 1")
        done = self.drsync("-a", "-e", sshd.Sshd(self).key(gate), "source/", f"host:{self.dest}",
                           env=HANDS_OVER)
        self.assert_handed_over(done, "no drecon answers")
        self.assert_same_tree()

    @sshd.needs_sshd
    def test_a_refused_login_is_not_tried_again(self):
        done = self.drsync("-a", "-e", sshd.Sshd(self).key(authorized=False), "source/",
                           f"host:{self.dest}", env=HANDS_OVER, code=255)
        self.assertIn("Permission denied", done.err)
        self.assertNotIn("handing over", done.err)

    def test_a_refusal_names_every_reason_and_changes_nothing(self):
        words = ("-aN", "--fake-super", "--iconv=utf8,latin1", "--novel", "source/", "dest")
        for env, why in (({}, "DRECON_NO_FALLBACK"),
                         ({**HANDS_OVER, "PATH": self.folder_of("empty")}, "no rsync on the PATH")):
            done = self.drsync(*words, env=env, code=1)
            for part in ("--crtimes", "--fake-super", "--iconv", "--novel", why):
                self.assertIn(part, done.err)
        done = self.drsync("-a", "-e", self.shell_without_drecon(), "source/", "host:dest", code=12)
        self.assertIn("DRECON_NO_FALLBACK", done.err)
        self.assertFalse(self.dest.exists())

    def test_an_option_that_is_turned_off_needs_no_rsync(self):
        self.drsync("-a", "--no-atimes", "--no-super", "source/", "dest")
        self.assert_same_tree()

    def test_drsync_may_stand_in_for_rsync_at_both_ends(self):
        links = self.folder_of("links", ("rsync", rsyncing.DRSYNC))
        scripts = self.folder_of("scripts", ("rsync", self.script("wrap", 'exec drsync "$@"')))
        env = {**HANDS_OVER, "PATH": os.pathsep.join([str(links), str(scripts), self.env["PATH"]])}
        self.assertIn("This is not rsync", self.command("rsync", "--version", env=env).out)
        done = self.command("rsync", "-aU", "-e", self.shell, "source/", "host:dest", env=env)
        self.assert_handed_over(done, "--atimes")
        self.assert_same_tree()


if __name__ == "__main__":
    support.main()
