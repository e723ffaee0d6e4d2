import re


def link_in(message):
    """The path of a mail's one link, which each language repeats."""
    (path,) = set(re.findall(r"http://testserver(\S+)", message.body))
    return path
