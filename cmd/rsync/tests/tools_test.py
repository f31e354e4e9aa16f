"""Programs that call rsync, given drsync instead. The fallback is off."""
import os
import shlex

import rsyncing
import sshd
import support
import trees

RSNAPSHOT = """\
config_version 1.2
snapshot_root {work}/snapshots/
cmd_rsync {drsync}
cmd_ssh {ssh}
retain daily 3
link_dest {link_dest}
lockfile {work}/lock
exclude *.tmp
backup {work}/source/ local/
backup {user}@host:{work}/source/ remote/
"""

LSYNCD = """\
settings {{ nodaemon = true, logfile = "{work}/log" }}
sync {{ default.rsync, source = "{work}/source", target = "{target}", delay = 0,
       exclude = {{ "*.tmp" }},
       rsync = {{ binary = "{drsync}", archive = true, compress = true, rsh = "{shell}" }} }}
"""

FILES = {"same": "same", "edited": "old", "d/renamed": "renamed", "d/gone": "gone"}


class Tools(rsyncing.Case):
    def setUp(self):
        super().setUp()
        trees.write(self.source, {**FILES, "d/left-out.tmp": ""})

    def edit(self):
        (self.source / "d/gone").unlink()
        (self.source / "d/renamed").rename(self.source / "new name")
        added = {"edited": "longer", "e/f/[odd]*": "odd"}
        trees.write(self.source, added)
        return {"same": "same", "new name": "renamed", "d": trees.FOLDER, **added}

    def check_rsnapshot(self, link_dest):
        server = sshd.Sshd(self)
        self.env.pop("LC_ALL")
        settings = RSNAPSHOT.format(work=self.work, drsync=rsyncing.DRSYNC, user=server.user,
                                    ssh=self.script("ssh", f'exec {server.key()} "$@"'),
                                    link_dest=link_dest)
        (self.work / "settings").write_text(settings.replace(" ", "\t"))
        self.command("rsnapshot", "-c", "settings", "daily")
        edited = self.edit()
        self.assertEqual(self.command("rsnapshot", "-c", "settings", "daily").err, "")
        for name in ("local", "remote"):
            new, old = (self.work / f"snapshots/daily.{age}/{name}{self.source}" for age in (0, 1))
            self.assertEqual((trees.read(old), trees.read(new)), (FILES, edited))
            self.assertTrue(os.path.samefile(old / "same", new / "same"))
            self.assertTrue(os.path.samefile(old / "d/renamed", new / "new name"))

    @support.needs("rsnapshot")
    @sshd.needs_sshd
    def test_rsnapshot_with_link_dest(self):
        self.check_rsnapshot(1)

    @support.needs("rsnapshot")
    @sshd.needs_sshd
    def test_rsnapshot_on_a_linked_copy(self):
        self.check_rsnapshot(0)

    def wait_for(self, daemon, files):
        def has_arrived():
            self.assertIsNone(daemon.poll(), "lsyncd gave up")
            try:
                return trees.read(self.dest) == files
            except FileNotFoundError:
                return False
        self.wait_until(has_arrived)

    def check_lsyncd(self, target):
        trees.write(self.dest, {"stale": ""})
        (self.work / "settings").write_text(LSYNCD.format(
            work=self.work, drsync=rsyncing.DRSYNC, target=target,
            shell=shlex.quote(str(self.shell))))
        daemon = self.start("lsyncd", "settings")
        self.wait_for(daemon, FILES)
        self.wait_for(daemon, self.edit())
        trees.remove(self.source / "e")
        self.wait_until(lambda: not (self.dest / "e").exists())
        daemon.terminate()
        self.assertNotIn("drsync", self.finish(daemon, code=None).err)

    @support.needs("lsyncd")
    def test_lsyncd(self):
        self.check_lsyncd(self.dest)

    @support.needs("lsyncd")
    def test_lsyncd_to_a_host(self):
        self.check_lsyncd(f"host:{self.dest}")


if __name__ == "__main__":
    support.main()
