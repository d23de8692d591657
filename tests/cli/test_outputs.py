"""Where results go: closed and inherited descriptors, pipes, replaced files and compressed names."""
import bz2
import fcntl
import gzip
import itertools
import lzma
import os
import random
import select
import shutil
import struct
import subprocess
import time
import unittest

from harness import RUNLAP, ToolTest, dna, fasta, main

BGZF_END = bytes.fromhex("1f8b08040000000000ff0600424302001b0003000000000000000000")
DECOMPRESS = {"gz": gzip.decompress, "bz2": bz2.decompress, "xz": lzma.decompress}
if shutil.which("zstd"):
    DECOMPRESS["zst"] = lambda packed: subprocess.run(["zstd", "-d"], input=packed, capture_output=True,
                                                      check=True).stdout
WARNED_OF = b">a\nGATTACARGATTACA\n"
NOBODY, SOME_GROUP = 65534, 4242


def closing(*descriptors):
    return {"preexec_fn": lambda: [os.close(descriptor) for descriptor in descriptors]}


class Descriptors(ToolTest):
    def setUp(self):
        super().setUp()
        self.source = self.index(WARNED_OF)
        self.text = self.ok("invert", self.source)

    def test_whichever_are_closed(self):
        self.ok("build", "-o", "out", "in.fa", warns="warning")
        for closed in itertools.chain(*(itertools.combinations(range(3), count) for count in (1, 2, 3))):
            self.ok("build", "--timings", "-o", "out", "in.fa", **closing(*closed))
            self.assertEqual(self.read("out"), self.read(self.source), closed)
            self.ok("invert", "--timings", "-o", "text", self.source, **closing(*closed))
            self.assertEqual(self.read("text"), self.text, closed)
            self.ok("invert", "-o", "/dev/null", self.source, **closing(*closed))

    def test_using_a_closed_one_is_an_error(self):
        self.fails("standard output: cannot write: Bad file", "sa", self.source, **closing(1))
        self.fails("/dev/stdout: cannot write: Bad file", "sa", "-o", "/dev/stdout", self.source, **closing(1))
        self.fails("standard input: cannot read", "count", "-o", "out", self.source, "-", **closing(0))
        self.fails("/dev/stdin: cannot read", "count", "-o", "out", self.source, "/dev/stdin", **closing(0))
        self.fails("/dev/fd/77: cannot write: Bad file", "sa", "-o", "/dev/fd/77", self.source)

    def test_a_descriptor_keeps_its_offset_and_append_mode(self):
        for mode, expected in (("r+b", b"01" + self.text + b"!"), ("ab", b"0123" + self.text + b"!")):
            with open(self.folder / self.write("log", b""), mode, buffering=0) as log:
                number = log.fileno()
                os.symlink(f"/dev/fd/{number}", self.folder / f"link{mode}")
                os.symlink("/dev/stderr", self.folder / f"error{mode}")
                names = {"/dev/stdout": "stdout", "/dev/stderr": "stderr", f"error{mode}": "stderr",
                         f"/dev/fd/{number}": "", f"/proc/self/fd/{number}": "", f"link{mode}": ""}
                if os.path.exists("/proc/self/fd"):
                    os.symlink("/proc/self/fd", self.folder / f"folder{mode}")
                    names[f"folder{mode}/{number}"] = ""
                for name, stream in names.items():
                    self.write("log", b"0123")
                    log.seek(2)
                    subprocess.run([RUNLAP, "invert", "-o", name, self.source], cwd=self.folder, check=True,
                                   pass_fds=[number], **({stream: log} if stream else {}))
                    log.write(b"!")
                    self.assertEqual(self.read("log"), expected, name)

    @unittest.skipUnless(os.path.exists("/proc/self/fd"), "needs /proc")
    def test_a_descriptor_of_another_process_is_appended_to(self):
        with open(self.folder / self.write("log", b"0123"), "ab") as log:
            self.ok("invert", "-o", f"/proc/{os.getpid()}/fd/{log.fileno()}", self.source)
        self.assertEqual(self.read("log"), b"0123" + self.text)

    def test_a_descriptor_for_reading_is_refused(self):
        with open(self.folder / self.write("kept", b"kept"), "rb") as kept:
            self.fails("Bad file", "invert", "-o", f"/dev/fd/{kept.fileno()}", self.source, pass_fds=[kept.fileno()])
        self.assertEqual(self.read("kept"), b"kept")

    def test_no_warning_joins_an_index(self):
        for name in ("/dev/stderr", "-"):
            with open(self.folder / "out", "wb") as out:
                subprocess.run([RUNLAP, "build", "-o", name, "in.fa"], cwd=self.folder, stdout=out, stderr=out,
                               check=True)
            self.assertEqual(self.read("out"), self.read(self.source))

    def test_a_full_non_blocking_pipe_is_waited_for(self):
        source = self.index(fasta([dna(100000, 1)]))
        reading, writing = os.pipe()
        fcntl.fcntl(writing, fcntl.F_SETFL, os.O_NONBLOCK)
        with open(reading, "rb") as pipe, subprocess.Popen([RUNLAP, "sa", source], cwd=self.folder,
                                                           stdout=writing) as process:
            while select.select([], [writing], [], 0)[1] and process.poll() is None:
                time.sleep(0.01)
            os.close(writing)
            self.assertEqual(pipe.read(), self.ok("sa", source))
        self.assertEqual(process.returncode, 0)


@unittest.skipUnless(os.geteuid() == 0, "only root can make other users' files")
class Replacing(ToolTest):
    def setUp(self):
        super().setUp()
        self.source = self.index(fasta([b"GATTACA"]))
        (self.folder / self.source).chmod(0o644)
        self.folder.chmod(0o777)
        self.out = self.folder / self.write("out", b"earlier")
        self.tool = shutil.copy(RUNLAP, self.folder)  # where another user can run it

    def nobody(self, *groups):
        return {"executable": self.tool, "user": NOBODY, "group": NOBODY, "extra_groups": groups}

    def replaced(self, owner, mode, **more):
        os.chown(self.out, owner, SOME_GROUP)
        self.out.chmod(mode)
        self.ok("invert", "-o", "out", self.source, **more)
        status = self.out.stat()
        return status.st_uid, status.st_gid, status.st_mode & 0o777

    def test_the_group_and_mode_stay(self):
        self.assertEqual(self.replaced(NOBODY, 0o640), (NOBODY, SOME_GROUP, 0o640))
        self.assertEqual(self.replaced(0, 0o664, **self.nobody(SOME_GROUP)), (NOBODY, SOME_GROUP, 0o664))

    def test_another_group_gains_nothing(self):
        self.assertEqual(self.replaced(NOBODY, 0o664, **self.nobody()), (NOBODY, NOBODY, 0o644))

    def test_a_sticky_folder_is_refused_before_the_work(self):
        self.folder.chmod(0o1777)
        self.out.chmod(0o666)
        self.fails("out: cannot replace: .*sticky", "sa", "-o", "out", "missing", **self.nobody())
        self.assertEqual(self.replaced(NOBODY, 0o600, **self.nobody())[0], NOBODY)
        os.chown(self.folder, NOBODY, NOBODY)
        self.assertEqual(self.replaced(0, 0o666, **self.nobody())[0], NOBODY)


class Compressed(ToolTest):
    def setUp(self):
        super().setUp()
        self.genome = dna(70000, 1)
        self.source = self.index(fasta([self.genome, self.genome[9:], b"TACA"]))

    def packed(self, suffix, *arguments):
        self.ok(*arguments, "-o", f"out.{suffix}")
        return self.read(f"out.{suffix}")

    def test_each_command(self):
        for command in ("invert", "bwt", "sa --range 0:999", "lcp --format npy --range 0:999", "stats",
                        "count -p GAT", "locate -p GATT", "export --to fmd"):
            arguments = [*command.split(), self.source]
            plain = self.ok(*arguments, "-o", "-")
            for suffix, decompress in DECOMPRESS.items():
                self.assertEqual(decompress(self.packed(suffix, *arguments)), plain, (command, suffix))

    def test_an_empty_output_is_a_whole_stream(self):
        for suffix, decompress in DECOMPRESS.items():
            packed = self.packed(suffix, "locate", "-p", "A" * 50, self.source)
            self.assertTrue(packed)
            self.assertEqual(decompress(packed), b"")

    def test_an_index_is_written_as_it_is(self):
        for suffix in ("gz", "bz2", "xz", "zst"):
            self.assertEqual(self.packed(suffix, "build", "in.fa"), self.read(self.source))

    def test_threads_and_memory_never_change_the_bytes(self):
        source = self.index(fasta([dna(3000, 2)] * 3000))  # over two of the largest blocks
        for suffix, decompress in DECOMPRESS.items():
            command = ["bwt" if suffix == "bz2" else "invert", source]  # bzip2 is slow on long repeats
            packed = self.packed(suffix, *command, "-t", 1)
            self.assertTrue(decompress(packed) == self.ok(*command), suffix)
            for options in (["-t", 2], ["-t", 7], ["-t", 7, "--memory", "16M"]):
                self.assertTrue(self.packed(suffix, *command, *options) == packed, (suffix, options))

    def test_shards_join(self):
        command = ["sa", "--format", "npy", "--range", "0:9999", self.source]
        for suffix, decompress in DECOMPRESS.items():
            joined = b"".join(self.packed(suffix, *command, "--shard", f"{i}/3") for i in range(3))
            self.assertEqual(decompress(joined), self.ok(*command))

    def test_gzip_is_bgzf_even_where_nothing_is_saved(self):
        noise = random.Random(3).randbytes(150000)
        source = self.index(noise, "--raw")
        packed, at = self.packed("gz", "invert", source), 0
        while at < len(packed):
            self.assertEqual(packed[at:at + 16], BGZF_END[:16])
            at += struct.unpack_from("<H", packed, at + 16)[0] + 1
        self.assertEqual((at, packed[-28:]), (len(packed), BGZF_END))
        self.assertEqual(gzip.decompress(packed), noise)

    @unittest.skipUnless(shutil.which("samtools"), "needs samtools")
    def test_samtools_indexes_it_whole_or_joined(self):
        for shards in (1, 3):
            name = self.write(f"{shards}.fa.gz", b"".join(
                self.packed("gz", "invert", "--width", 60, "--shard", f"{i}/{shards}", self.source)
                for i in range(shards)))
            found = subprocess.run(["samtools", "faidx", "-n", "99999", name, "s0", "s1:60001-60010", "s2"],
                                   cwd=self.folder, capture_output=True, check=True)
            self.assertEqual(found.stdout.split()[1::2], [self.genome, self.genome[60009:60019], b"TACA"])
            self.assertEqual(found.stderr, b"")


if __name__ == "__main__":
    main()
