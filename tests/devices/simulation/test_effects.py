"""Each physical effect, alone, against its closed form."""

import numpy as np
import pytest

from devices import SimulatedCamera
from devices.frames import Frames
from devices.queries.base import unchanged
from devices.queries.flat import Flat
from devices.rig import Rig
from simulator import acquire

SCENE = np.full((4, 4), 0.5)
TOTAL = 8.0
ON, OFF = np.ones((4, 4)), np.zeros((4, 4))
HALF = np.tile([1.0, 0.0], (4, 2))


def camera(**figures):
    return SimulatedCamera(SCENE, Rig(**figures))


def readings(camera, lit, count):
    frames = Frames(Flat(camera.shape, lit), (unchanged,), np.zeros(count, int), np.zeros(count, int))
    return np.concatenate(list(camera.measure_round([frames])))


def seen(scene, **figures):
    return acquire(SimulatedCamera(scene, Rig(**figures)), "raster", solver="linear").image


def test_blur_spreads_a_point_into_a_gaussian():
    point = np.zeros((15, 15))
    point[7, 7] = 1
    y, x = np.mgrid[-7:8, -7:8]
    np.testing.assert_allclose(seen(point, blur=1.5), np.exp(-(x**2 + y**2) / 4.5) / (4.5 * np.pi), atol=1e-5)


def test_vignetting_dims_the_corners_by_its_share():
    light = seen(np.ones((5, 5)), vignetting=0.2)
    assert (light[2, 2], light[0, 2], light[4, 0]) == pytest.approx((1, 0.9, 0.8))


def test_dead_mirrors_are_black_and_as_many_as_stated():
    light = seen(np.ones((64, 64)), dead_mirrors=0.1)
    assert set(light.flat) == {0, 1}
    assert 1 - light.mean() == pytest.approx(0.1, abs=0.015)


def test_off_pixels_leak_one_part_in_the_contrast():
    assert camera(contrast=100).measure(OFF) == pytest.approx(TOTAL / 100)
    assert camera(contrast=100).measure(HALF) == pytest.approx(TOTAL * 1.01 / 2)


def test_gamma_bends_grey_levels():
    assert camera(levels=256, gamma=2.2).measure(ON * 51 / 255) == pytest.approx(TOTAL * 0.2**2.2)


def test_drift_grows_with_the_clock():
    np.testing.assert_allclose(
        readings(camera(drift=0.1, frame_time=1800), True, 2), [TOTAL * 1.05, TOTAL * 1.1]
    )


def test_flicker_scales_with_the_light():
    assert readings(camera(flicker=0.01), True, 4000).std() == pytest.approx(0.01 * TOTAL, rel=0.05)
    assert not readings(camera(flicker=0.01), False, 10).any()


def test_ambient_light_and_the_dark_level_add_whatever_the_frame_and_the_gain_scales_all():
    lit = camera(ambient=0.25, dark=0.125, gain=-2.0)
    assert (lit.measure(OFF), lit.measure(ON)) == pytest.approx((-0.75 * TOTAL, -2.75 * TOTAL))


@pytest.mark.parametrize("photons", [3, 1e6])
def test_photon_counts_have_a_variance_equal_to_their_mean(photons):
    counts = readings(camera(photons=photons), True, 4000) * photons / TOTAL
    assert (counts.mean(), counts.var()) == pytest.approx((photons, photons), rel=0.08)


def test_few_photons_come_whole():
    counts = readings(camera(photons=2), True, 4000) * 2 / TOTAL
    np.testing.assert_allclose(counts, np.rint(counts))
    assert np.mean(counts == 0) == pytest.approx(np.exp(-2), abs=0.02)


@pytest.mark.parametrize("lit", [False, True])
def test_read_noise_does_not_shrink_with_the_pattern(lit):
    assert readings(camera(noise=0.01), lit, 4000).std() == pytest.approx(0.01 * TOTAL, rel=0.05)


def test_a_settling_detector_follows_a_step_exponentially():
    rise = readings(camera(settling=2.0, frame_time=1.0), True, 9)
    np.testing.assert_allclose(rise, TOTAL * (1 - np.exp(-np.arange(1, 10) / 2)))


def test_lag_delays_the_readings():
    late = camera(lag=2)
    assert [late.measure(frame) for frame in (ON, HALF, OFF, OFF)] == [0, 0, TOTAL, TOTAL / 2]


def test_saturation_clips_and_is_counted():
    clipped = camera(full_scale=0.75)
    assert (clipped.measure(ON), clipped.measure(HALF)) == (0.75 * TOTAL, TOTAL / 2)
    assert clipped.traffic.saturated == 1


def test_the_adc_rounds_to_its_steps():
    assert camera(full_scale=1.2, adc_bits=2).measure(HALF) == pytest.approx(0.4 * TOTAL)


@pytest.mark.parametrize(("bandwidth", "each"), [(1000.0, 0.01), (50.0, 0.04)])
def test_the_clock_charges_latency_and_the_slower_of_showing_and_uploading(bandwidth, each):
    cost = acquire(camera(frame_time=0.01, bandwidth=bandwidth, latency=3.0), "raster", solver="linear").cost
    assert (cost.bytes, cost.seconds) == pytest.approx((16 * 2, 3 + 16 * each))
