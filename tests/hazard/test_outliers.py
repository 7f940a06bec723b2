from pathlib import Path

import numpy as np
import pytest

import tsunami_fd as tf
from tsunami_fd.hazard.outliers import height_up_to

HEAVY = tf.load_scenario(Path(__file__).with_name("small_coast.toml")).replace({"slip.distribution": "heavy-tailed"})


def test_an_outsized_slip_is_on_the_right_side_of_the_highest_height():
    model = tf.TsunamiModel(HEAVY)
    ordinary, large, absurd = HEAVY.slip_model(9).slip_m(np.outer([0.5, 2, 9], np.ones(6)))
    assert 150 < large.max() < 1000
    assert height_up_to(model, 3)(ordinary) == model.height_m(ordinary)
    assert 3 < height_up_to(model, 3)(large) < model.height_m(large)
    assert height_up_to(model, 1.01 * model.height_m(large))(large) == model.height_m(large)
    with pytest.raises(tf.ComputationError):
        model.height_m(absurd)
    assert height_up_to(model, 3)(absurd) > 3
