"""Runs the commands of docs/fleets.md on a few hosts, each of which is a home of its own."""
import random
import re
import shutil
from pathlib import Path

import support
import trees
from install_remote_test import Host

PAGE = Path(__file__).resolve().parents[3] / "docs/fleets.md"
INSTALL, PUSH, RETRY, APPLY = re.findall(r"^```sh\n(.*?)^```", PAGE.read_text(), re.M | re.S)
HOSTS = [f"web{number}" for number in range(4)]


@support.needs("parallel")
class Fleet(Host):
    def setUp(self):
        super().setUp()
        self.site = trees.write(self.work / "site", {
            f"part{n % 3}/file{n}": random.Random(n).randbytes(20_000) for n in range(15)})
        (self.work / "hosts").write_text("\n".join(HOSTS) + "\n")
        for folder in (*HOSTS, "client"):
            (self.work / folder).mkdir()
        self.script("client/ssh", f"""
            [ ! -e $1.down ] || exit 255
            echo "$*" >>logins; cd $1; shift
            HOME=$PWD XDG_CACHE_HOME= PATH={self.tools} exec {shutil.which("sh")} -c "$*" """)
        self.env["PATH"] = f"{self.work}/client:{Path(self.program).parent}:{self.env['PATH']}"
        del self.env["DRECON_RSH"]
        self.run_block(INSTALL)

    def run_block(self, block, code=0):
        """Returns the hosts on which it started a server."""
        (self.work / "logins").write_text("")
        self.command("sh", "-ec", block, code=code)
        return {line.split()[0] for line in self.logins() if line.endswith(" serve")}

    def assert_all_hold_the_site(self):
        for host in HOSTS:
            self.assert_same_tree(self.site, self.work / host / "site", times=False)

    def test_pushes_share_the_cache_and_only_failures_are_repeated(self):
        (self.work / "web3.down").touch()
        self.assertEqual(self.run_block(PUSH, code=1), set(HOSTS) - {"web3"})
        (self.work / "web3.down").unlink()
        self.assertEqual(self.run_block(RETRY), {"web3"})
        self.assert_all_hold_the_site()
        self.assertEqual(len([path for path in self.cache.rglob("*") if path.is_file()]), 1)

    def test_one_sketch_serves_all_but_the_host_that_has_drifted(self):
        self.run_block(PUSH)
        trees.copy(self.site, self.work / "previous")
        trees.write(self.site, {"news": "a new file"})
        trees.write(self.work / "web1/site", {"stray": "a little off"})
        trees.remove(self.work / "web2/site/part0")
        self.assertEqual(self.run_block(APPLY), {"web2"})
        self.assert_all_hold_the_site()


if __name__ == "__main__":
    support.main()
