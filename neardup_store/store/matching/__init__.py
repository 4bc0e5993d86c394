"""An accepted document gets its result.

`sketching` hashes it, `indexing` commits the hashes, `search` finds candidates in a new
transaction, `shortlisting` chooses those to align, `verify` scores them and `record` commits the
result. `pipeline` runs these steps in order, in whichever process does the work.
"""
