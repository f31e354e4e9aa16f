"""The base class of the tests that drive git, with drecon and its helper as installed."""
import os
import shutil
import subprocess
import tempfile
import unittest

import support
import trees

LEDGER = ".drecon-commit"


def install():
    """Installs the build into a scratch folder, and returns the folder of its programs."""
    root = tempfile.mkdtemp(prefix="drecon-installed-")
    unittest.addModuleCleanup(shutil.rmtree, root)
    build = os.path.dirname(os.path.dirname(support.DRECON))
    subprocess.run(["meson", "install", "-C", build, "--no-rebuild", "--quiet", "--tags=bin",
                    "--destdir", root], check=True)
    return next(folder for folder, _, names in os.walk(root) if "git-remote-drecon" in names)


@support.needs("git")
class Case(support.Case):
    """`source` is a repository on the branch main, with no commit yet."""

    programs = None

    def setUp(self):
        super().setUp()
        if not (Case.programs and os.path.isdir(Case.programs)):
            Case.programs = install()
        self.program = os.path.join(Case.programs, "drecon")
        self.env.update(PATH=Case.programs + os.pathsep + os.environ["PATH"], LC_ALL="C",
                        GIT_CONFIG_NOSYSTEM="1", XDG_CONFIG_HOME=str(self.home))
        (self.home / ".gitconfig").write_text(
            "[user]\nname = test\nemail = test@example.org\n[init]\ndefaultBranch = main\n")
        self.git("init", self.source, cwd=self.work)

    def git(self, *words, **options):
        return self.command("git", *words, **{"cwd": self.source, **options})

    def commit(self, entries=None, remove=(), cwd=None):
        """Commits these changes, and returns the id. What git said is in `said`."""
        cwd = cwd or self.source
        for name in remove:
            trees.remove(cwd / name)
        trees.write(cwd, entries or {})
        self.git("add", "-A", cwd=cwd)
        self.said = self.git("commit", "--allow-empty", "-m", "change", cwd=cwd).err
        return self.git("rev-parse", "HEAD", cwd=cwd).out.strip()

    def clone(self, name, *flags):
        self.git("clone", *flags, self.source, self.work / name)
        return self.work / name

    def deployed(self):
        return (self.dest / LEDGER).read_text().split("\n")[0]

    def assert_holds(self, entries, commit=None):
        found = trees.read(self.dest)
        found.pop(LEDGER, None)
        self.assertEqual(found, entries)
        if commit:
            self.assertEqual(self.deployed(), commit)
