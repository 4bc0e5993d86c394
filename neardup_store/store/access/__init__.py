"""Who may see and decide what: keys, logins, links, case numbers, verdicts and the audit."""
