"""All that a release offers to other programs, a fact a line: `python -m tests.release.offering`.

It runs on the code of any release, and so reaches that code through nothing but what it lists.
"""

import inspect
import io
import json
import os
import re
from contextlib import redirect_stdout
from dataclasses import fields, is_dataclass
from enum import EnumMeta
from importlib import import_module
from pathlib import Path

import django
from django.core.management import BaseCommand, call_command, get_commands, load_command_class
from django.test import Client
from django.urls import URLResolver, get_resolver

from tests.release.reaching import types_of

ROOT = Path(__file__).parents[2]
SHEET = ROOT / "calculations/reference_sheets/mdn-2017.toml"
RUNS = [
    ["derive", ROOT / "tests/data/by-hand"],
    ["pay", SHEET, "--level=MS", "--method=smoothed", "--energy=300.000", "--funding=EEG"],
    ["audit_sheet", ROOT / "tests/data/made-up-sheets/wrong-markup.toml"],
    ["read_series", ROOT / "tests/formats/profiles/samples/no-unit.csv", "--unit=kW"],
    ["read_plants", ROOT / "tests/data/by-hand/plants.csv"],
]


def _public():
    """The modules and names that the architecture's table calls public."""
    table = re.search(r"\| Public names \|\n.*?\n(.*?)\n\n", (ROOT / "docs/architecture.md").read_text("utf-8"), re.S)
    for row in table[1].splitlines():
        modules, names = row.replace("`", "").split("|")[1:3]
        for module, group in zip(modules.split(","), names.split(";"), strict=True):
            yield from ((module.strip(), name.strip()) for name in group.split(","))


def python_names():
    for module, name in _public():
        value = getattr(import_module(f"calculations.{module}"), name)
        yield from (f"python {module}.{name} {fact}" for fact in _shape(value))


def types():
    """Each class and alias that the public names lead to, under the module that defines it."""
    return (f"type {path}" for path in types_of((f"calculations.{module}", name) for module, name in _public()))


def _shape(value):
    if isinstance(value, EnumMeta):
        yield from (f"has {member.name} = {member.value}" for member in value)
        return
    parameters = inspect.signature(value).parameters.values()
    yield f"needs ({', '.join(each.name for each in parameters if each.default is each.empty)})"
    for at, each in enumerate(parameters):
        yield f"takes {each.name}"
        if each.kind is not each.KEYWORD_ONLY:
            yield f"takes {each.name} at {at}"
    if isinstance(value, type):
        members = {*vars(value), *(field.name for field in (fields(value) if is_dataclass(value) else ()))}
        yield from (f"has {name}" for name in members if not name.startswith("_"))


def commands():
    of_django = {action.dest for action in BaseCommand().create_parser("vne", "")._actions}
    for name in (name for name, app in get_commands().items() if app == "calculations"):
        actions = load_command_class("calculations", name).create_parser("vne", name)._actions
        needed = (each.option_strings[0] if each.option_strings else "…" for each in actions if each.required)
        yield f"command {name} needs ({', '.join(needed)})"
        for action in (each for each in actions if each.dest not in of_django):
            for flag in action.option_strings:
                yield f"command {name} takes {flag}" + (" alone" if action.nargs == 0 else "")
                yield from (f"command {name} takes {flag} {choice}" for choice in action.choices or ())


def json_keys():
    for name, *arguments in RUNS:
        with redirect_stdout(io.StringIO()) as printed:
            try:
                call_command(name, *map(str, arguments), "--json")
            except SystemExit as end:
                yield f"command {name} can exit with {end.code}"
        yield from (f"command {name} prints {path}" for path in _paths(json.loads(printed.getvalue())))


def _paths(data, path=""):
    if isinstance(data, dict):
        for key, value in data.items():
            yield from _paths(value, f"{path}.{'*' if path in ('.plants', '.levels') else key}")
    elif isinstance(data, list):
        for value in data:
            yield from _paths(value, f"{path}[]")
    elif data is not None:
        yield f"{path}: {type(data).__name__}"


def routes(patterns=None, prefix="/"):
    """Django's own, below /admin/, are Django's to keep."""
    for each in patterns or get_resolver().url_patterns:
        path = prefix + re.sub(r"<(\w+):\w+>", r"<\1>", str(each.pattern).removeprefix("^"))
        if isinstance(each, URLResolver) and path != "/admin/":
            yield from routes(each.url_patterns, path)
        else:
            yield f"route {path}"


def api():
    response = Client(headers={"Host": "localhost"}).get("/api/v1/openapi.json")
    described = response.json() if response.status_code == 200 else {"paths": {}}

    def keys(schema, path=""):
        if name := schema.get("$ref"):
            schema = described["components"]["schemas"][name.rpartition("/")[2]]
        for key, inner in schema.get("properties", {}).items():
            yield f"{path}.{key}"
            yield from keys(inner, f"{path}.{key}")
        for inner in [*schema.get("anyOf", ()), schema.get("items"), schema.get("additionalProperties")]:
            if isinstance(inner, dict):
                yield from keys(inner, path)

    for path, methods in described["paths"].items():
        for method, operation in methods.items():
            name, success = operation["operationId"], min(operation["responses"])
            yield f"api {name} is {method.upper()} {path}, {success}"
            yield from (f"api {name} takes {each['name']}" for each in operation["parameters"])
            for verb, body in (("takes", operation.get("requestBody", {})), ("gives", operation["responses"][success])):
                for content in body.get("content", {}).values():
                    yield from (f"api {name} {verb} {key}" for key in keys(content["schema"]))


def offered():
    return {*python_names(), *types(), *commands(), *json_keys(), *routes(), *api()}


if __name__ == "__main__":
    os.environ.update(DJANGO_SETTINGS_MODULE="vne_site.settings", VNE_RATE_LIMITS="off")
    django.setup()
    print(*sorted(offered()), sep="\n")
