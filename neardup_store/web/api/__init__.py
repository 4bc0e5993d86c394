"""The JSON routes under /v1, and those about the service itself."""
