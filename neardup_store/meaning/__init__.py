"""Comparison by meaning, which finds a text that was rewritten or translated.

`sentences`, `pieces`, `chains` and `judging` are pure. `model` reads files and may download them,
and it alone needs the extra `rewrites`, which it imports on first use.
"""
