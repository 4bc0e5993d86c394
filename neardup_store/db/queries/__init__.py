"""Every SQL statement. Each function runs in the transaction that it is given."""
