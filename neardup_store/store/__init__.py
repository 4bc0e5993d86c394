"""The pipeline, and the `Store` in front of it.

A document moves one way: `accept` commits it, `sketching` hashes it, `indexing` commits the hashes,
`search` finds candidates in a new transaction, `verify` scores them and `record` commits the
result. `pipeline` strings these together for the command line, the worker and the web service.
"""
