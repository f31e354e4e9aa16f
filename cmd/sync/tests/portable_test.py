"""What the portable build cannot do, it refuses."""
import unittest

import support
import trees


@unittest.skipUnless(support.IS_PORTABLE, "needs the portable build")
class Refusals(support.Case):
    def test_xattrs_and_acls_are_refused_before_anything_changes(self):
        trees.write(self.source, {"file": "new"})
        trees.write(self.dest, {"file": "old"})
        for verb in ("push", "pull"):
            for flag in ("-X", "-A"):
                done = self.drecon(verb, flag, "source", "dest", code=3)
                self.assertIn("leave out -X and -A", done.err)
                self.assertEqual(trees.read(self.dest), {"file": "old"})

    def test_install_remote_says_what_to_do_instead(self):
        done = self.drecon("install-remote", "-e", "false", "host", code=3)
        self.assertIn("build drecon on that host", done.err)


if __name__ == "__main__":
    support.main()
