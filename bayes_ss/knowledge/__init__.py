"""What is known of a variable before its test, as one prior that serves every family."""
