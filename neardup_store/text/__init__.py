"""Text to tokens and shingles. Pure: no I/O."""
