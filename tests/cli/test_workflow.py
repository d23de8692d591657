"""The Snakemake workflow on one machine: its results, and what it redoes after a failure or a change."""
import gzip
import os
import re
import shutil

from harness import dna, fasta, main
from workflow_harness import WorkflowTest, build_jobs, jobs, memories


class Build(WorkflowTest):
    def test_shards_give_the_single_build(self):
        self.config["inputs"].append(self.write("b.fa.gz", gzip.compress(b">b\n" + self.genome[99:].lower())))
        self.config.update(build_flags="--both-strands --lossless", arrays=["sa"], overhead_mb=4, memory_factor=1000)
        calls = self.snakemake("--config", "build_shards=8", "arrays=[]")
        self.assertEqual(jobs(calls), sorted(build_jobs(8)))
        for job in ("join", "runs 0/8", "index"):  # sized by pieces that did not exist when the run began
            self.assertGreater(memories(calls, job)[0], 1, job)
        self.compare_with_single_build()
        self.assertEqual(sorted(os.listdir(self.folder / "out")), ["index.runlap", "settings"])
        # The finished index is kept without build_shards, under the triggers of the Slurm profile.
        self.config["shards"] = 1
        self.assertEqual(jobs(self.snakemake("--rerun-triggers", "mtime")), ["sa 0/1"])

    def test_a_folder_is_split_and_watched(self):
        (self.folder / "genomes" / "more").mkdir(parents=True)
        self.write("genomes/a.fa", b">a\n" + self.genome)
        self.config.update(inputs=["genomes"], build_shards=2, arrays=[])
        for letters in self.genome[99:], self.genome[50:]:
            self.write("genomes/more/b.fa", b">b\n" + letters)
            self.assertEqual(jobs(self.snakemake()), sorted(build_jobs(2)))
            self.compare_with_single_build()

    def test_the_compact_setting(self):
        self.config.update(build_shards=2, arrays=["sa", "lcp"], shards=1)
        calls = self.snakemake("--config", "compact=true")
        self.assertEqual(jobs(calls), sorted(build_jobs(2) + ["lcp 0/1", "sa 0/1"]))
        self.ok("build", "--compact", "-o", "compact", *self.config["inputs"])
        self.assertEqual(self.read("out/index.runlap"), self.read("compact"))
        self.assertEqual(self.read("out/lcp.u40"), self.ok("lcp", "--format", "u40", "compact"))
        self.config["arrays"] = []
        self.assertEqual(jobs(self.snakemake()), sorted(build_jobs(2)))
        self.compare_with_single_build()

    def test_a_failed_job_is_redone_alone(self):
        self.config["build_shards"] = 3
        self.fault('case "$*" in *parse*1/3*) exit 1 ;; esac')
        self.snakemake("--keep-going", succeeds=False)
        self.fault('case "$*" in *runs*2/3*) exit 1 ;; esac')
        self.assertEqual(jobs(self.snakemake("--keep-going", succeeds=False)),
                         ["join", "parse 1/3", "runs 0/3", "runs 1/3", "runs 2/3"])
        self.assertEqual(list(self.folder.glob("out/shards/*parse*")), [])
        self.fault("")
        self.assertEqual(jobs(self.snakemake()), ["index", "runs 2/3"])
        self.compare_with_single_build()

    def test_old_pieces_are_never_used(self):
        self.write("list", b"# genomes\r\n'%s'\r\n" % self.write("listed.fa", b">l\nGATTACA\n").encode())
        self.config.update(build_shards=2, build_flags="--list list")

        def replace(name, content):
            os.utime(self.folder / self.write(name, content), (1e9, 1e9))  # as cp -p or rsync would leave it

        self.fault('case "$*" in "stage index"*) exit 1 ;; esac')
        self.snakemake(succeeds=False)
        for change in (lambda: replace("listed.fa", b">l\nGATTCCA\n"),
                       lambda: replace("list", b"listed.fa\nlisted.fa\n"),
                       lambda: self.config.update(build_flags="--list=list --both-strands"),
                       lambda: self.config.update(build_shards=3)):
            change()
            shutil.rmtree(self.folder / ".snakemake")
            self.assertEqual(jobs(self.snakemake(succeeds=False)), sorted(build_jobs(self.config["build_shards"])))
        self.config["build_shards"] = 0
        self.assertEqual(jobs(self.snakemake()), ["build"])
        self.compare_with_single_build()

    def test_a_killed_job_is_retried_with_more_memory(self):
        del self.config["retries"]
        self.config.update(build_shards=2, overhead_mb=400, arrays=["sa"], shards=1, stream_mb=7)
        self.fault('case "$*" in *parse*"--memory "[12]00M*1/2*) kill -KILL $$ ;; esac')
        calls = self.snakemake()
        self.assertEqual(jobs(calls), sorted(build_jobs(2) + ["parse 1/2"] * 2 + ["sa 0/1"]))
        self.assertEqual(memories(calls, "parse 1/2"), [100, 200, 400])
        self.assertEqual(memories(calls, "sa 0/1"), [7])
        self.compare_with_single_build()
        self.config.update(build_shards=1, build_mb=1000, max_mb=3000, outdir="other")
        self.fault("kill -KILL $$")
        self.assertEqual(memories(self.snakemake(succeeds=False), "build"), [250, 500, 750, 750])

    def test_resources_follow_the_sizes_of_the_inputs(self):
        def declared(start, size):
            os.truncate(self.folder / self.write("sparse", start), size)
            self.snakemake("--cores", "64", "--dry-run")
            job = re.search(r"^rule build:.*?\n\n", self.log, re.S | re.M)[0]
            if "mem_mb=<TBD>" in job:
                self.skipTest("this Snakemake does not show resources in a dry run")
            return int(re.search(r"mem_mb=(\d+)", job)[1]), int(re.search(r"threads: (\d+)|$", job)[1] or 1)

        self.config["inputs"] = ["sparse"]
        small, large = declared(b">", 10**6), declared(b">", 10**8)
        self.assertLess(small[0], 600)
        self.assertGreater(large[0], 1500)
        self.assertLess(small[1], large[1])
        self.assertEqual(declared(gzip.compress(b">" * 999), 10**8 // 4), large)
        self.config["compact"] = True
        self.assertLess(declared(b">", 10**8)[0], large[0] / 2)

    def test_more_inputs_than_an_argument_holds(self):
        self.config["inputs"] = [self.write(f"{i:0100}.fa", b">%d\n%s\n" % (i, self.genome[i:i + 40]))
                                 for i in range(2000)]
        self.config["build_shards"] = 2
        self.assertLess(max(map(len, self.snakemake())), 1000)
        self.compare_with_single_build()

    def test_a_bwt_or_an_index_is_converted_in_one_job(self):
        self.ok("build", "-o", "old", *self.config["inputs"])
        self.ok("export", "--to", "fmd", "-o", "old.fmd", "old")
        self.ok("bwt", "-o", "old.txt", "old")
        for name in ("old", "old.fmd", "old.txt"):
            self.config.update(inputs=[name], build_shards=4)
            self.assertEqual(jobs(self.snakemake()), ["build"])
            self.compare_with_single_build()

    def test_bad_settings_are_named(self):
        for setting, message in (("build_shards=many", "build_shards is many, but must be a whole number"),
                                 ("compact=maybe", "compact is maybe, but must be true or false"),
                                 ("inputs=[]", "there are no inputs"),
                                 ("inputs=no{x}.fa", "no{x}.fa does not exist"),
                                 ("outdir=a{x}", "outdir is a{x}, but Snakemake reads braces")):
            self.assertEqual(self.snakemake("--config", setting, succeeds=False), [])
            self.assertIn(message, self.log)


class Outputs(WorkflowTest):
    def setUp(self):
        super().setUp()
        self.fault('case "$*" in lcp*1/3*|count*1/3*) [ -e mended ] || exit 1 ;; esac')
        self.config.update(patterns=self.write("p", b"\n".join(self.genome[i:i + 6] for i in range(50))),
                           shards=3, format="npy", search_flags="", arrays=["sa", "da", "lcp"],
                           answers=["count", "locate", "mem", "ms"], mem_flags="-l5 -p2")

    def compare_with_single_runs(self):
        config = self.config
        self.compare_with_single_build()
        for array in config["arrays"]:
            self.assertEqual(self.read(f"out/{array}.{config['format']}"),
                             self.ok(array, "--format", config["format"], "single"))
        for command in config["answers"]:
            name = {"count": "count.tsv", "locate": "locate.bed", "mem": "mem.tsv", "ms": "ms.txt"}[command]
            flags = config["search_flags"] if command in ("count", "locate") else config.get(f"{command}_flags", "")
            self.assertEqual(self.read(f"out/{name}"), self.ok(command, *flags.split(), "single", config["patterns"]))

    def test_a_resumed_run_does_only_what_is_missing(self):
        self.snakemake("--keep-going", succeeds=False)
        self.assertFalse((self.folder / "out" / "lcp.npy").exists())
        self.write("mended", b"")
        self.assertEqual(jobs(self.snakemake()), ["count 1/3", "lcp 1/3"])
        self.compare_with_single_runs()
        self.config.update(stream_mb=100, shard_threads=1)
        self.assertEqual(self.snakemake(), [])

    def test_no_file_name_is_an_option_or_a_wildcard(self):
        self.config.update(arrays=[], answers=["count"], shards=1)
        for number, name in enumerate(("-p.fa", "b{x}.fa")):
            genomes = self.write(name + "sta", self.read("a b.fa"))
            self.config.update(inputs=[genomes], patterns=self.write(name, fasta([self.genome[:9], b"ACG"])),
                               outdir=f"-{number}", build_shards=1 + number)
            self.snakemake()
            self.ok("build", "-o", "single", "--", genomes)
            self.assertEqual(self.read(f"-{number}/index.runlap"), self.read("single"))
            self.assertEqual(self.read(f"-{number}/count.tsv"), self.ok("count", "single", f"./{name}"))
        self.write(name, b"GATTACA\n")
        self.assertEqual(jobs(self.snakemake()), ["count 0/1"])

    def test_lift_and_alleles(self):
        self.config.update(arrays=[], answers=["lift", "alleles"], shards=2, alleles_flags="--by genome")
        self.snakemake()
        self.compare_with_single_build()
        self.assertEqual(self.read("out/lift.bed"), self.ok("lift", "single", "--patterns", "p"))
        name = self.ok("stats", "--strings", "single").split()[0]
        self.config.update(patterns="", regions=self.write("r.bed", b"%s\t0\t20\n%s\t5\t30\n" % (name, name)),
                           answers=["count", "alleles"])
        self.snakemake()
        self.assertEqual(self.read("out/alleles.tsv"), self.ok("alleles", "--by", "genome", "single", "--bed", "r.bed"))

    def test_align(self):
        mates = [self.write(f"{mate}.fa", fasta([self.genome[at:at + 40] for at in range(mate, 2000, 400)]))
                 for mate in (0, 100)]
        self.config.update(arrays=[], answers=["align"], shards=2, patterns=mates[0], mates=mates[1],
                           build_flags="--both-strands", align_flags="--hits 1")
        self.snakemake()
        self.assertEqual(self.read("out/align.sam"), self.ok("align", "--hits", 1, "out/index.runlap", *mates))
        self.assertGreaterEqual(self.read("out/align.sam").count(b"\t40M\t"), 10)

    def test_classify(self):
        mates = [self.write(f"{mate} .fa", fasta([self.genome[at:at + 40] for at in range(mate, 2000, 400)]))
                 for mate in (0, 100)]
        self.config.update(arrays=[], answers=["classify"], shards=2, patterns=mates[0], mates=mates[1],
                           classify_flags="--labels labels")
        for label in (b"first", b"second"):
            self.write("labels", b"".join(b"s%d,%s\n" % (i, label) for i in range(3)))
            self.snakemake()
            self.assertEqual(self.read("out/classify.tsv"),
                             b"".join(b"C\ts%d\t%s\t80\t1.0000\n" % (i, label) for i in range(5)))

    def test_mums(self):
        self.config.update(arrays=[], answers=[], shards=2, build_flags="--both-strands", mums_flags="--by record -l6",
                           inputs=[self.write("two.fa", fasta([self.genome, dna(3000, 2)]))])
        for self.config["mums"] in ("mums", "bed"):
            self.snakemake()
            self.compare_with_single_runs()
            single = self.ok("mums", "--by", "record", "-l6", "--format", self.config["mums"], "--lengths", "lengths",
                             "single")
            self.assertGreater(single.count(b"\n"), 100)
            self.assertEqual(self.read(f"out/mums.{self.config['mums']}"), single)
            self.assertEqual(self.read("out/mums.lengths"), self.read("lengths"))

    def run_without_history(self):
        """As from another working folder, where Snakemake has no record of the earlier run."""
        shutil.rmtree(self.folder / ".snakemake")
        calls = self.snakemake()
        self.compare_with_single_runs()
        return {call.split()[0] for call in calls}

    def test_old_shards_are_never_gathered(self):
        self.config.update(arrays=["lcp"], answers=["count"])
        for change in ({"shards": 2}, {"format": "u32", "search_flags": "--forward-only"}):
            shutil.rmtree(self.folder / "out", ignore_errors=True)
            (self.folder / "mended").unlink(missing_ok=True)
            self.config["shards"] = 3
            self.snakemake("--keep-going", succeeds=False)
            self.write("mended", b"")
            self.config.update(change)
            self.assertEqual(self.run_without_history(), {"lcp", "count"})

    def test_finished_results_follow_their_settings(self):
        self.config.update(arrays=["lcp"], answers=["count"], shards=1)
        self.snakemake()
        for flags in ("--forward-only", ""):
            self.config["search_flags"] = flags
            self.assertEqual(self.run_without_history(), {"count"})
        self.config["build_flags"] = "--both-strands"
        self.assertEqual(self.run_without_history(), {"build", "lcp", "count"})
        for name, redone in (("p", {"count"}), ("a b.fa", {"build", "lcp", "count"})):
            self.write(name, self.read(name).replace(b"A", b"C"))
            os.utime(self.folder / name, (1e9, 1e9))  # as cp -p or rsync would leave it
            self.assertEqual(self.run_without_history(), redone)


if __name__ == "__main__":
    main()
