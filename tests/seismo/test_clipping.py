import numpy as np
import pytest

from epiloc.seismo.clipping import is_clipped


@pytest.mark.parametrize("values", [[], [1.0], [2.0] * 100])
def test_a_component_without_motion_is_not_clipped(values):
    assert not is_clipped(np.array(values))


def test_noise_is_clipped_only_once_it_is_cut():
    noise = np.random.default_rng(0).normal(size=2000)
    assert not is_clipped(noise) and is_clipped(noise.clip(-2, 2))
