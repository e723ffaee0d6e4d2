"""The classes and aliases that public names take and return.

They are found in the source, since an evaluated annotation has lost the names of its aliases.
"""

import ast
import inspect
from functools import cache
from importlib import import_module


def reachable(module, name, found):
    """Adds the name's definition to `found` under `module.Name`, and so all that its annotations lead to."""
    node = _names(module).get(name)
    if isinstance(node, ast.ImportFrom):
        original = next(each.name for each in node.names if (each.asname or each.name) == name)
        if node.module.partition(".")[0] == "calculations":
            reachable(node.module, original, found)
    elif node and f"{module}.{name}" not in found:
        found[f"{module}.{name}"] = node
        for annotation in _annotations(node):
            for place in _mentioned(module, annotation):
                reachable(*place, found)


def types_of(public):
    """`public` has pairs of a module and a name."""
    found = {}
    for module, name in public:
        reachable(module, name, found)
    return {path for path, node in found.items() if not isinstance(node, ast.FunctionDef) and "._" not in path}


@cache
def _names(module):
    names = {}
    for top in ast.parse(inspect.getsource(import_module(module))).body:
        for node in top.body if isinstance(top, ast.If) else [top]:
            match node:
                case ast.ImportFrom():
                    names |= {each.asname or each.name: node for each in node.names}
                case ast.ClassDef(name=name) | ast.FunctionDef(name=name):
                    names[name] = node
                case ast.Assign(value=ast.Call(func=ast.Name("TypeVar"))):
                    pass
                case ast.Assign(targets=[ast.Name(name)]) | ast.AnnAssign(target=ast.Name(name)):
                    names[name] = node
    return names


def _annotations(node):
    if isinstance(node, ast.FunctionDef):
        yield from (each.annotation for each in ast.walk(node.args) if isinstance(each, ast.arg))
        yield node.returns
    elif isinstance(node, ast.ClassDef):
        yield from node.bases
        for member in node.body:
            if isinstance(member, ast.AnnAssign) and not member.target.id.startswith("_"):
                yield member.annotation
            elif isinstance(member, ast.FunctionDef) and (member.name[0] != "_" or member.name.endswith("__")):
                yield from _annotations(member)
    else:
        yield node.value


def _mentioned(module, annotation):
    match annotation:
        case ast.Name(name):
            yield module, name
        case ast.Attribute(ast.Name(outer), name):
            inner = getattr(import_module(module), outer, None)
            if inspect.ismodule(inner) and inner.__name__.startswith("calculations."):
                yield inner.__name__, name
        case ast.Constant(str(quoted)):
            yield from _mentioned(module, ast.parse(quoted, mode="eval"))
        case ast.Subscript(ast.Name("Literal")):
            pass
        case ast.AST():
            for part in ast.iter_child_nodes(annotation):
                yield from _mentioned(module, part)
