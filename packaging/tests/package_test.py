"""From a clone to working installations, by package and by meson, in one unoptimised build."""
import os
import re
import shutil
from pathlib import Path

import support
import trees

TOP = Path(__file__).resolve().parents[2]
COMMITTER = ("-c", "user.name=test", "-c", "user.email=test@example.org")
FILES = ("bin/drecon", "bin/git-remote-drecon", "libexec/drecon/drecon-static", "include/drecon.h",
         "share/bash-completion/completions/drecon", "share/zsh/vendor-completions/_drecon",
         "share/fish/vendor_completions.d/drecon.fish", "share/doc/drecon/install.md",
         "bin/drsync", "share/bash-completion/completions/drsync",
         "share/fish/vendor_completions.d/drsync.fish")


@support.needs("dpkg-shlibdeps")
class Installation(support.Case):
    def test_a_clone_installs_both_ways(self):
        support.PATIENCE_S *= 10
        clone = self.clone()
        built = self.command(clone / "dev", "package",
                             env={"DRECON_OPTIONS": "-Doptimization=0 -Ddebug=false"})
        package = shutil.copy(built.out.strip(), self.work)
        by_meson, by_dpkg = self.work / "by-meson", self.work / "by-dpkg"
        self.command("meson", "install", "-C", clone / "build-package", "--destdir", by_meson)
        trees.remove(clone)

        for folder in ("info", "updates"):
            (by_dpkg / "var/lib/dpkg" / folder).mkdir(parents=True)
        self.command("dpkg", f"--root={by_dpkg}", f"--log={self.work}/dpkg.log",
                     "--force-depends,not-root,bad-path", "--install", package)
        self.check_dependencies(package, by_dpkg / "usr")
        for root in (by_meson, by_dpkg):
            with self.subTest(root.name):
                self.env["PATH"] = f"{root}/usr/bin:{os.defpath}"
                self.check_files(root / "usr")
                self.check_pushes(root / "scratch")
                self.check_library(root)

    def clone(self):
        """Of a repository that holds the sources as they are now, committed or not."""
        git = ("git", *COMMITTER, f"--git-dir={self.work}/origin", f"--work-tree={TOP}")
        for words in (("init",), ("add", "."), ("commit", "-m", "All")):
            self.command(*git, *words, cwd=TOP)
        self.command("git", "clone", f"file://{self.work}/origin", "clone")
        return self.work / "clone"

    def check_dependencies(self, package, prefix):
        depends = self.command("dpkg-deb", "--field", package, "Depends").out
        headers = self.command("objdump", "-p", prefix / "bin/drecon",
                               *prefix.glob("lib/*/libdrecon.so")).out
        owners = {self.command("dpkg", "--search", f"*-gnu*/{library}").out.split(":")[0]
                  for library in set(re.findall(r"NEEDED +(\S+)", headers))}
        self.assertEqual({item.split()[0] for item in depends.split(",")}, owners)

    def check_files(self, prefix):
        self.assertEqual([name for name in FILES if not (prefix / name).exists()], [])
        self.assertEqual(len(list(prefix.glob("share/man/man1/dr*.1*"))), 2)

    def check_pushes(self, scratch):
        """To a host that has only what install-remote gives it, and then through git."""
        source = trees.copy(support.TESTDATA / "example/new", self.work / scratch.parent.name[3:])
        scratch.mkdir()
        shell = self.script("login", f'shift; HOME={scratch} PATH={os.defpath} exec sh -c "$*"')
        self.command("drecon", "install-remote", "-e", shell, "host")
        self.command("drecon", "push", "-e", shell, source, "host:~/pushed")
        self.assert_same_tree(source, scratch / "pushed")

        for words in (("init",), ("add", "."), ("commit", "-m", "All"),
                      ("push", f"drecon::{scratch}/deployed", "HEAD")):
            self.command("git", *COMMITTER, *words, cwd=source)
        self.assertEqual(trees.read(scratch / "deployed/recipes"), trees.read(source / "recipes"))

    def check_library(self, root):
        library, = root.glob("usr/lib/*/libdrecon.so")
        done = self.command(
            "sh", "-c", 'cc "$0" $(pkg-config --cflags --libs drecon) && ./a.out',
            root / "usr/share/doc/drecon/examples/example.c",
            env={"PKG_CONFIG_LIBDIR": library.parent / "pkgconfig", "PKG_CONFIG_SYSROOT_DIR": root,
                 "LD_LIBRARY_PATH": library.parent})
        self.assertIn("mended 1000000 bytes", done.out)


if __name__ == "__main__":
    support.main()
