from pathlib import Path

import pytest

import tsunami_fd as tf


@pytest.fixture
def curve():
    """A verified curve with two gauges, a logic tree and return periods."""
    return tf.load_result(Path(__file__).with_name("hazard-format-1.json"))


@pytest.fixture
def wave():
    return tf.load_result(Path(__file__).with_name("wave-format-1.json"))
