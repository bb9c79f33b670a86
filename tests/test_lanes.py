import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

from mne_tvcausal._jit import WIDTH, aligned_zeros, bare_kernel, lanes, row_length


@bare_kernel
def _logs_and_exponentials(x, out):
    for i in range(0, x.shape[1], WIDTH):
        both = lanes.log(lanes.load(x, (0, i))), lanes.exp(lanes.load(x, (1, i)))
        lanes.store_rows(out, (0, i), both)


@bare_kernel
def _reduce(x, out):
    a, b = lanes.load(x, (0, 1)), lanes.spread(x, (1, 2))
    out[0, 0], out[1, 0] = lanes.total(a), lanes.largest(a)
    lanes.store_column(out, (0, 1), 2, lanes.where_above(a, b, a / b, a - b), 5)


def test_log_and_exp_are_numpys():
    rng = np.random.default_rng(0)
    near_one = 1 + rng.normal(0, 1e-6, 400)
    positive = np.r_[10 ** rng.uniform(-300, 300, 400), near_one, rng.random(800)]
    x = np.array([positive, np.linspace(-700, 700, 1600)])
    _logs_and_exponentials(x, out := np.empty_like(x))
    assert_allclose(out[0], np.log(x[0]), rtol=1e-15)
    assert_allclose(out[1], np.exp(x[1]), rtol=1e-13)


def test_sums_choices_and_partial_columns():
    x, out = np.random.default_rng(1).normal(size=(2, 9)), np.zeros((8, 2))
    _reduce(x, out)
    a, b = x[0, 1:], x[1, 2]
    assert_allclose(out[:2, 0], [a.sum(), a.max()])
    assert_array_equal(out[:, 1], np.where(a > b, a / b, a - b) * (np.arange(8) < 5))


def test_room_for_lanes():
    assert all(aligned_zeros(3, n).ctypes.data % 64 == 0 for n in range(1, 20))
    assert all(row_length(n) >= n + WIDTH - 1 for n in range(100))
