"""The public address of the interface of a source: see `neardup_store.lms.source`."""
