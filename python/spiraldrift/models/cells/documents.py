"""From a file's text to Myokit's model. Nothing but that text is read, and nothing in it is run."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import Any

import myokit
import myokit.formats.cellml as cellml
import myokit.formats.cellml.v1
import myokit.formats.cellml.v2
from lxml import etree

from ...errors import FileFormatError
from ..text_file import TextFile
from .remarks import collected_remarks

_PARSERS = {
    cellml.NS_CELLML_1_0: cellml.v1.CellMLParser,
    cellml.NS_CELLML_1_1: cellml.v1.CellMLParser,
    cellml.NS_CELLML_2_0: cellml.v2.CellMLParser,
}
_MATHML = f"{{{cellml.NS_MATHML}}}"
_RDF = f"{{{cellml.NS_RDF}}}"
_TERMS = ("membrane_voltage", "membrane_stimulus_current")
_VARIABLE = re.compile(r'Variable\[@name="(\w+)"\] in Component\[@name="(\w+)"\]')


@dataclass
class Document:
    """A parsed file.

    Attributes:
        model: Myokit's model.
        clocks: The unit of time of each CellML component that takes derivatives. Myokit ignores these.
        unset: The full names of variables and states that have no value. Myokit makes them zero.
        remarks: Myokit's other warnings.
    """

    model: Any
    clocks: dict[str, Any] = field(default_factory=dict)
    unset: set[str] = field(default_factory=set)
    remarks: list[str] = field(default_factory=list)


def parse_document(file: TextFile) -> Document:
    if not file.text.strip():
        raise FileFormatError("The file is empty.")
    with collected_remarks() as remarks:
        try:
            document = _cellml(file.text) if file.format == "CellML" else _mmt(file.text)
        except FileFormatError:
            raise
        except Exception as error:  # On a malformed file Myokit raises errors of many kinds.
            cause = str(error).strip().rstrip(".") or type(error).__name__
            raise FileFormatError(f"Myokit cannot read it as {file.format}: {cause:.500}.") from None
    for text in dict.fromkeys(remarks):
        variable = _VARIABLE.search(text)
        if variable and re.search("No value set|no initial value|is not connected", text):
            document.unset.add(f"{variable[2]}.{variable[1]}")
        elif not re.search("does not have a value|No value is defined", text):  # These repeat the above.
            document.remarks.append(_VARIABLE.sub(r"\2.\1", text))
    return document


def _mmt(text: str) -> Document:
    """The protocol and the script are cut off unread."""
    lines, quoted = [], False
    for line in text.split("\n"):
        if not quoted and line.lstrip().startswith(("[[protocol]]", "[[script]]")):
            break
        if quoted or not line.lstrip().startswith("#"):
            quoted ^= line.count('"""') % 2 == 1
        lines.append(line.rstrip())
    if not any(line.lstrip().startswith("[[model]]") for line in lines):
        raise FileFormatError("It has no [[model]] section, with which an .mmt file of a model begins.")
    try:
        return Document(myokit.parse_model([*lines, ""]))
    except myokit.ParseError as error:
        line = lines[error.line - 1] if 0 < error.line <= len(lines) else ""
        shown = "".join(char if char.isprintable() else " " for char in line[:100])
        cause = f"{error.name}. {error.desc or ''}".rstrip(". ")
        raise FileFormatError(
            f"It is not valid mmt on line {error.line}: {cause:.500}.\n    {shown}"
        ) from None


def _cellml(text: str) -> Document:
    root = _xml(text)
    tag = etree.QName(root)
    if tag.namespace not in _PARSERS:
        advice = " Download the raw file, not the page that shows it." if tag.localname == "html" else ""
        raise FileFormatError(
            f"It is XML, but not CellML 1.0, 1.1 or 2.0: its root is <{tag.localname:.60}>, in the "
            f"namespace {tag.namespace!r:.100}.{advice}"
        )
    if (element := root.find(f"{{{tag.namespace}}}import")) is not None:
        source = element.get("{http://www.w3.org/1999/xlink}href")
        raise FileFormatError(
            f"It imports {source!r:.100} on line {element.sourceline}, and imports are never followed. "
            "Flatten the model into one file first, as libCellML's Importer does."
        )
    parsed = _PARSERS[tag.namespace]().parse(root)
    if tag.namespace != cellml.NS_CELLML_2_0:
        _annotate(root, parsed)
    clocks = {}
    for component in root.iterfind(f"{{{tag.namespace}}}component"):
        units = {
            parsed[component.get("name")][clock.text.strip()].units().myokit_unit()
            for clock in component.iterfind(f"{_MATHML}math//{_MATHML}bvar/{_MATHML}ci")
        }
        if len(units) > 1:
            raise FileFormatError(f"The component {component.get('name')} counts time in several units.")
        clocks.update({component.get("name"): unit for unit in units})
    return Document(parsed.myokit_model(), clocks)


def _annotate(root: Any, parsed: Any) -> None:
    """Myokit reads the Oxford annotations only at the top of a file, but most stand inside a variable."""
    terms = {term: term for term in _TERMS}  # As a bare id.
    for statement in root.iterfind(f".//{_RDF}Description/{{{cellml.NS_BQBIOL}}}is"):
        if (resource := statement.get(f"{_RDF}resource", "")).startswith(cellml.NS_OXMETA):
            about = statement.getparent().get(f"{_RDF}about", "").removeprefix("#")
            terms[about] = resource.removeprefix(cellml.NS_OXMETA)
    for element in root.iterfind("{*}component/{*}variable"):
        term = terms.get(element.get(f"{{{cellml.NS_CMETA}}}id"))
        if term in _TERMS:
            parsed[element.getparent().get("name")][element.get("name")].value_source().meta["oxmeta"] = term


def _xml(text: str) -> Any:
    # The text is decoded already, so its declaration of an encoding no longer holds.
    text = re.sub(r"\A\s*+<\?xml\s[^>]*+>", lambda match: "\n" * match[0].count("\n"), text)
    if re.match(r"\s*+<(!doctype html|html)", text, re.IGNORECASE):
        raise FileFormatError("It is a web page, not CellML. Download the raw file that the page shows.")
    # Refused before the parser sees them, so that none is fetched or expanded.
    if entity := re.search(r"<!ENTITY\s", text):
        line = text.count("\n", 0, entity.start()) + 1
        raise FileFormatError(
            f"It declares an XML entity on line {line}, and entities are never expanded. "
            "Write the entity's text in its place, and delete the declaration."
        )
    parser = etree.XMLParser(
        resolve_entities=False, load_dtd=False, no_network=True, remove_comments=True, remove_pis=True
    )
    try:
        root = etree.fromstring(text.encode(), parser)
    except etree.XMLSyntaxError as error:
        raise FileFormatError(
            f"It is not valid XML: {error.msg:.300}. Check that the file is whole."
        ) from None
    for reference in root.iterfind(f".//{_MATHML}math"):
        for unknown in reference.iter(etree.Entity):
            raise FileFormatError(
                f"A formula near line {reference.sourceline} uses the XML entity {unknown.text:.60}, and "
                "entities are never expanded. Write its text in its place."
            )
    etree.strip_elements(root, etree.Entity, with_tail=False)  # Those left are in the documentation.
    return root
