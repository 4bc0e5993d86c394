"""PostgreSQL: the connection, every SQL statement, migrating, and the embedded server."""
