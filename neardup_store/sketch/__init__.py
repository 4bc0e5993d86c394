"""Shingles to signatures, band hashes and passage fingerprints. Pure: no I/O."""
