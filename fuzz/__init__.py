"""Coverage-guided fuzzing of the readers. See `python -m fuzz --help`."""
