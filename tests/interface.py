"""Describes the public interface. Run it at a release to record one: see test_interface.py."""

import ast
import contextlib
import inspect
import io
import json
import re
import sys
from importlib import import_module
from pathlib import Path

from sdvsp_core.cli import main

TOWN = "solve data/town --routes 1,2 --json"
COMMANDS = [
    f"{TOWN} --why --save-a-bus 3 --sweep layover=0,5 --trade-off",
    f"{TOWN} --against-today",
    f"{TOWN} --depot 35,-40 --depot 35.02,-40.02",
    f"{TOWN} --method boost --target-vehicles 2",
    "solve tests/io/scenario_v1/trips.csv --json --compare tests/io/scenario_v1/scenario.json",
]
#: Objects whose keys are the user's own names.
BY_NAME = ("retimings", "shifts", "peak_by_route")


def printed(line):
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.suppress(SystemExit):
        assert main(line.split()) == 0, line
    return out.getvalue()


def flags(command):
    return sorted(set(re.findall(r"(?:^  |, )(--[\w-]+)", printed(f"{command} --help"), re.M)))


def json_keys(line):
    def paths(value, path):
        if isinstance(value, list):
            return {path} | {found for item in value for found in paths(item, path)}
        if not isinstance(value, dict) or path.endswith(BY_NAME):
            return {path}
        return {path}.union(*(paths(item, f"{path}/{key}") for key, item in value.items()))

    return sorted(paths(json.loads(printed(line)), "") - {""})


def arguments(function):
    """``name`` or ``name=default`` for each, with ``*`` before those passed only by name."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []
    found = []
    for p in parameters:
        mark = {p.KEYWORD_ONLY: "*", p.VAR_POSITIONAL: "...", p.VAR_KEYWORD: "**"}.get(p.kind, "")
        plain = isinstance(p.default, bool | int | float | str | type(None))
        default = "" if p.default is p.empty else f"={p.default!r}" if plain else "=..."
        if not p.name.startswith("_"):
            found.append(mark + p.name + default)
    return found


def described(name):
    """The arguments of an object and of each of its public members, by their full names."""
    module, _, attribute = name.rpartition(".")
    thing = getattr(import_module(module), attribute, None)
    if thing is None:
        thing = import_module(name)
    found = {name: arguments(thing)}
    if inspect.isclass(thing):
        own = [base for base in thing.__mro__ if base.__module__.startswith("sdvsp_core")]
        for member in {m for c in own for m in [*vars(c), *inspect.get_annotations(c)]}:
            if not member.startswith("_"):
                found[f"{name}.{member}"] = arguments(getattr(thing, member, None))
    return found


def public_names(root):
    """Each package's ``__all__``, and whatever the docs, notebooks and tests import."""
    names = set()
    for path in (root / "sdvsp_core").rglob("__init__.py"):
        package = ".".join(path.parent.relative_to(root).parts)
        names |= {f"{package}.{n}" for n in getattr(import_module(package), "__all__", ())}
    codes = [path.read_text() for path in root.glob("tests/**/*.py")]
    for page in root / "README.md", *root.glob("docs/*.md"):
        codes += re.findall(r"^```python\n(.*?)^```", page.read_text(), re.M | re.S)
    for notebook in root.glob("notebooks/**/*.ipynb"):
        cells = json.loads(notebook.read_text())["cells"]
        codes += ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]
    for node in (node for code in codes for node in ast.walk(ast.parse(code))):
        if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("sdvsp_core"):
            names |= {f"{node.module}.{a.name}" for a in node.names if not a.name.startswith("_")}
    return sorted(names)


if __name__ == "__main__":
    commands = re.findall(r"^    (\w+) ", printed("--help"), re.M)
    names = {}
    for name in public_names(Path.cwd()):
        members = described(name)
        names[name] = {key[len(name) :]: " | ".join(members[key]) for key in sorted(members)}
    record = {
        "names": names,
        "flags": {command: " ".join(flags(command)) for command in commands},
        "json": {line: " | ".join(json_keys(line)) for line in COMMANDS},
    }
    json.dump(record, sys.stdout, indent=1, ensure_ascii=False)
    print()
