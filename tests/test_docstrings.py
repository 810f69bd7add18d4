"""Everything public has a NumPy-style docstring that matches its signature."""

import dataclasses
import enum
import importlib
import inspect
import re
from functools import cached_property

import pytest
from numpydoc.docscrape import NumpyDocString

import mubeta
from tests.test_public_names import public_names

# A parameter or field whose name or type matches the first pattern must be described by the second.
MUST_STATE = {
    "its shape": (r": (?!.*(Callable|Mapping|dict)).*(ndarray|Array|_Supports)", r"shape"),
    "its unit": (
        r"^(\w+_)?rate: (?!bool)|^(hop|window|duration|timeout|time): (float|tuple)",
        r"Hz|hertz|second|sample|as in `",
    ),
}


def public_objects():
    found = {}
    for owner, names in public_names():
        for name in () if " " in owner else names:
            value = getattr(importlib.import_module(owner), name)
            if inspect.isfunction(value) or inspect.isclass(value):
                found.setdefault(value, f"{value.__module__}.{name}")
    return [pytest.param(value, id=name) for value, name in found.items()]


def own_members(cls):
    """The public methods and properties that we wrote, in the class or in one of its bases."""
    fields = getattr(cls, "__dataclass_fields__", ())
    for name, member in inspect.getmembers_static(cls):
        is_method = isinstance(member, property | cached_property | classmethod | staticmethod)
        owner = next((base for base in cls.__mro__ if name in vars(base)), object)
        ours = owner.__module__.startswith(("mubeta", __name__))
        if (
            ours
            and name[0] != "_"
            and name not in fields
            and (is_method or inspect.isfunction(member))
        ):
            yield name, getattr(cls, name)


def parameters_of(value):
    if inspect.isclass(value) and issubclass(value, BaseException | enum.Enum):
        return {}
    found = inspect.signature(value).parameters
    return {name: each for name, each in found.items() if name != "self" and name[0] != "_"}


def described(doc, *sections):
    return {
        name.strip().lstrip("\\*"): entry
        for section in sections
        for entry in doc[section]
        for name in entry.name.split(",")
    }


def faults_of(value, in_full=True):
    text = inspect.getdoc(value) or ""
    if not text or (dataclasses.is_dataclass(value) and text.startswith(f"{value.__name__}(")):
        yield "has no docstring"
        return
    doc = NumpyDocString(text)
    if not callable(value) or not (in_full or doc["Parameters"]):
        return
    parameters, entries = parameters_of(value), described(doc, "Parameters", "Other Parameters")
    if not any(each.kind == each.VAR_KEYWORD for each in parameters.values()):
        yield from (f"has no parameter {name}" for name in entries.keys() - parameters)
    if inspect.isclass(value):
        for base in value.__mro__ if dataclasses.is_dataclass(value) else [value]:
            inherited = described(NumpyDocString(base.__doc__ or ""), "Parameters", "Attributes")
            entries = inherited | entries
    elif inspect.signature(value).return_annotation is not None and not (
        doc["Returns"] or doc["Yields"]
    ):
        yield "does not say what it returns"
    for name, parameter in parameters.items():
        yield from faults_of_entry(name, parameter, entries.get(name))


def faults_of_entry(name, parameter, entry):
    if entry is None or not entry.desc:
        yield f"does not describe {name}"
        return
    typed = f"{name}: {inspect.formatannotation(parameter.annotation)}"
    for what, (applies, stated) in MUST_STATE.items():
        if re.search(applies, typed) and not re.search(stated, f"{entry.type} {entry.desc}", re.I):
            yield f"does not give {name} {what}"


def all_faults(value):
    faults = list(faults_of(value))
    # The methods of the classes that `mubeta` itself offers are held to the whole standard.
    in_full = getattr(mubeta, value.__name__, None) is value
    for name, member in own_members(value) if inspect.isclass(value) else ():
        faults += [f"{name} {fault}" for fault in faults_of(member, in_full)]
    return faults


@pytest.mark.parametrize("value", public_objects())
def test_it_is_documented(value):
    assert not all_faults(value)


def test_the_check_finds_each_kind_of_fault():
    from numpy.typing import ArrayLike

    def careless(signal: ArrayLike, rate: float, seed: int) -> float:
        """Do something.

        Parameters
        ----------
        signal : array
            The EEG.
        rate : float
            How fast.
        gone : int
            No longer there.
        """

    @dataclasses.dataclass
    class Bare:
        def method(self): ...

    assert all_faults(careless) == [
        "has no parameter gone",
        "does not say what it returns",
        "does not give signal its shape",
        "does not give rate its unit",
        "does not describe seed",
    ]
    assert all_faults(Bare) == ["has no docstring", "method has no docstring"]
