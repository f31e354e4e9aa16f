"""The manual page and the completions, read by the real programs and held against --help."""
import re
from pathlib import Path

import support

MANUAL = Path(support.DRECON).parent / "manual"
PROTOCOLS = {"auto", "descent", "ims", "cascade", "cgk", "search"}

BASH = """. "$0"; COMP_WORDS=("$@") COMP_CWORD=$(($# - 1))
    _drecon "$1" "${@: -1}" "${@: -2:1}"; printf '%s\\n' "${COMPREPLY[@]}" """

# zsh completes only on a terminal. There, compadd is made to note what it is offered.
ZSH_SETUP = """fpath=($MANUAL $fpath); autoload compinit; compinit -uD
    compadd() {
        local -a found
        [[ " $* " == *' -'[ADO]' '* ]] || builtin compadd -O found "$@"
        print -rl -- $found >>offers; builtin compadd "$@"
    }
    unsetopt autolist; comppostfuncs=(exit); PS1=; print ready"""
ZSH = """zmodload zsh/zpty; zpty shell zsh -fi; zpty -w shell '. ./setup'
    zpty -r shell seen '*ready*'; zpty -wn shell "$1"$'\\t'; zpty -r shell >/dev/null; cat offers"""


class Manual(support.Case):
    def commands(self):
        found = re.findall(r"^  ([a-z-]+)  +\w", self.drecon("--help").out, re.M)
        self.assertIn("install-remote", found)
        return found

    def options(self, command):
        return set(re.findall(r"^  (?:-., |    )(--[\w-]+)", self.drecon(command, "--help").out,
                              re.M))

    def check_completion(self, offers):
        self.assertLessEqual(set(self.commands()), offers("drecon", ""))
        for command in ("push", "rsync", "delta", "install-remote"):
            self.assertEqual(offers("drecon", command, "--"), self.options(command))
        self.assertEqual(offers("drsync", "--"), self.options("rsync"))
        self.assertEqual(offers("drecon", "push", "--protocol", ""), PROTOCOLS)
        self.assertEqual(offers("drecon", "distance", "--metric", ""), {"edit", "hamming", "lz"})

    def test_bash(self):
        self.check_completion(lambda *words: set(self.command(
            "bash", "-c", BASH, MANUAL / "drecon", *words).out.split()))

    @support.needs("fish")
    def test_fish(self):
        self.check_completion(lambda *words: set(re.findall(r"^\S+", self.command(
            "fish", "-Nc", "source $argv[1]; source $argv[2]; complete -C $argv[3]",
            MANUAL / "drecon.fish", MANUAL / "drsync.fish", " ".join(words)).out, re.M)))

    @support.needs("zsh")
    def test_zsh(self):
        def offers(*words):
            (self.work / "offers").write_text("")
            return set(self.command("zsh", "-fc", ZSH, "zsh", " ".join(words),
                                    env={"MANUAL": MANUAL, "TERM": "vt100"}).out.split())
        (self.work / "setup").write_text(ZSH_SETUP)
        self.check_completion(offers)

    def read_page(self, name):
        self.command("mandoc", "-Tlint", "-Wwarning", MANUAL / name)
        text = re.sub(".\b", "", self.command("mandoc", "-Tascii", MANUAL / name).out)
        self.assertIn(self.drecon("--version").out.strip(), text)
        return text

    @support.needs("mandoc")
    def test_the_pages_are_sound_and_have_every_command_and_option(self):
        main_page, drsync_page = self.read_page("drecon.1"), self.read_page("drsync.1")
        for command in self.commands():
            self.assertIn(f"drecon {command} [OPTION...]", main_page)
            page = drsync_page if command == "rsync" else main_page
            self.assertLessEqual(self.options(command), set(re.findall(r"--[\w-]+", page)))


if __name__ == "__main__":
    support.main()
