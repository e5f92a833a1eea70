"""Every public class, function and method has a complete numpydoc docstring, whose examples run."""

import ast
import doctest
import inspect
import textwrap
from functools import cache

import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpydoc.docscrape import NumpyDocString

import levynb as lv


def is_ours(thing):
    return (inspect.isfunction(thing) or inspect.isclass(thing)) and thing.__module__.startswith("levynb")


def public_members(cls):
    """The members that a class defines or inherits from the package, each under its defining class."""
    for name in dir(cls):
        if not name.startswith("_") or name == "__call__":
            owner = next((base for base in cls.__mro__ if name in vars(base)), object)
            if is_ours(owner):
                yield f"{owner.__name__}.{name}", owner, getattr(owner, name)


def public_interface():
    """The public callables, each with the class that defines it or None, and the public properties."""
    callables, properties = {}, {}
    for name in lv.__all__:
        thing = getattr(lv, name)
        callables[name] = thing, None
        for label, owner, member in public_members(thing) if inspect.isclass(thing) else ():
            if inspect.isroutine(member) and callable(member):
                callables[label] = member, owner
            elif isinstance(member, property) or hasattr(member, "attrname"):  # or a cached property
                properties[label] = owner
    return callables, properties


CALLABLES, PROPERTIES = public_interface()
# A method with no docstring of its own shows the one that it inherits, whose examples need to run only once.
DOCSTRINGS = {inspect.getdoc(thing) or "": name for name, (thing, _) in CALLABLES.items()}


def names_in(section):
    return [name.strip().lstrip("\\*") for entry in section for name in entry.name.split(",")]


def arguments_of(thing):
    if inspect.isclass(thing) and issubclass(thing, Warning):
        return []
    return [name for name in inspect.signature(thing).parameters if name != "self" and name[0] != "_"]


def called_in(tree, function, owner):
    """The package's functions that a function calls by their plain names, or as methods of `self`."""
    for call in ast.walk(tree):
        match call:
            case ast.Call(func=ast.Name(id=name)):
                yield function.__globals__.get(name), None
            case ast.Call(func=ast.Attribute(value=ast.Name(id="self"), attr=name)):
                yield getattr(owner, name, None), owner


@cache
def syntax_of(function):
    made_by_python = function.__code__.co_filename.startswith("<")  # such as a dataclass's __init__
    return ast.parse("" if made_by_python else textwrap.dedent(inspect.getsource(function)))


def can_raise(thing, owner, seen):
    """Whether a `raise` statement of the package is within reach. Calls on other objects are not followed."""
    thing = getattr(thing, "__func__", thing)
    if not is_ours(thing) or thing in seen:
        return False
    seen.add(thing)
    if inspect.isclass(thing):
        return any(
            can_raise(getattr(thing, name, None), thing, seen) for name in ("__init__", "__post_init__")
        )
    function = inspect.unwrap(thing)
    tree = syntax_of(function)
    if any(isinstance(node, ast.Raise) for node in ast.walk(tree)):
        return True
    return any(can_raise(*callee, seen) for callee in called_in(tree, function, owner))


def faults_of(thing, owner):
    """What the docstring of a class, a function or a method lacks."""
    doc = NumpyDocString(inspect.getdoc(thing) or "")
    arguments = arguments_of(thing)
    described = names_in(doc["Parameters"] + doc["Other Parameters"])
    if inspect.isclass(thing) and not described:  # a record describes its fields as attributes
        described = [name for name in names_in(doc["Attributes"]) if name in arguments]
    returns = not inspect.isclass(thing) and inspect.signature(thing).return_annotation not in (None, "None")

    if not any(doc["Summary"]):
        yield "no summary"
    if sorted(described) != sorted(arguments):
        yield f"describes {described}, but takes {arguments}"
    if returns and not doc["Returns"]:
        yield "no Returns"
    if not doc["Raises"] and can_raise(thing, owner, set()):
        yield "no Raises"
    if not any(">>>" in line for line in doc["Examples"]):
        yield "no example"


@pytest.mark.parametrize("name", CALLABLES)
def test_docstring_is_complete(name):
    faults = list(faults_of(*CALLABLES[name]))
    assert not faults, "; ".join(faults)


def test_properties_are_described():
    def described(label, owner):
        name = label.partition(".")[2]
        return any(
            getattr(vars(base).get(name), "__doc__", None) for base in owner.__mro__ if name in vars(base)
        )

    assert not [label for label, owner in PROPERTIES.items() if not described(label, owner)]


def test_faults_are_found():
    def without_sections(X, T):
        """A summary alone."""

    assert list(faults_of(without_sections, None)) == [
        "describes [], but takes ['X', 'T']",
        "no Returns",
        "no example",
    ]
    assert can_raise(lv.NIG, None, set()) and can_raise(lv.TripleLaw.cdf, lv.TripleLaw, set())
    assert not can_raise(lv.Sample, None, set())


def examples():
    texts = dict(DOCSTRINGS)
    for label, owner in PROPERTIES.items():
        texts.setdefault(inspect.getdoc(getattr(owner, label.partition(".")[2])) or "", label)
    return [pytest.param(text, id=name) for text, name in texts.items() if ">>>" in text]


@pytest.mark.parametrize("docstring", examples())
def test_examples_run(docstring):
    plt.switch_backend("agg")
    test = doctest.DocTestParser().get_doctest(docstring, {"lv": lv, "np": np}, "docstring", None, 0)
    report = []
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE, verbose=False)
    failed = runner.run(test, out=report.append).failed
    plt.close("all")
    assert not failed, "".join(report)
