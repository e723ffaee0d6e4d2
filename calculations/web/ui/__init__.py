"""The building blocks of every page: fields, tables, tags and wording."""
