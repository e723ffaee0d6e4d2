"""Places each row in its quarter-hour."""
