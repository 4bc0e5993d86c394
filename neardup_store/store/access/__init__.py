"""Who may see and decide what: keys, logins, report links and verdicts."""
