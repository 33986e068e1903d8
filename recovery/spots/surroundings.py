"""Reads blurred points pixel by pixel, where halving lost their light in the noise."""

import numpy as np
from scipy import ndimage

from devices.arrays import Array
from devices.queries.boxes import painted
from recovery.plan import Plan, Setup
from recovery.spots.descent import preview_of
from recovery.spots.field import Field, denoised
from recovery.spots.reading import read_boxes

# A box of up to this many pixels with this many standard deviations of light is part of a point.
_SMALL_BOX = 32
_GLIMMER = 2.5


def surroundings(field: Field, rim: int) -> Array:
    """The one-pixel boxes in the points' light, and within `rim` steps of it."""
    shape = (1, *field.sky.shape)[-2:]
    glimmers = (field.areas <= _SMALL_BOX) & (field.excess > _GLIMMER * np.sqrt(field.doubts))
    glimmers &= field.lit | (np.bincount(field.cells)[field.cells] > 1)  # not mere noise in a whole cell
    covered = painted(shape, field.bounds, glimmers) > 0
    rows, columns = np.nonzero(ndimage.binary_dilation(covered, iterations=rim) if rim else covered)
    return np.stack([rows, rows + 1, columns, columns + 1], axis=1)


def with_pixels_read(setup: Setup, field: Field, pixels: Array, queries: int) -> Plan[Array]:
    """The field's picture, with the one-pixel boxes `pixels` read in one multiplexed round."""
    sums, variances = yield from read_boxes(setup, pixels, queries, preview_of(field))
    shape, sky = (1, *setup.shape)[-2:], field.sky.under(pixels)
    at = (pixels[:, 0], pixels[:, 2])
    # What halving read of the same pixels counts too.
    weights = painted(shape, field.bounds, (field.areas == 1) / field.variances)[at]
    earlier = painted(shape, field.bounds, field.excess)[at]
    total = weights + 1 / variances
    image = field.picture().reshape(shape)
    image[at] = sky + denoised((weights * earlier + (sums - sky) / variances) / total, 1 / total)
    return image.reshape(setup.shape)
