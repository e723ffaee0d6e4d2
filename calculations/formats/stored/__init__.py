"""The forms in which the site stores data. Each carries a version, so that old data keeps opening."""
