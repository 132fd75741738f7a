"""What Set up shows and proposes. Saving is the job of `decided`."""
