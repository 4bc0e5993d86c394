"""Look after a store: settings, deletion, the schedule, reindexing, backups and status."""
