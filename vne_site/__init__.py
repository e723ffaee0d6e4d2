"""The Django project: settings, URLs, the `vne` command and accounts."""
