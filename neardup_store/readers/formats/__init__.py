"""One module a format, each with `read(content, limits) -> Extracted`.

They run in the child process of `sandbox`, where any other exception than `UnreadableError` is
reported as a damaged file. Text formats are handed UTF-8.
"""
