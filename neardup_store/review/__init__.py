"""Judge what the wording that a submission shares means: what is explained, and what is not.

`reviewer.py` leads through the steps. A review depends on which documents there are, and never on
their keys or their order of arrival. This package does no I/O.
"""
