#!/usr/bin/env python
"""Django's command line; the installed `vne` command is the same."""

from vne_site.cli import main

if __name__ == "__main__":
    main()
