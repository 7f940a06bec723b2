from pathlib import Path

import numpy as np
import pytest

import tsunami_fd as tf
from tsunami_fd.hazard.outliers import response_up_to

HEAVY = tf.load_scenario(Path(__file__).with_name("small_coast.toml")).replace({"slip.distribution": "heavy-tailed"})


def test_an_outsized_slip_is_on_the_right_side_of_the_highest_height():
    model = tf.TsunamiModel(HEAVY)
    f, ordinary, large, absurd = model.response(9), *np.outer([0.5, 2, 9], np.ones(6))
    assert 150 < HEAVY.slip_model(9).slip_m(large).max() < 1000
    assert response_up_to(model, 9, 3).value(ordinary) == f.value(ordinary)
    assert 3 < response_up_to(model, 9, 3).value(large) < f.value(large)
    assert response_up_to(model, 9, 1.01 * f.value(large)).value(large) == f.value(large)
    with pytest.raises(tf.ComputationError):
        f.value(absurd)
    assert response_up_to(model, 9, 3).value(absurd) > 3
