"""The Python examples of the README and the manual. Each page has a folder, with the files that its `printf`s write."""
import contextlib
import doctest
import io
import os
import re
import subprocess

from harness import ROOT, ToolTest, main
from test_docs import blocks


class Examples(ToolTest):
    def enter(self, page):
        self.addCleanup(os.chdir, os.getcwd())
        os.chdir(self.folder)
        for command in re.findall(r"^\$ (printf .* > \S+)$", "".join(blocks(page, "console")), re.MULTILINE):
            subprocess.run(["bash", "-c", command], check=True)

    def test_the_readme(self):
        """Each line that prints has its output as a comment."""
        page = ROOT / "README.md"
        self.enter(page)
        program, = blocks(page, "python")
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            exec(program, {})
        self.assertEqual(printed.getvalue().splitlines(), re.findall(r"^print\(.*\) +# (.*)$", program, re.MULTILINE))

    def test_the_page(self):
        page = ROOT / "docs" / "python.md"
        self.enter(page)
        examples = doctest.DocTestParser().get_doctest("\n".join(blocks(page, "pycon")), {}, page.name, None, 0)
        failed, tried = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(examples)
        self.assertEqual(failed, 0)
        self.assertGreater(tried, 30)


if __name__ == "__main__":
    main()
