"""A hand-in becomes a committed row.

`cleaning` makes it fit to store, `rules` decides what it means for a stored document of the same
id, and `accept` carries that out, asking the `gate` if a limit was given. Every way in ends in
`accept`: a stream of `hand_ins`, queue `messages`, a source's `entries` and browser `jobs`.
"""
