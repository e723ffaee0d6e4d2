from vne_site.settings import *  # noqa: F403
