"""What a simulated camera looks at."""

from scenes.loading import load_scene

__all__ = ["load_scene"]
