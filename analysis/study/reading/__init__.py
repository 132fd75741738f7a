"""What reads one file: its channels, events and samples."""
