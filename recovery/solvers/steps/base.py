"""What a data step does."""

from abc import ABC, abstractmethod

from devices.arrays import Array


class DataStep(ABC):
    """The measurements y = Ax + noise of one channel, with Σ the noise's diagonal covariance.

    Attributes:
        noise: the typical standard deviation of an answer whose pattern is scaled to unit length.
    """

    noise: float

    @abstractmethod
    def pull(self, picture: Array, variance: float) -> Array:
        """The x that minimises ‖x − picture‖² / variance + (Ax − y)ᵀ Σ⁻¹ (Ax − y).

        That is the posterior mean if the truth is `picture` plus white noise of `variance`. It may be
        approximate, and get closer as calls with similar pictures follow one another.
        """

    def settle(self, picture: Array, variance: float, iterations: int = 400) -> Array:
        """`pull`, to full precision, or as near as an iterative step gets in `iterations`."""
        return self.pull(picture.astype(float), variance)
