"""Permutation, against a plain NumPy array."""
import os
import signal
import threading
import time

import numpy as np
from numpy.testing import assert_array_equal

from harness import ToolTest, main
from runlap import Permutation


def shuffled(seed, count=200, longest=30):
    """The lengths, the images and all values of a permutation, some of whose intervals are much the longest."""
    rng = np.random.default_rng(seed)
    lengths = rng.integers(1, longest + 1, count) * np.where(rng.random(count) < 0.02, 100, 1)
    order, images = rng.permutation(count), np.empty(count, np.int64)
    images[order] = np.cumsum(lengths[order]) - lengths[order]
    return lengths, images, np.concatenate([np.arange(image, image + length) for length, image in zip(lengths, images)])


def raised(values, k):
    """values to the power of k, by squaring."""
    result, square = np.arange(len(values)), values if k >= 0 else np.argsort(values)
    for bit in bin(abs(k))[:1:-1]:
        result, square = square[result] if bit == "1" else result, square[square]
    return result


class Answers(ToolTest):
    def test_steps(self):
        for seed, options in enumerate(({}, {"cap": False}, {"cap": 0.5, "alpha": 2}, {"cap": False, "alpha": 4})):
            lengths, images, values = shuffled(seed)
            for p in Permutation(lengths, images, **options), Permutation.from_array(values, threads=2, **options):
                self.assertEqual((len(p), p.n), (len(values),) * 2)
                assert_array_equal(p[np.arange(len(p))], values)
                assert_array_equal(np.asarray(p), values)
                assert_array_equal(p[5:90:7], values[5:90:7])
                assert_array_equal(p.inverse(**options)[:], np.argsort(values))
                self.assertEqual([p[i] for i in range(0, len(p), 50)], values[::50].tolist())

    def test_shapes_and_types(self):
        lengths, images, values = shuffled(4)
        p, grid = Permutation(lengths.tolist(), images.astype(np.uint32)), np.arange(120).reshape(4, 5, 6)
        for positions in (grid, grid.T, grid[::-1, :, ::2], grid[:0], grid.astype(np.int8), grid.astype(">u4"),
                          grid.tolist(), np.array(7), range(9), np.broadcast_to(3, (2, 2))):
            result = p[positions]
            self.assertEqual((result.dtype, result.shape), (np.uint64, np.shape(positions)))
            assert_array_equal(result, values[np.asarray(positions)])
            assert_array_equal(p.power(positions, -1000), raised(values, -1000)[np.asarray(positions)])
        self.assertEqual(p[[]].shape, (0,))
        self.assertIs(type(p[np.uint8(3)]), int)
        self.assertEqual(list(Permutation([2, 3], [3, 0])), [3, 4, 0, 1, 2])

    def test_splitting(self):
        lengths, images, _ = shuffled(5)
        plain, capped, balanced = (Permutation(lengths, images, **options).stats()
                                   for options in ({"cap": False}, {"cap": 1}, {"cap": False, "alpha": 2}))
        self.assertEqual((plain.rows, plain.longest_row), (len(lengths), lengths.max()))
        self.assertLess(capped.longest_row, 2 * lengths.mean())
        self.assertLess(balanced.worst_fast_forwards, 4)
        self.assertGreater(plain.worst_fast_forwards, 4)
        self.assertGreater(8 * plain.bytes, plain.rows * plain.row_bits)

    def test_powers_and_cycles(self):
        lengths, images, values = shuffled(6, count=60)
        p, every = Permutation(lengths, images), np.arange(len(values))
        for k in (0, 1, 2, 512, 513, 10**18, 2**64 - 1, 2**64, 10**30, -1, -10**30):
            expected = raised(values, k)
            assert_array_equal(p.power(every, k), expected)
            self.assertEqual(p.power(11, k), expected[11])
        cycles, at = np.zeros_like(every), values
        for steps in range(1, len(values) + 1):
            cycles[(at == every) & (cycles == 0)], at = steps, values[at]
        assert_array_equal(p.cycle_length(every), cycles)
        self.assertEqual(p.cycle_length(11), cycles[11])

    def test_a_rotation_of_many_positions(self):
        n, shift = 3 << 40, 1234567890123
        p = Permutation([n - shift, shift], [shift, 0])
        self.assertEqual((len(p), p[n - 1], p[[n - 1]][0]), (n, shift - 1, shift - 1))
        self.assertEqual(p.power(5, 7**40), (5 + 7**40 * shift) % n)

    def test_columns(self):
        lengths, images, _ = shuffled(7)
        rng = np.random.default_rng(7)
        columns = [rng.integers(0, 40, len(lengths)), rng.integers(0, 2**64, len(lengths), np.uint64)]
        Permutation(lengths, images, cap=1, alpha=2, columns=columns).save(self.folder / "p.move")
        p = Permutation.load(self.folder / "p.move")
        self.assertEqual((p.columns, p.inverse().columns), (2, 0))
        for number, column in enumerate(columns):
            assert_array_equal(p.value(np.arange(p.n), number), np.repeat(column, lengths))
        plain = np.repeat(columns[0], lengths)
        for position, value in zip(rng.integers(0, p.n, 200), rng.integers(0, 42, 200)):
            places = np.flatnonzero(plain == value)
            self.assertEqual(p.find_before(position, value), max(places[places <= position], default=None))
            self.assertEqual(p.find_after(position, value), min(places[places >= position], default=None))
        self.assertEqual(Permutation.from_array([3, 4, 0, 1, 2], columns=[[2**64 - 1, 0]]).value(1), 2**64 - 1)

    def test_files(self):
        lengths, images, values = shuffled(7)
        path = self.folder / "p.move"
        Permutation(lengths, images).save(path)
        assert_array_equal(Permutation.load(path)[:], values)
        with Permutation.load(str(path), map=True) as p:
            assert_array_equal(p[:], values)
        path.write_bytes(path.read_bytes()[:-9])
        self.assertRaisesRegex(ValueError, "p.move", Permutation.load, path)
        self.assertRaisesRegex(FileNotFoundError, "none", Permutation.load, self.folder / "none")
        self.assertRaises(FileNotFoundError, Permutation([1], [0]).save, self.folder / "none" / "p")


class Errors(ToolTest):
    def test_positions(self):
        p = Permutation([2, 3], [3, 0])
        for ask in p.__getitem__, p.cycle_length, lambda positions: p.power(positions, 10**9):
            for bad in 5, -1, 2**64, [0, 5], [2**64 + 1], [-1, 2**63], np.array([-1], np.int8):
                self.assertRaises(IndexError, ask, bad)
            for bad in 1.0, [1.5], np.ones(2), np.ones(5, bool), "1", None:
                self.assertRaises(TypeError, ask, bad)
        for bad in slice(-1, None), slice(0, 6):
            self.assertRaises(IndexError, p.__getitem__, bad)
        self.assertRaises(TypeError, p.power, 0, 1e18)

    def test_intervals(self):
        for message, lengths, images in (("interval", [2, 3], [2, 0]), ("interval 1 has length 0", [2, 0], [0, 2]),
                                         ("at least one", [], []), ("2 lengths and 1 images", [2, 3], [3]),
                                         ("lengths must be from 0", [-2, 3], [3, 0]), ("2\\^48", [2**49], [0]),
                                         ("images must be from 0", [1], [2**64]), ("one dimension", [[1]], [[0]])):
            self.assertRaisesRegex(ValueError, message, Permutation, lengths, images)
        self.assertRaisesRegex(TypeError, "lengths", Permutation, [2.0, 3], [3, 0])
        self.assertRaisesRegex(ValueError, "interval", Permutation.from_array, [0, 0, 1])
        for name, value in ("cap", -1), ("cap", float("nan")), ("alpha", 1), ("threads", 0):
            self.assertRaisesRegex(ValueError, name, Permutation, [1], [0], **{name: value})

    def test_columns(self):
        for columns, error, words in (([[1]], ValueError, "a value for each interval"), ([1, 2], ValueError, "shape"),
                                      ([[1, 2], [1, -1]], ValueError, "column 1 must have values from 0"),
                                      ([[1, 2**64]], ValueError, "from 0"), ([[1.0, 2.0]], TypeError, "column 0"),
                                      ([[1, 2]] * 33, ValueError, "at most 32 columns")):
            with self.assertRaisesRegex(error, words):
                Permutation([2, 3], [3, 0], columns=columns)
        p = Permutation([2, 3], [3, 0], columns=[[7, 8]])
        for call in (lambda: p.value(5), lambda: p.value(0, 1), lambda: p.find_after(5, 7),
                     lambda: p.find_before(0, 7, -1)):
            self.assertRaises(IndexError, call)

    def test_closing(self):
        lengths, images, values = shuffled(8)
        p = Permutation(lengths, images)
        assert_array_equal(p.power(np.arange(99), 999, progress=lambda *_: p.close()), raised(values, 999)[:99])
        for use in (lambda: p[0], lambda: p[[0]], lambda: p.power(0, -1), p.inverse, p.stats,
                    lambda: p.save(self.folder / "p")):
            self.assertRaisesRegex(ValueError, "closed", use)

    def test_another_thread_runs_during_a_long_call_and_interrupts_it(self):
        lengths, images, _ = shuffled(9)
        p, positions = Permutation(lengths, images, threads=1), np.zeros(10**7, np.uint64)
        self.addCleanup(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, signal.default_int_handler))
        for k in 512, 10**18:
            begun, done = threading.Event(), []

            def interrupt():
                begun.wait()
                time.sleep(0.01)
                os.kill(os.getpid(), signal.SIGINT)

            def note(stage, count, total):
                done.append(count)
                begun.set()

            threading.Thread(target=interrupt, daemon=True).start()
            self.assertRaises(KeyboardInterrupt, p.power, positions, k, progress=note)
            self.assertLess(max(done), len(positions) / 2)


if __name__ == "__main__":
    main()
