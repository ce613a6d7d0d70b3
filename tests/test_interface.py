"""The public names, signatures and flags are those of `interface.txt`.

A released line of that file may gain optional arguments, and is otherwise never changed or removed.
After adding to the interface: python -m tests.test_interface > tests/interface.txt
"""

import dataclasses
import importlib
import inspect
import pkgutil
import re
from functools import cached_property

import ccmodel as cc
from ccmodel.cli.arguments import make_parser
from tests.support import ROOT

MODULES = (cc, cc.bias, cc.datasets, cc.size)


def signature(function):
    own = inspect.signature(function)
    bare = [p.replace(annotation=p.empty) for p in own.parameters.values() if p.name != "self"]
    return str(inspect.Signature(bare))


def classes():
    modules = (
        importlib.import_module(found.name)
        for found in pkgutil.walk_packages(cc.__path__, "ccmodel.")
    )
    return [
        thing
        for module in modules
        for thing in vars(module).values()
        if isinstance(thing, type) and thing.__module__ == module.__name__
    ]


def members(kind):
    """Each public member of a class, with the annotation of what it gives."""
    if dataclasses.is_dataclass(kind):
        yield from ((f.name, f.type) for f in dataclasses.fields(kind) if f.name[0] != "_")
    for name, member in inspect.getmembers(kind):
        if name[0] == "_":
            continue
        if inspect.isfunction(member):
            yield name + signature(member), member.__annotations__["return"]
        elif isinstance(member, property | cached_property):
            yield name, (getattr(member, "fget", None) or member.func).__annotations__["return"]


def library():
    """The public functions, and every result that can be reached from them."""
    known, waiting, lines = classes(), [], []

    def reach(annotation, module):
        # A result's `Figure` is matplotlib's.
        for word in re.findall(r"(?<![\w.])(?!Figure\b)\w+", annotation):
            named = [kind for kind in known if kind.__name__ == word]
            found = named if len(named) < 2 else [vars(inspect.getmodule(module))[word]]
            waiting.extend(kind for kind in found if kind not in waiting)

    for module in MODULES:
        for name in module.__all__:
            thing, call = getattr(module, name), ""
            if inspect.isfunction(thing) or thing is cc.Study:
                call = signature(thing)
                reach(thing.__annotations__.get("return", name), thing)
            lines.append(f"{module.__name__}.{name}{call}")
    results = []
    for kind in waiting:
        for member, annotation in members(kind):
            results.append(f"{kind.__name__}.{member}")
            reach(annotation, kind)
    return lines + sorted(results)


def command_line():
    (commands,) = make_parser()._subparsers._group_actions
    for name, parser in commands.choices.items():
        for action in parser._actions[1:]:
            yield f"ccmodel {name} {' '.join(action.option_strings) or action.metavar}"


def test_the_interface_is_the_pinned_one():
    pinned = (ROOT / "tests" / "interface.txt").read_text("utf-8").splitlines()
    assert [*library(), *command_line()] == pinned


def test_the_manual_lists_every_public_name():
    page = (ROOT / "docs" / "interface.md").read_text("utf-8")
    assert [name for module in MODULES for name in module.__all__ if f"{name}`" not in page] == []


if __name__ == "__main__":
    print(*library(), *command_line(), sep="\n")
