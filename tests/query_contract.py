"""The one test that every type of query passes."""

import numpy as np

from devices.queries.base import unchanged
from devices.queries.storage import from_bytes, to_bytes

TRANSFERS = (unchanged, lambda w: np.maximum(w, 0), lambda w: (1 + w) ** 2)


def check_query_contract(queries):
    rng = np.random.default_rng(0)
    picture, values = rng.normal(size=queries.shape), rng.normal(size=len(queries))
    for transfer in TRANSFERS:
        patterns = np.array([queries.render(i, transfer) for i in range(len(queries))])
        assert patterns.shape == (len(queries), *queries.shape)
        tolerance = 1e-9 * max(1, np.abs(patterns).max()) * queries.pixels
        applied, transposed = queries.apply(picture, transfer), queries.adjoint(values, transfer)
        np.testing.assert_allclose(applied, np.tensordot(patterns, picture, picture.ndim), atol=tolerance)
        assert transposed.shape == queries.shape
        np.testing.assert_allclose(applied @ values, (transposed * picture).sum(), atol=tolerance)

    patterns = np.array([queries.render(i) for i in range(len(queries))])
    assert np.abs(patterns).max() <= queries.peak * (1 + 1e-12)
    assert queries.signed or patterns.min() >= 0
    if queries.steps:
        multiples = patterns * queries.steps / queries.peak
        np.testing.assert_allclose(multiples, np.rint(multiples), atol=1e-6)
    if queries.spans_picture:
        assert all(queries.render(i, np.ones_like).all() for i in range(len(queries)))
        assert queries.steps != 1 or patterns.all()

    rebuilt = from_bytes(to_bytes(queries))
    assert rebuilt.channel == queries.channel
    np.testing.assert_array_equal([rebuilt.render(i) for i in range(len(rebuilt))], patterns)
