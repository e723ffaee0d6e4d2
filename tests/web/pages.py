"""Reads a page's forms as a browser would send them."""

from html.parser import HTMLParser


class Values(dict):
    action = None


class _Forms(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.forms, self._select, self._area = [], None, None
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        name = None if "disabled" in given else given.get("name")
        if tag == "form":
            self.forms.append(Values())
            self.forms[-1].action = given.get("action")
        elif tag == "select":
            self._select = name
        elif tag == "option" and self._select and ("selected" in given or self._select not in self.forms[-1]):
            self.forms[-1][self._select] = given["value"]
        elif tag == "textarea" and name:
            self._area, self.forms[-1][name] = name, ""
        elif tag == "input" and name and given.get("type") != "file":
            if given.get("type") not in ("checkbox", "radio"):
                self.forms[-1][name] = given.get("value", "")
            elif "checked" in given:
                self.forms[-1][name] = given.get("value", "on")

    def handle_data(self, data):
        if self._area:
            self.forms[-1][self._area] = data.removeprefix("\n").replace("\n", "\r\n")

    def handle_endtag(self, tag):
        self._area = None


def forms_on(response):
    return _Forms(response.text).forms


def filled_in(response):
    """The values of the page's form that has numbers or stored values."""
    (values,) = (each for each in forms_on(response) if "notation" in each)
    return values
