"""The examples: the programs in examples/, and the `console` and `c` blocks of the manual."""
import os
import re
import subprocess
import unittest
from pathlib import Path

from harness import ROOT, RUNLAP, SANITIZED, ToolTest, dna, main

BUILD = Path(RUNLAP).parent
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
TUTORIAL = ROOT / "docs" / "tutorial.md"


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```$", page.read_text(), re.MULTILINE | re.DOTALL)


def steps(page):
    """Each command of the page's `console` blocks, with the output that it shows."""
    for step in re.split(r"^\$ ", "".join(blocks(page, "console")), flags=re.MULTILINE)[1:]:
        command, _, shown = step.partition("\n")
        yield command, shown.rstrip("\n")


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


class PageTest(ToolTest):
    def shell(self, command):
        """The output of a command that must succeed, in every part of a pipeline."""
        env = {**os.environ, "PATH": f"{BUILD}:{os.environ['PATH']}", "CPATH": str(ROOT / "include"),
               "LIBRARY_PATH": str(BUILD), "LD_LIBRARY_PATH": str(BUILD)}
        done = subprocess.run(["bash", "-e", "-o", "pipefail", "-c", command], cwd=self.folder, env=env,
                              text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        self.assertEqual(done.returncode, 0, f"{command}: {done.stdout}")
        return done.stdout

    def outputs(self, page):
        """Runs a page's commands in one folder, where its C program is main.c. Gives each with what it wrote, less
        the blanks that end a line, and with what the page shows."""
        for program in blocks(page, "c"):
            self.write("main.c", program.encode())
        for command, shown in steps(page):
            yield command, re.sub(" +$", "", self.shell(command), flags=re.MULTILINE).rstrip("\n"), shown


class Examples(PageTest):
    @unittest.skipIf(SANITIZED, "its programs are linked without a sanitizer")
    def test_the_manual(self):
        commands = 0
        for page in sorted(set(PAGES) - {TUTORIAL}):
            self.setUp()
            for command, written, shown in self.outputs(page):
                with self.subTest(page=page.name, command=command):
                    self.assertEqual(written, shown)
                commands += 1
        self.assertGreater(commands, 15)

    def test_links(self):
        for page in PAGES:
            for name, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", page.read_text()):
                target = page.parent / name if name else page
                self.assertTrue(target.exists(), f"{page.name}: {name}")
                if anchor:
                    self.assertIn(anchor, anchors(target), f"{page.name}: {name}")

    def test_every_header_and_folder_is_listed(self):
        library, architecture = ((ROOT / "docs" / name).read_text() for name in ("library.md", "architecture.md"))
        for header in (ROOT / "include" / "runlap").glob("*.h"):
            self.assertTrue(f"`runlap/{header.name}`" in library, header.name)
        for folder in {source.parent.relative_to(ROOT) for source in (ROOT / "src").rglob("*.c")}:
            self.assertTrue(f"| `{folder}/` |" in architecture, folder)

    def test_small_programs(self):
        pi, orbit = [1, 2, 9, 10, 11, 3, 12, 13, 4, 5, 14, 0, 15, 6, 7, 8], [0]
        while pi[orbit[-1]]:
            orbit.append(pi[orbit[-1]])
        steps = " ".join(f"{at}{'aabbbcddeefghiii'[at]}" for at in orbit[:6])
        for name, expected in (("permutation", f"{steps} ... {orbit[(10**18 + 3) % len(orbit)]}\n"),
                               ("inversion", "banana\n"), ("suffix_array", "6 5 3 1 0 4 2 \n")):
            self.assertEqual(self.shell(f"{BUILD}/examples/example_{name}"), expected)

    def test_unique_matches(self):
        shared, twice = [dna(40, 1), dna(25, 2)], dna(30, 3)
        genomes = [b"A" + shared[0] + b"A" + twice + b"N" + twice + b"A" + shared[1],
                   shared[1] + b"C" + twice + b"CC" + shared[0] + b"C",
                   b"G" + twice + b"GG" + shared[0] + b"GG" + shared[1] + b"G"]
        names = [self.write(f"{i}.fa", b">g%d\n%s\n" % (i, genome)) for i, genome in enumerate(genomes)]
        text = b"$".join(genomes)
        expected = [f"{len(match)}\t" + ",".join(str(hit.start()) for hit in re.finditer(match, text))
                    for match in sorted(shared)]
        self.assertEqual(self.shell(f"{BUILD}/examples/example_mums {' '.join(names)}").splitlines(), expected)


if __name__ == "__main__":
    main()
