"""The manual page and the completions, read by the real programs and held against --help."""
import re
from pathlib import Path

import support

MANUAL = Path(support.DRECON).parent / "manual"
PROTOCOLS = {"auto", "descent", "ims", "cascade", "cgk", "search"}

BASH = """. "$0"; COMP_WORDS=("$@") COMP_CWORD=$(($# - 1))
    _drecon drecon "${@: -1}" "${@: -2:1}"; printf '%s\\n' "${COMPREPLY[@]}" """

# zsh completes only on a terminal. There, compadd is made to note what it is offered.
ZSH_SETUP = """fpath=($MANUAL $fpath); autoload compinit; compinit -uD
    compadd() {
        local -a found
        [[ " $* " == *' -'[ADO]' '* ]] || builtin compadd -O found "$@"
        print -rl -- $found >>offers; builtin compadd "$@"
    }
    comppostfuncs=(exit); PS1=; print ready"""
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
        self.assertLessEqual(set(self.commands()), offers(""))
        for command in ("push", "delta", "install-remote"):
            self.assertEqual(offers(command, "--"), self.options(command))
        self.assertEqual(offers("push", "--protocol", ""), PROTOCOLS)
        self.assertEqual(offers("distance", "--metric", ""), {"edit", "hamming", "lz"})

    def test_bash(self):
        self.check_completion(lambda *words: set(self.command(
            "bash", "-c", BASH, MANUAL / "drecon", "drecon", *words).out.split()))

    @support.needs("fish")
    def test_fish(self):
        self.check_completion(lambda *words: set(re.findall(r"^\S+", self.command(
            "fish", "-Nc", "source $argv[1]; complete -C $argv[2]", MANUAL / "drecon.fish",
            " ".join(["drecon", *words])).out, re.M)))

    @support.needs("zsh")
    def test_zsh(self):
        def offers(*words):
            (self.work / "offers").write_text("")
            return set(self.command("zsh", "-fc", ZSH, "zsh", " ".join(["drecon", *words]),
                                    env={"MANUAL": MANUAL, "TERM": "vt100"}).out.split())
        (self.work / "setup").write_text(ZSH_SETUP)
        self.check_completion(offers)

    @support.needs("mandoc")
    def test_the_page_is_sound_and_has_every_command_and_option(self):
        self.command("mandoc", "-Tlint", "-Wwarning", MANUAL / "drecon.1")
        text = re.sub(".\b", "", self.command("mandoc", "-Tascii", MANUAL / "drecon.1").out)
        self.assertIn(self.drecon("--version").out.strip(), text)
        for command in self.commands():
            self.assertIn(f"drecon {command} [OPTION...]", text)
            self.assertLessEqual(self.options(command), set(re.findall(r"--[\w-]+", text)))


if __name__ == "__main__":
    support.main()
