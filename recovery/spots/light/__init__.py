"""The search by boxes, for cameras that can only show light. `zoom` shares it."""
