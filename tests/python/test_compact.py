"""The compact form: choosing it, converting it, and the methods on it."""
import numpy as np

import runlap
from harness import fasta, main, suffixes
from indexes import IndexTest, haplotypes, index_of, with_both_strands

STRINGS = haplotypes(5, 400, 9)


class Compact(IndexTest):
    def saved(self, index, *parts, **options):
        index.save(self.folder / "saved", *parts, **options)
        return self.read("saved")

    def test_the_files_are_those_of_the_tool(self):
        path = self.path("in.fa", fasta(STRINGS))
        small, large, lf = (self.ok("build", "-o", "-", *flags, path) for flags in (["--compact"], [], ["--with=lf"]))
        for compact in None, False, True:
            index = runlap.build(path, compact=compact)
            self.assertIs(index.compact, bool(compact))
            self.assertEqual(self.saved(index), small if compact else large)
            self.assertEqual(self.saved(index, compact=True), small)
            self.assertEqual(self.saved(index, compact=False), large)
            self.assertEqual(self.saved(index, "lf"), lf)
        self.assertRaisesRegex(ValueError, "exclude", self.saved, index, "lf", compact=True)
        self.assertRaisesRegex(ValueError, "compact must be", runlap.build, path, compact="yes")

    def test_a_file_keeps_its_form_unless_it_is_converted(self):
        path, bwt = self.folder / "x", self.folder / "x.fmd"
        index_of(STRINGS, compact=True).save(path)
        runlap.open(path).export(bwt, "fmd")
        made = [runlap.open(path), runlap.open(path, compact=False), runlap.build(path), runlap.open(bwt, compact=True)]
        self.assertEqual([index.compact for index in made], [True] * 4)
        self.assertEqual([runlap.build(path, compact=False).compact, runlap.open(bwt).compact], [False] * 2)
        for compact, expected in (None, True), (False, False), (None, False), (True, True):
            runlap.update(path, lambda index: index, compact=compact)
            self.assertIs(runlap.open(path).compact, expected)

    def test_appending_and_merging_keep_the_form_unless_told(self):
        more = self.path("more.fa", b">more\nGATTACA\n")
        for form in False, True:
            index, whole = index_of(STRINGS, compact=form), runlap.build(more)
            for compact in None, not form:
                made = [index.append(more, compact=compact), index.append_strings({"x": "CAT"}, compact=compact),
                        runlap.merge([whole, index], compact=compact)]
                self.assertEqual([each.compact for each in made], [form if compact is None else compact] * 3)

    def test_the_methods_answer_as_on_a_whole_index(self):
        whole, reads = index_of(STRINGS, both_strands=True), [STRINGS[1][50:90] + b"A" + STRINGS[2][9:40], b"GAT"]
        whole.save(self.folder / "x", compact=True)
        with runlap.open(self.folder / "x", map=True) as index:
            for method, *arguments in (("count", reads), ("locate", reads), ("mems", reads), ("mem_hits", reads, 3),
                                       ("matching_statistics", reads[0]), ("extract", "s3", 7, 300), ("bwt",),
                                       ("sa_at", [5, 900]), ("isa_at", [0, 77]), ("da",), ("lcp",)):
                np.testing.assert_array_equal(getattr(index, method)(*arguments), getattr(whole, method)(*arguments))
            self.assertEqual(index.mums(by="record").tolist(), whole.mums(by="record").tolist())
            self.assertEqual(index.sa().tolist(), [at for _, _, at in suffixes(with_both_strands(STRINGS))])
            self.assertEqual((index.names, index.compact), (whole.names, True))
            index.verify()


if __name__ == "__main__":
    main()
