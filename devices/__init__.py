"""Cameras, and the patterns they take."""

from devices.camera import Camera, DeviceError
from devices.function_camera import FunctionCamera
from devices.simulation.simulated_camera import SimulatedCamera

__all__ = ["Camera", "DeviceError", "FunctionCamera", "SimulatedCamera"]
