"""The tests against the release do fail when a frozen rule changes. meson builds the mutants,
each of which agrees with itself."""
import os
import sys
from pathlib import Path

import mixed
import support
from random_trees import noise


class Mutants(mixed.Case):
    def complaint(self, variable, test):
        """What one test of the descent says about a mutant."""
        self.program = os.environ[variable]
        self.trees({"a": noise(9000)}, {"a": noise(9000) + b"!"})
        self.assertGreater(self.push()["stats"]["matched_bytes"], 0)
        return self.command(sys.executable, Path(__file__).with_name("descent_test.py"), "-k", test,
                            env={"DRECON": self.program}, code=1).err

    def test_a_change_that_breaks_the_run_is_caught(self):
        self.assertIn("malformed", self.complaint("MUTANT_PLAN", "samples_that_hit"))

    def test_a_change_that_only_costs_bytes_is_caught(self):
        self.assertIn("literal bytes in the", self.complaint("MUTANT_ROLLING", "fast_link"))


if __name__ == "__main__":
    support.main()
