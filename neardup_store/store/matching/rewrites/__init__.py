"""A document that has its result by words is compared by meaning, if its collection asks for that.

`coverage` decides which documents take part. `embedding` stores a document's pieces, and
`comparing` judges each among its nearest neighbours and commits the rewrites. `stage` runs these
two steps, in a worker or in a command. No result by words waits for any of this.
"""
