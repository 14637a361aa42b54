"""Compare `twigq --strict` with libxml2 on generated XPath 1.0 queries.

    pip install lxml
    python3 tests/differential.py target/release/twigq --queries 100000

A document and its queries come from one seed, which is printed with each difference. The exit
status is 1 if there is any.

libxml2 departs from the specification in a few ways, which the run keeps clear of:

1. It writes numbers with 15 digits or an exponent. Where a query converts a number to a string,
   libxml2's copy of the query calls `spec-string`, defined here.
2. It reads "1e1" and "-" as numbers, and long numerals inexactly. Where a query converts a string
   to a number, its copy calls `spec-number`. No node's string value is of those kinds.
3. From an attribute, its `following` axis leaves out the element's descendants. No query takes
   that axis from an attribute.
4. It misplaces namespace nodes in document order, and makes one for `xmlns=""`. Queries only count
   namespace nodes, and no document has that declaration.

lxml cannot return the root node, so whether a query selects it is asked separately.
"""

from __future__ import annotations

import argparse
import json
import math
import re
import subprocess
import sys
from dataclasses import dataclass
from decimal import Decimal
from random import Random
from typing import Any

from lxml import etree

QUERIES_PER_DOCUMENT = 100
NAMESPACES = {"p": "urn:one", "q": "urn:two"}
NAMES = ["a", "a", "a", "b", "b", "c", "p:a", "q:b"]
ATTRIBUTES = ["k", "m", "p:k", "id", "xml:lang"]
# Numerals end in a space, so that joined texts never form a long one.
TEXTS = ["1 ", "2 ", " 2 ", "3 ", "10 ", "-1 ", "2.5 ", "x", "y", "x y", "X", " ", "é水🌲", "i1 i2"]
AXES = [
    *["child"] * 5,
    *["descendant", "attribute", "parent"] * 2,
    *["descendant-or-self", "ancestor", "ancestor-or-self", "self"],
    *["following", "following-sibling", "preceding", "preceding-sibling"],
]
COMPARISONS = ["=", "=", "!=", "<", "<=", ">", ">="]

# These stand before a parenthesis in a generated query, where its value is converted.
TO_STRING, TO_NUMBER = "§", "¤"


def document(random: Random) -> str:
    """An XML document of up to a few hundred nodes."""

    def attribute(name: str) -> str:
        values = {"id": [f"i{next(ids)}"], "xml:lang": ["en", "EN-gb", "de"]}.get(name, TEXTS)
        return f" {name}='{random.choice(values)}'"

    def filler() -> str:
        aside = random.choice(["<!--x-->", "<?pi 2?>", "<?a y?>"])
        return random.choices(["", random.choice(TEXTS), aside], [5, 4, 1])[0]

    def element(size: int, declarations: str) -> str:
        name = random.choice(NAMES)
        attributes = "".join(map(attribute, random.sample(ATTRIBUTES, random.randrange(4))))
        content = filler()
        while size > 1:
            share = random.randint(1, max(1, (size - 1) // random.choice([1, 2, 5])))
            inner = random.choices(["", " xmlns='urn:one'", " xmlns:p='urn:three'"], [40, 1, 1])
            content += element(share, inner[0]) + filler()
            size -= share
        return f"<{name}{declarations}{attributes}>{content}</{name}>"

    ids = iter(range(sys.maxsize))
    root = element(random.choice([5, 15, 40, 90]), " xmlns:p='urn:one' xmlns:q='urn:two'")
    before, after = (random.choice(["", "", "<!--y-->", "<?pi x?>"]) for _ in range(2))
    return f"<!DOCTYPE r [<!ATTLIST a id ID #IMPLIED>]>{before}{root}{after}"


@dataclass(frozen=True)
class Generator:
    """Makes expressions for one place in a query."""

    random: Random
    depth: int
    # lxml starts at the root element and twigq at the root node, so only predicates use the focus.
    has_focus: bool = False
    on_attribute: bool = False

    def pick(self, *choices: str) -> str:
        return self.random.choice(choices)

    def inner(self) -> Generator:
        return Generator(self.random, self.depth - 1, self.has_focus, self.on_attribute)

    def query(self) -> str:
        makers = [self.nodes, self.boolean, self.number, self.string]
        return self.random.choices(makers, [7, 1, 1, 1])[0]()

    def nodes(self) -> str:
        inner = self.inner()
        match self.random.randrange(20) if self.depth > 0 else -1:
            case 0 | 1:
                return f"{inner.nodes()} | {inner.nodes()}"
            case 2 | 3:
                return f"({inner.nodes()})[{self.predicate(on_attribute=True)}]"
            case 4:
                return f"({inner.nodes()})/{self.steps(on_attribute=True)}"
            case 5:
                return f"id({self.pick(inner.nodes(), repr('i3 i0 i1'))})"
        if self.has_focus and self.random.random() < 0.85:
            return self.steps(self.on_attribute)
        return self.pick("//", "//", "//", "/*/", "/descendant::*/") + self.steps(False)

    def steps(self, on_attribute: bool) -> str:
        path = ""
        for _ in range(self.random.choice([1, 1, 1, 2, 2, 3])):
            axis = self.pick(*(axis for axis in AXES if not (on_attribute and axis == "following")))
            on_attribute = axis == "attribute" or (on_attribute and axis.endswith("self"))
            path += self.pick("/", "/", "/", "//") if path else ""
            path += self.step(axis, on_attribute)
        return path

    def step(self, axis: str, on_attribute: bool) -> str:
        if axis in ("parent", "self") and self.random.random() < 0.5:
            return ".." if axis == "parent" else "."
        if axis == "attribute":
            step = self.pick("@", "@", "attribute::") + self.pick(*ATTRIBUTES, "*", "p:*", "node()")
        else:
            kinds = ["text()", "comment()", "processing-instruction()"]
            rare = self.pick(*kinds, "processing-instruction('pi')", "p:*")
            test = self.pick(*NAMES, "*", "*", "*", "node()", "node()", "text()", rare)
            step = test if axis == "child" else f"{axis}::{test}"
        while self.depth > 0 and self.random.random() < 0.3:
            step += f"[{self.predicate(on_attribute)}]"
        return step

    def predicate(self, on_attribute: bool) -> str:
        inner = Generator(self.random, self.depth - 1, True, on_attribute)
        makers = [inner.position, inner.nodes, inner.boolean, inner.number, inner.string]
        return self.random.choices(makers, [6, 4, 8, 1, 1])[0]()

    def position(self) -> str:
        small, comparison = self.pick("1", "1", "2", "3"), self.pick(*COMPARISONS)
        tests = [f"position() {comparison} {small}", f"position() {comparison} last()"]
        return self.pick(small, small, "last()", f"last() - {small}", "position() mod 2", *tests)

    def boolean(self) -> str:
        inner, comparison = self.inner(), self.pick(*COMPARISONS)
        match self.random.randrange(12 if self.depth > 0 else 6):
            case 0 | 1:
                return f"{inner.nodes()} {comparison} {self.pick(self.literal(), self.numeral())}"
            case 2:
                return f"{inner.nodes()} {comparison} {inner.nodes()}"
            case 3:
                return f"{self.pick('not', 'boolean')}({inner.nodes()})"
            case 4:
                return f"{self.pick('contains', 'starts-with')}({inner.nodes()}, {self.literal()})"
            case 5:
                return self.pick("true()", "false()", *["lang('en')"] * 2 * self.has_focus)
            case 6 | 7:
                return f"{inner.boolean()} {self.pick('and', 'or')} {inner.boolean()}"
            case 8:
                return f"{self.pick('not', 'boolean')}({inner.query()})"
            case 9:
                return f"{self.pick(inner.string(), inner.nodes())} = {inner.string()}"
            case 10:
                return f"{inner.comparand()} {comparison} {inner.comparand()}"
        return f"({inner.boolean()}) {comparison} {inner.comparand()}"

    def number(self) -> str:
        inner = self.inner()
        match self.random.randrange(10 if self.depth > 0 else 5):
            case 0:
                focused = ["position()", "last()", "number()", "string-length()"]
                return self.pick(self.numeral(), *focused * self.has_focus)
            case 1:
                return self.numeral()
            case 2 | 3:
                return f"{self.pick('count', 'count', 'sum', 'string-length')}({inner.nodes()})"
            case 4:
                return f"count(({inner.nodes()})/namespace::{self.pick('*', 'p', 'xml')})"
            case 5 | 6 | 7:
                operator = self.pick("+", "-", "*", "div", "mod")
                return f"{inner.as_number()} {operator} {inner.as_number()}"
            case 8:
                return f"-{inner.as_number()}"
        return f"{self.pick('floor', 'ceiling', 'round', 'number')}({inner.as_number()})"

    def string(self) -> str:
        inner = self.inner()
        about = self.pick("name", "local-name", "namespace-uri", "string", "normalize-space")
        match self.random.randrange(9 if self.depth > 0 else 3):
            case 0:
                return f"{about}()" if self.has_focus else self.literal()
            case 1:
                return self.literal()
            case 2 | 3:
                return f"{about}({inner.nodes()})"
            case 4:
                return f"{self.pick('string', 'normalize-space')}({inner.as_string()})"
            case 5:
                return f"translate({inner.as_string()}, 'x2水x', {self.literal()})"
            case 6:
                length = self.pick("", f", {inner.as_number()}")
                return f"substring({inner.as_string()}, {inner.as_number()}{length})"
        function = self.pick("concat", "substring-before", "substring-after")
        return f"{function}({inner.as_string()}, {inner.as_string()})"

    def as_number(self) -> str:
        """A value of any type, where a number is due."""
        match self.random.randrange(8):
            case 0:
                return f"{TO_NUMBER}({self.string()})"
            case 1:
                return f"({self.boolean()})"
            case 2 | 3:
                return f"({self.nodes()})"
        return f"({self.number()})"

    def comparand(self) -> str:
        """Equality would not convert a string to a number, so this says that it must."""
        value = self.as_number()
        return f"number({value})" if value.startswith(TO_NUMBER) else value

    def as_string(self) -> str:
        """A value of any type, where a string is due."""
        if self.random.random() < 0.2:
            return f"{TO_STRING}({self.number()})"
        return self.random.choices([self.string, self.nodes, self.boolean], [4, 4, 1])[0]()

    def literal(self) -> str:
        return f"'{self.pick(*TEXTS, '', '2', 'a')}'"

    def numeral(self) -> str:
        return self.pick("0", "1", "1", "2", "2", "3", "10", "2.5", ".5")


def spec_string(_: object, number: float) -> str:
    if not math.isfinite(number):
        return json.dumps(number)
    return format(Decimal(repr(number)).normalize(), "f") if number else "0"


def spec_number(_: object, text: str) -> float:
    is_numeral = re.fullmatch(r"[ \t\r\n]*-?([0-9]+\.?[0-9]*|\.[0-9]+)[ \t\r\n]*", text)
    return float(text) if is_numeral else math.nan


class Libxml2:
    """One parsed document."""

    def __init__(self, text: str) -> None:
        functions = {(None, "spec-string"): spec_string, (None, "spec-number"): spec_number}
        self.found: dict[str, tuple[list[object], str]] = {}
        self.tree: Any = etree.fromstring(text).getroottree()
        self.evaluate: Any = etree.XPathEvaluator(
            self.tree, namespaces=NAMESPACES, extensions=functions
        )

    def answer(self, query: str) -> list[object]:
        query = query.replace(TO_STRING, "spec-string").replace(TO_NUMBER, "spec-number")
        result = self.evaluate(query)
        if isinstance(result, list):
            has_root = self.evaluate(f"boolean(({query})[not(..)])")
            return ["/"] * has_root + [self.identify(node) for node in result]
        if isinstance(result, float):
            return [("number", spec_string(None, result))]
        return [("boolean" if isinstance(result, bool) else "string", result)]

    def identify(self, node: Any) -> object:
        """lxml gives text and attributes as strings that know their element."""
        if isinstance(node, etree._ElementUnicodeResult):
            holder = self.identify(node.getparent())
            return holder, node.attrname, node.is_tail, str(node)
        return node

    def read(self, row: dict[str, Any]) -> list[object]:
        """One of twigq's results in the same form. A node is found again by its path."""
        if "path" not in row:
            value = (
                spec_string(None, float(row["value"])) if row["kind"] == "number" else row["value"]
            )
            return [(row["kind"], value)]
        path = row["path"]
        if path not in self.found:
            self.found[path] = self.answer(path), self.evaluate(f"string({path})")
        nodes, value = self.found[path]
        return nodes if value == row["value"] else [("wrong value", row)]


def difference(binary: str, text: str, libxml2: Libxml2, query: str) -> tuple[str | None, bool]:
    """How twigq's answer differs, if it does; and whether the query has any result."""
    expected = libxml2.answer(query)
    query = query.replace(TO_STRING, "").replace(TO_NUMBER, "")
    bindings = [f"-N{prefix}={uri}" for prefix, uri in NAMESPACES.items()]
    command = [binary, "query", "--strict", "--json", "-j1", *bindings, "--", query]
    run = subprocess.run(
        command, input=text, capture_output=True, encoding="utf-8", timeout=60, check=False
    )
    rows = [json.loads(line) for line in run.stdout.splitlines()]
    found = [result for row in rows for result in libxml2.read(row)]
    if found == expected and run.returncode == (0 if expected else 1):
        return None, bool(expected)
    shown = [row.get("path", row["value"]) for row in rows]
    return f"{query}\n  libxml2: {expected}\n  twigq:   {shown} {run.stderr}", bool(expected)


def main() -> int:
    parser = argparse.ArgumentParser(description="Compare twigq --strict with libxml2.")
    parser.add_argument("binary", help="the twigq program")
    parser.add_argument("--queries", type=int, default=100_000)
    parser.add_argument("--seed", type=int, default=0, help="the first seed")
    options = parser.parse_args()

    total = with_results = differences = 0
    for seed in range(
        options.seed, options.seed + math.ceil(options.queries / QUERIES_PER_DOCUMENT)
    ):
        random = Random(seed)
        text = document(random)
        libxml2 = Libxml2(text)
        for _ in range(QUERIES_PER_DOCUMENT):
            query = Generator(random, depth=random.choice([1, 2, 2, 3])).query()
            report, has_results = difference(options.binary, text, libxml2, query)
            total += 1
            with_results += has_results
            if report:
                differences += 1
                print(f"seed {seed}: {text}\n{report}\n", flush=True)
    version = ".".join(map(str, etree.LIBXML_VERSION))
    print(
        f"{total} queries, {with_results} with results: {differences} differ from libxml2 {version}"
    )
    return 1 if differences else 0


if __name__ == "__main__":
    sys.exit(main())
