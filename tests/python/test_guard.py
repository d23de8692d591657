"""No call destroys a genome, the index's own file, or another run's records."""
import os
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor

import runlap
from harness import RUNLAP, dna, fasta, main
from indexes import IndexTest

GENOME = fasta([dna(60, 1), dna(60, 1) + b"A"])


class GuardTest(IndexTest):
    def setUp(self):
        super().setUp()
        self.x = self.folder / "x"
        self.built = runlap.build(self.path("in.fa", GENOME), both_strands=True)
        self.built.save(self.x)

    def names(self):
        return runlap.open(self.x).names[2:]


class Guard(GuardTest):
    def test_the_index_file_is_spared(self):
        whole = self.read("x")
        os.symlink("x", self.folder / "link")
        opened = runlap.open(self.x)
        for index in self.built, opened, opened.append_strings({"n": "A"}), runlap.merge([self.x]):
            for write in (lambda to: index.plot_mums(to, by="record"), lambda to: index.write_mums(to, by="record"),
                          index.invert, lambda to: index.write_regions(to, "s0"), lambda to: index.export(to, "fmd")):
                for name in "x", "link":
                    self.assertRaisesRegex(ValueError, "also an input", write, self.folder / name)
        self.assertEqual((self.read("x"), self.files()), (whole, ["in.fa", "link", "x"]))

    def test_genomes_and_inputs_are_spared(self):
        index, other, bed = runlap.open(self.x), self.path("other.fa", GENOME), self.path("r.bed", b"s0\t0\t5\n")
        for write in (index.save, runlap.Permutation([1], [0]).save, lambda to: index.plot_mums(to, by="record"),
                      lambda to: index.export(to, "bre")):
            self.assertRaisesRegex(ValueError, "other.fa, looks like a sequence file", write, other)
        self.assertEqual(self.read("other.fa"), GENOME)
        self.assertRaisesRegex(ValueError, "also an input", index.write_regions, bed, bed=bed)
        index.write_regions(other, bed=bed)
        self.assertEqual(self.read("other.fa").split()[1], dna(60, 1)[:5])


class Lock(GuardTest):
    def test_the_tool_waits_for_an_update(self):
        def change(index):
            self.tool = subprocess.Popen([RUNLAP, "build", "--append", "x", "-o", "x", "new.fa"], cwd=self.folder,
                                         stderr=subprocess.PIPE)
            self.addCleanup(self.tool.__exit__, None, None, None)
            self.assertIn(b"waiting", self.tool.stderr.readline())
            return index.append_strings({"first": "AC"})

        self.write("new.fa", b">second\nC\n")
        runlap.update(self.x, change)
        self.assertEqual((self.tool.wait(60), self.names()), (0, ("first", "second")))

    def test_a_thread_waits_for_another(self):
        waiting = threading.Event()

        def change(index):
            self.second = pool.submit(runlap.update, self.x, lambda index: index.append_strings({"second": "C"}),
                                      progress=lambda stage, *_: "lock" in stage and waiting.set())
            self.assertTrue(waiting.wait(60))
            return index.append_strings({"first": "AC"})

        with ThreadPoolExecutor() as pool:
            runlap.update(self.x, change)
            self.second.result()
        self.assertEqual(self.names(), ("first", "second"))

    def test_a_failed_update_changes_nothing(self):
        self.assertRaisesRegex(TypeError, "return an Index", runlap.update, self.x, lambda index: None)
        self.assertRaises(FileNotFoundError, runlap.update, self.folder / "absent", lambda index: index)
        runlap.update(self.x, lambda index: index, "lf")
        self.assertEqual((self.names(), self.files()), ((), ["in.fa", "x"]))

    def test_a_save_does_not_undo_another_run(self):
        opened = runlap.open(self.x)
        grown = [opened.append_strings({"ours": "A"}), runlap.merge([self.x, runlap.from_strings(
            {"ours": "A"}, both_strands=True)])]
        self.ok("build", "--append", "x", "-o", "x", self.write("new.fa", b">theirs\nC\n"))
        for index in grown:
            self.assertRaisesRegex(ValueError, "changed since it was opened.*runlap.update", index.save, self.x)
        self.assertEqual(self.names(), ("theirs",))

    def test_a_program_may_save_again_and_again(self):
        index = first = runlap.open(self.x)
        for name in "abc":
            index = index.append_strings({name: "ACGT"})
            index.save(self.x)
        self.assertEqual(self.names(), ("a", "b", "c"))
        first.append_strings({"d": "A"}).save(self.x)
        self.assertEqual(self.names(), ("d",))


if __name__ == "__main__":
    main()
