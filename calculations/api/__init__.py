"""The JSON API. `routing` declares operations and their audiences; a module a topic holds them with their schemas."""
