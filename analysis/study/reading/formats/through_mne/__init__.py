"""The formats whose samples MNE reads. Each module mends or refuses what MNE would misread."""
