"""Progress, Ctrl-C, threads and closing."""
import concurrent.futures
import gc
import os
import pickle
import signal
import threading

import numpy as np

import runlap
from harness import main
from indexes import IndexTest, haplotypes, index_of

STRINGS = haplotypes(10, 4000, 11)
READS = [STRINGS[0][i:i + 40] for i in range(0, 3900, 13)]


class Stop(Exception):
    pass


def stop(stage, done, total):
    raise Stop


class CallTest(IndexTest):
    def new_index(self):
        return index_of(STRINGS, both_strands=True, threads=2, memory=1 << 20)

    def calls(self):
        """Each takes an index and a progress callback, and gives something to compare."""
        out = self.folder / "out"
        return [lambda index, p: index.sa(progress=p).tobytes(),
                lambda index, p: [chunk.lcp.tobytes() for chunk in index.chunks("lcp", progress=p)],
                lambda index, p: index.isa_at(np.arange(5000), progress=p).tobytes(),
                lambda index, p: index.extract(1, progress=p),
                lambda index, p: index.count(READS, progress=p).tobytes(),
                lambda index, p: index.locate(READS, progress=p).tobytes(),
                lambda index, p: index.mems(READS, progress=p).tobytes(),
                lambda index, p: index.matching_statistics(READS, progress=p)[0].tobytes(),
                lambda index, p: index.mums(by="record", progress=p).tobytes(),
                lambda index, p: index.invert(out, progress=p) or out.read_bytes(),
                lambda index, p: runlap.merge([runlap.from_strings("ACGT", both_strands=True), index], progress=p).r,
                lambda index, p: index.append_strings("ACGT", progress=p).r]


class Progress(CallTest):
    def test_reports_come_on_the_calling_thread(self):
        reports = []
        self.new_index().sa(progress=lambda *report: reports.append((*report, threading.get_ident())))
        self.assertIn("streaming", [report[0] for report in reports])
        for _, done, total, thread in reports:
            self.assertTrue(done <= total or not total)
            self.assertEqual(thread, threading.get_ident())

    def test_an_exception_cancels_and_leaves_the_index_usable(self):
        self.assertRaises(Stop, runlap.from_strings, STRINGS, progress=stop)
        index, other = self.new_index(), self.new_index()
        for call in self.calls():
            before = self.files()
            self.assertRaises(Stop, call, index, stop)
            self.assertEqual(self.files(), before)
            self.assertEqual(call(index, None), call(other, None))

    def test_a_callback_may_use_the_index(self):
        index, counts = self.new_index(), set()
        expected = index.count(READS, progress=lambda *_: counts.add(index.count(READS[0])))
        self.assertEqual(counts, {expected[0]})

    def test_ctrl_c_stops_a_call_that_has_no_end(self):
        """The reads come from a pipe that a Python thread fills, so this also needs the GIL to be released."""
        self.addCleanup(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, signal.default_int_handler))
        index, pipe, outcome = self.new_index(), self.folder / "pipe", []
        os.mkfifo(pipe)

        def feed():
            with open(pipe, "wb", buffering=0) as file:
                try:
                    for step in range(1000):
                        file.write((READS[0] + b"\n") * 25000)
                        if step == 3:
                            os.kill(os.getpid(), signal.SIGINT)
                except BrokenPipeError:
                    outcome.append("cut off")

        feeder = threading.Thread(target=feed)
        feeder.start()
        self.assertRaises(KeyboardInterrupt, index.count, pipe)
        feeder.join()
        self.assertEqual(outcome, ["cut off"])


class Closing(CallTest):
    def test_use_after_close(self):
        with self.new_index() as index:
            index.count("A")
            self.assertFalse(index.closed)
        index.close()
        self.assertTrue(index.closed)
        self.assertIn("closed", repr(index))
        for call in self.calls():
            self.assertRaisesRegex(ValueError, "the index is closed", call, index, None)
        for name in "n", "names", "lengths", "files", "records":
            self.assertRaisesRegex(ValueError, "closed", getattr, index, name)
        self.assertRaisesRegex(ValueError, "closed", index.__enter__)
        self.assertEqual(self.files(), [])

    def test_close_from_a_callback(self):
        """The call ends with the right result, or finds the index closed between two of its steps."""
        other = self.new_index()
        for call in self.calls():
            index = self.new_index()
            try:
                self.assertEqual(call(index, lambda *_: index.close()), call(other, None))
            except ValueError as error:
                self.assertEqual(str(error), "the index is closed")
            self.assertTrue(index.closed)

    def test_close_during_the_call_of_another_thread(self):
        index, inside, closed = self.new_index(), threading.Event(), threading.Event()
        with concurrent.futures.ThreadPoolExecutor(1) as pool:
            result = pool.submit(index.lcp, progress=lambda *_: (inside.set(), closed.wait(60)))
            self.assertTrue(inside.wait(60))
            index.close()
            closed.set()
            np.testing.assert_array_equal(result.result(), self.new_index().lcp())

    def test_an_iterator_outlives_its_index(self):
        index = self.new_index()
        expected, chunks = index.sa(), index.chunks(size=1000)
        next(chunks)
        index.close()
        self.assertRaisesRegex(ValueError, "closed", next, chunks)
        chunks = self.new_index().chunks(size=1000)
        gc.collect()
        np.testing.assert_array_equal(np.concatenate([chunk.sa for chunk in chunks]), expected)

    def test_the_last_user_closes_the_file(self):
        def descriptors():
            return len(os.listdir("/dev/fd"))

        self.new_index().save(self.folder / "x")
        before, index = descriptors(), runlap.open(self.folder / "x")
        index.count("A")
        chunks = index.chunks()
        index.close()
        self.assertEqual(descriptors(), before + 1)
        del chunks
        self.assertEqual(descriptors(), before)

    def test_threads_share_an_index(self):
        index, other = self.new_index(), self.new_index()
        with concurrent.futures.ThreadPoolExecutor(4) as pool:
            results = list(pool.map(lambda call: call(index, None), self.calls()))
        self.assertEqual(results, [call(other, None) for call in self.calls()])

    def test_an_index_without_a_file_is_not_pickled(self):
        self.assertRaises(TypeError, pickle.dumps, self.new_index())


if __name__ == "__main__":
    main()
