"""Read documents, matches and all that a report needs. Nothing here changes a result."""
