"""PostgreSQL: the connection, the tables, every SQL statement and the embedded server."""
