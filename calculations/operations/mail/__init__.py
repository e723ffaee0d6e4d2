"""E-mail: when it is due, what it says, and how it is sent."""
