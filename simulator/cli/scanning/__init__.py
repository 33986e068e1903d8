"""What the commands that scan share: their subject, their progress bars and their summary."""
