import numpy as np
import pytest
from skimage.metrics import peak_signal_noise_ratio

from simulator.scores import EXACT_PSNR, psnr, relative_error, ssim

SCENE = np.random.default_rng(0).random((9, 12))


def test_psnr_clips_the_picture_and_takes_white_as_one():
    image = 1.5 * SCENE - 0.2
    assert psnr(image, SCENE) == pytest.approx(peak_signal_noise_ratio(SCENE, image.clip(0, 1), data_range=1))


def test_a_scene_beyond_zero_to_one_widens_the_scale():
    assert psnr(np.array([-3.0, 6.0]), np.array([-4.0, 7.0])) == pytest.approx(20 * np.log10(11))


def test_an_exact_picture_has_a_finite_score():
    assert psnr(SCENE, SCENE) == psnr(0 * SCENE, 0 * SCENE) == EXACT_PSNR


@pytest.mark.parametrize("scene", [SCENE, SCENE.ravel(), np.dstack([SCENE] * 2)])
def test_ssim_is_one_only_for_the_scene_itself(scene):
    assert ssim(scene, scene) == pytest.approx(1)
    assert ssim(scene[::-1], scene) < 0.5


def test_the_relative_error_is_not_clipped_and_a_black_scene_has_none():
    assert relative_error(-SCENE, SCENE) == pytest.approx(2)
    assert relative_error(SCENE, 0 * SCENE) is None


def test_a_tiny_picture_has_no_ssim():
    assert ssim(SCENE[:4], SCENE[:4]) is None
