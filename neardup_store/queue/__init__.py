"""The way to and from the workers: the broker's address, its messages, and the outbox."""
