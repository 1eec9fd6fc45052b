import numpy as np

from surrogates.gaussian_process import GaussianProcess


def test_meets_its_data_and_covers_the_truth_between():
    def truth(x):
        return np.sin(4 * x[:, 0]) / 2 - x[:, 1]

    random = np.random.default_rng(0)
    known, fresh = random.random((20, 2)), random.random((200, 2))
    model = GaussianProcess(known, truth(known))
    np.testing.assert_allclose(model.predict(known)[0], truth(known), atol=1e-3)
    mean, spread = model.predict(fresh)
    assert np.mean(np.abs(mean - truth(fresh)) < 2 * spread) > 0.9
    assert np.median(np.abs(mean - truth(fresh))) < 0.01


def test_three_points_on_a_line_leave_doubt_between_them():
    inputs = np.array([[0.0], [0.5], [1.0]])
    assert GaussianProcess(inputs, -inputs[:, 0]).predict(np.array([[0.25]]))[1] > 0.02


def test_repeated_points_do_no_harm():
    inputs = np.array([[0.0], [0.5], [0.5], [1.0]])
    assert np.isfinite(GaussianProcess(inputs, np.array([1, 0.2, 0.2, 0.1])).predict(inputs)).all()
