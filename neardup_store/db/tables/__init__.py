"""The tables as they should be. The migrations make them, and a test holds the two together."""
