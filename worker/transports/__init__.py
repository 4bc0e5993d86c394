"""Adjustments to Kombu's transports. They rely on private names, which a test pins."""
