"""Sources joined by a limit state: the one result behind every fit and assessment, and what is read from it."""
