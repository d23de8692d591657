"""mums --plot, from FASTA files to the shapes and texts of the SVG."""
import re
from xml.etree import ElementTree

from harness import ToolTest, dna, fasta, main, reverse_complement

SVG = "{http://www.w3.org/2000/svg}"


def numbers_of(path):
    return [int(number) for number in re.findall(r"-?\d+", path.get("d"))]


class Picture:
    """Reads positions back in thousandths of the first genome, and genomes by their numbers."""

    def __init__(self, content):
        self.root = ElementTree.fromstring(content)
        lines = numbers_of(self.part("genomes"))
        self.left, self.width, self.rows = lines[0], lines[2] - lines[0], lines[1::3]

    def part(self, name):
        return self.root.find(f".//*[@id='{name}']")

    def names(self):
        return [text.text for text in self.part("names").iter(SVG + "text")]

    def position(self, x):
        return round(1000 * (x - self.left) / self.width, -1)

    def ribbons(self, kind):
        """(genome, from, to) above, then the genome below and the places that `from` and `to` meet."""
        found = []
        for path in self.part(kind).iter(SVG + "path"):
            x, y, top, across, down, back = numbers_of(path)
            corner = x + top + across
            found.append((self.rows.index(y), self.position(x), self.position(x + top),
                          self.rows.index(y + down), self.position(corner + back), self.position(corner)))
        return sorted(found)

    def contig_marks(self):
        found, pen = [], 0
        for kind, x, y, width in re.findall(r"([Mm])(\d+) (\d+)h(\d+)", self.part("contigs").get("d")):
            if kind == "M":
                genome, pen = self.rows.index(int(y)), 0
            pen += int(x) + int(width)
            found.append((genome, self.position(pen)))
        return found


def mutated(string):
    """With a substitution at every 100th letter."""
    letters = bytearray(string)
    letters[50::100] = string[50::100].translate(bytes.maketrans(b"ACGT", b"CGTA"))
    return bytes(letters)


class Plot(ToolTest):
    def build(self, files):
        for name, content in files.items():
            (self.folder / name).parent.mkdir(exist_ok=True)
            self.write(name, content)
        self.ok("build", "--both-strands", "-o", "x.runlap", *files)

    def plot(self, *options):
        self.ok("mums", "--plot", "x.svg", *options, "x.runlap")
        return Picture(self.read("x.svg"))

    def test_planted_changes_are_the_ribbons(self):
        a, b, c, d = (dna(5000, seed) for seed in range(4))
        self.build({"plain.fa": fasta([a + b + c + d]),
                    "inversion.fa": fasta([mutated(a + reverse_complement(b) + c + d)]),
                    "moved.fa": fasta([a + reverse_complement(b), d + c])})
        picture = self.plot()
        self.assertEqual(picture.names(), ["plain", "inversion", "moved"])
        self.assertEqual(picture.ribbons("inverted"), [(0, 250, 500, 1, 500, 250)])
        self.assertEqual(picture.ribbons("collinear"), [
            (0, 0, 250, 1, 0, 250), (0, 500, 1000, 1, 500, 1000),
            (1, 0, 500, 2, 0, 500), (1, 500, 750, 2, 750, 1000), (1, 750, 1000, 2, 500, 750)])
        self.assertEqual(picture.contig_marks(), [(2, 500)])
        self.assertLess(len(self.read("x.svg")), 5000)
        first = self.read("x.svg")
        for threads in 1, 3:
            self.plot("--threads", threads)
            self.assertEqual(self.read("x.svg"), first)

    def test_partial_mums_pass_a_genome_that_lacks_them(self):
        a, b = dna(4000, 1), dna(4000, 2)
        self.build({"in.fa": fasta([a + b, a, mutated(a + b)])})
        picture = self.plot("--by", "record", "-k", 2)
        self.assertEqual(picture.ribbons("collinear"), [(0, 0, 500, 1, 0, 500), (1, 0, 500, 2, 0, 500)])
        self.assertEqual(picture.ribbons("passing"), [(0, 500, 1000, 2, 500, 1000)])

    def test_a_lone_short_mum_is_faint(self):
        shared, lone = dna(10000, 1), dna(24, 2)
        self.build({"a.fa": fasta([shared + dna(90000, 3) + lone]),
                    "b.fa": fasta([lone + dna(200, 4) + shared])})
        collinear = self.plot().part("collinear")
        self.assertEqual([(child.tag, len(child)) for child in collinear], [(SVG + "path", 0), (SVG + "g", 1)])
        self.assertLess(float(collinear[1].get("opacity")), 1)

    def test_any_header_is_a_valid_and_distinct_name(self):
        names = {b"a<b>&amp;]]>\"' comment": "a<b>&amp;]]>\"'",
                 "Zürich-株-🧬".encode(): "Zürich-株-🧬",
                 b"latin\xe9\x01": "latin%E9%01",
                 b"\xed\xa0\x80\xef\xbf\xbf\xc0\xaf\xe2\x82": "%ED%A0%80%EF%BF%BF%C0%AF%E2%82",
                 b"x" * 500 + b"1" + b"y" * 500: "x" * 18 + "…" + "y" * 17 + " (5)",
                 b"x" * 500 + b"2" + b"y" * 500: "x" * 18 + "…" + "y" * 17 + " (6)",
                 "🧬".encode() * 37: "🧬" * 18 + "…" + "🧬" * 17,
                 b"z" * 36: "z" * 36}
        self.build({"in.fa": b"".join(b">%s\n%s\n" % (header, dna(100, 1)) for header in names)})
        self.assertEqual(self.plot("--by", "record").names(), list(names.values()))

    def test_files_with_one_stem_get_distinct_names(self):
        self.build({name: fasta([dna(100, 1)]) for name in ("kim/contigs.fa", "lee/contigs.fa", "x.fa", "x.fna")})
        self.assertEqual(self.plot().names(), ["kim/contigs", "lee/contigs", "x~2", "x~3"])

    def test_no_mums_is_a_picture_that_says_so(self):
        self.build({"a.fa": fasta([dna(500, 1)]), "b.fa": fasta([dna(500, 2)])})
        picture = self.plot()
        self.assertEqual(picture.part("caption").text, "No multi-MUMs in 2 genomes.")
        self.assertEqual((picture.names(), picture.ribbons("collinear")), (["a", "b"], []))


if __name__ == "__main__":
    main()
