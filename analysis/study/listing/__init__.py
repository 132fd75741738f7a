"""What lists a study: its files, its people and its study.toml. Nothing here opens a recording."""
