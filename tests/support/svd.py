"""The chip makers' descriptions of their registers, which come with pyOCD."""

import re
import zipfile
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from xml.etree import ElementTree

from tests.support.needs import need


@cache
def read_svd(name):
    need(find_spec("pyocd"), "pyocd is not installed")
    archive = Path(find_spec("pyocd").origin).parent / "debug/svd/svd_data.zip"
    with zipfile.ZipFile(archive) as files:
        return ElementTree.fromstring(files.read(name))


def registers(node, prefix, base):
    for each in [*node.findall("register"), *node.findall("cluster")]:
        name = prefix + re.sub(r"\[?%s\]?", "0", each.findtext("name"))
        address = base + int(each.findtext("addressOffset"), 0)
        yield from registers(each, name, address)
        yield name, address
        for field in each.iterfind("fields/field"):
            bit = field.findtext("lsb") or field.findtext("bitOffset")
            yield name + field.findtext("name"), int(bit or -1)


def facts(svd):
    peripherals = {each.findtext("name"): each for each in svd.iter("peripheral")}
    for name, peripheral in peripherals.items():
        base = int(peripheral.findtext("baseAddress"), 0)
        for owner in (peripherals.get(peripheral.get("derivedFrom"), peripheral), peripheral):
            for node in owner.findall("registers"):
                yield from registers(node, f"{name}_", base)
        for each in peripheral.iter("interrupt"):
            for alias in (name, each.findtext("name")):
                yield f"{alias}_INTERRUPT", int(each.findtext("value"))
