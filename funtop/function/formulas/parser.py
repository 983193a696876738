"""The grammar of formulas.

sum     = product {("+" | "-") product}
product = signed {("*" | "/") signed | power}
signed  = {"+" | "-"} power
power   = atom [superscript] ["^" signed]
atom    = number | name | entry | name "(" sums ")" | name "[" sums "]" | "(" sum ")" | "|" sum "|"
sums    = sum {"," sum}

Saved results hold their formula as text. So text that was once accepted must never get another
reading, and a new reason to refuse it goes through `_Parser.doubt`, which loading skips.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction

from funtop.errors import FuntopError
from funtop.function.builder import Builder
from funtop.function.formulas.tokens import Token, error_at, tokenize
from funtop.function.hints import instead_of
from funtop.function.special import SPECIAL
from funtop.function.vocabulary import FUNCTIONS, call, named_primitive
from funtop.runtime.limits import MAX_DECIMAL_EXPONENT, MAX_DIGITS, MAX_NESTING

_CONSTANTS = {"pi": Builder.pi, "π": Builder.pi, "e": Builder.e}
_HEAD = re.compile(r"[\s\ufeff]*\w+\s*(?:\(([\w\s,]*)\)\s*)?:?=(?!=)")
_LONE_ARGUMENT = re.compile(r"\(\s*(\w+)\s*\)")
_EXPONENT_AS_NAME = re.compile(r"[0-9.]+([eE]\w*)")
_SINC_OF = {"np": "numpy.sinc", "numpy": "numpy.sinc", "sympy": "sympy.sinc"}
_DECIMAL_COMMA = "A decimal comma is ambiguous. Write 0.5 for a half"


def parse(graph: Builder, formula: str, variables: Sequence[str], lenient: bool = False) -> int:
    """Add a formula to the graph, and return its node."""
    return _Parser(graph, formula, variables, lenient).formula()


def declared_variables(formula: str) -> list[str] | None:
    """The variables in a leading `f(x, y) =`."""
    head = _HEAD.match(formula)
    return [name.strip() for name in head[1].split(",")] if head and head[1] else None


def tokens_of(formula: str) -> Iterator[Token]:
    """The tokens after the head, if there is one."""
    return tokenize(_body(formula))


def reserved(name: str) -> bool:
    """Whether a name is never taken for a variable unless the domain says so."""
    is_function = name.lower() in FUNCTIONS and name.lower() not in SPECIAL
    return is_function or name.lower() in _CONSTANTS or name == "√"


def is_special(name: str) -> bool:
    """Whether it names a function only where it is called, and is no variable."""
    return name.lower() in SPECIAL or name.lower() == "sinc" or bool(named_primitive(name.lower()))


def calls_special(formula: str, variables: Sequence[str]) -> bool:
    """Whether it has such a call, or any name from scipy.special."""
    names = (token.text for token in tokens_of(formula) if token.kind == "name")
    return "scipy.special." in formula or any(is_special(n) and n not in variables for n in names)


def _body(formula: str) -> str:
    """The formula with its head blanked, so that positions stay as they were typed."""
    head = _HEAD.match(formula)
    return " " * head.end() + formula[head.end() :] if head else formula


def _entries_by_position(formula: str, variables: Sequence[str]) -> dict[str, int]:
    """The axes of p[0], p[1], ..., if p is all that the formula names and clearly counts from 0."""
    tokens = [t for t in tokens_of(formula) if t.kind == "entry" or t.text in variables]
    arrays = {formula[token.start : token.end].partition("[")[0] for token in tokens}
    if len(arrays) != 1 or any(token.kind != "entry" for token in tokens):
        return {}
    (array,) = arrays
    axes = {f"{array}{axis}": axis for axis in range(len(variables))}
    counts_from_zero = any(axes.get(token.text) == 0 for token in tokens)
    return axes if counts_from_zero and axes.keys().isdisjoint(variables) else {}


class _Parser:
    def __init__(self, graph: Builder, text: str, variables: Sequence[str], lenient: bool) -> None:
        self.lenient = lenient
        self.graph = graph
        self.text = text
        self.axes = {name: axis for axis, name in enumerate(variables)}
        self.entries = self.axes | (_entries_by_position(text, variables) if "[" in text else {})
        self.tokens = tokens_of(text)
        self.previous = Token("start", "", 0, 0)
        self.token = next(self.tokens)
        self.open: list[str] = []
        self.in_dotted_power = False

    def formula(self) -> int:
        if self.token.kind == "end":
            raise FuntopError("The formula is empty. Give one such as sin(3*x) + x^2.")
        node = self.sum()
        if self.token.kind != "end":
            raise self.unexpected("an operator")
        return node

    def sum(self) -> int:
        node = self.product()
        while self.token.kind in ("+", "-"):
            sign = self.advance()
            node = self.apply(sign, "add" if sign.kind == "+" else "sub", node, self.product())
        return node

    def product(self) -> int:
        node, divided = self.signed(), False
        while True:
            token = self.token
            if token.kind in ("*", "/"):
                divided = self.advance().kind == "/"
                node = self.apply(token, "div" if divided else "mul", node, self.signed())
            elif not self.at_implied_product():
                return node
            elif "\n" in self.text[self.previous.end : token.start]:
                raise self.error(
                    "A line starts without an operator. Write one formula, with + or *"
                )
            elif divided:
                raise self.error("A product like 1/2x is ambiguous. Write 1/(2*x) or (1/2)*x")
            else:
                node = self.apply(token, "mul", node, self.power())

    def at_implied_product(self) -> bool:
        if self.token.kind == "|":
            return [kind for kind in self.open if kind != "^"][-1:] != ["|"]
        return self.token.kind in ("name", "entry", "(")

    def signed(self) -> int:
        negative = False
        while self.token.kind in ("+", "-"):
            negative ^= self.advance().kind == "-"
        node = self.power()
        return self.graph.apply("neg", node) if negative else node

    def power(self) -> int:
        first = self.token
        node = self.atom()
        if self.token.kind == "superscript":
            raised = self.advance()
            node = self.apply(raised, "pow", node, self.number(raised))
        if self.token.kind != "^":
            return node
        dotted = self.at_dotted_power()
        if self.open[-1:] == ["^"] and (dotted or self.in_dotted_power):
            self.doubt("A power like x.^2.^3 is ambiguous. Write (x^2)^3 or x^(2^3)")
        outer, self.in_dotted_power = self.in_dotted_power, dotted
        with self.nested("^") as caret:
            exponent = self.signed()
        self.in_dotted_power = outer
        touching = self.previous.end == self.token.start and self.previous.kind not in (")", "]")
        if touching and self.at_implied_product():
            constant_base = first.kind == "number" or first.text.lower() in _CONSTANTS
            if constant_base or self.previous.kind != "number":  # x^2y is a monomial
                raise self.error("A power like e^2x is ambiguous. Write e^(2*x) or e^2*x")
        return self.apply(caret, "pow", node, exponent)

    def at_dotted_power(self) -> bool:
        """MATLAB's powers group from the left. In 2.^x, the number has taken the dot."""
        start = self.token.start
        return self.text[start] == "." or (self.text[start - 1] == "." and bool(self.axes))

    def atom(self) -> int:
        kind = self.token.kind
        if kind == "number":
            return self.number(self.advance())
        if kind == "name":
            return self.name(self.advance())
        if kind == "entry":
            return self.entry(self.advance())
        if kind not in ("(", "|"):
            raise self.unexpected("a number, a name or '('")
        with self.nested(kind):
            node = self.sum()
        self.close(")" if kind == "(" else "|")
        return node if kind == "(" else self.graph.apply("abs", node)

    def number(self, token: Token) -> int:
        if len(token.text) > MAX_DIGITS:
            raise self.error(f"A number has more than {MAX_DIGITS:,} digits. Round it", token)
        if abs(int(token.text.lower().partition("e")[2] or 0)) > MAX_DECIMAL_EXPONENT:
            raise self.error("A number is far beyond the range of doubles. Rescale it", token)
        exponent = _EXPONENT_AS_NAME.match(token.text)
        if exponent and exponent[1] in self.axes:
            factor, rest = token.text[: exponent.start(1)], token.text[exponent.start(1) :]
            self.doubt(
                f"{token.text} is ambiguous, since {exponent[1]} is a variable. Write "
                f"{factor}*{rest} or {factor}*10^({rest[1:]})",
                token,
            )
        return self.graph.constant(Fraction(token.text))

    def entry(self, token: Token) -> int:
        if token.text not in self.entries:
            raise self.error(
                f"{self.text[token.start : token.end][:40]} stands for the variable "
                f"{token.text[:40]}, which the domain lacks. Use the domain's names, or add it",
                token,
            )
        return self.graph.variable(self.entries[token.text])

    def variable(self, token: Token) -> int:
        name = token.text
        if token.end - token.start > len(name) and reserved(name):
            self.doubt(
                f"{name} is both a variable and a library's name. Rename the variable", token
            )
        if token.end - token.start > len(name) and is_special(name) and self.token.kind == "(":
            self.doubt(f"{name} is both a variable and a function. Rename the variable", token)
        lone = _LONE_ARGUMENT.match(self.text, self.token.start)
        if lone and (lone[1].isdecimal() or lone[1] in self.axes):
            inner = lone[1][:40]
            other = f"{name}[{inner}] for an entry" if inner.isdecimal() else "a function in full"
            self.doubt(
                f"{name}({inner}) is ambiguous. Write {name}*{inner} for a product, or {other}",
                token,
            )
        return self.graph.variable(self.axes[name])

    def name(self, token: Token) -> int:
        name = "sqrt" if token.text == "√" else token.text.lower()
        if token.text in self.axes:
            return self.variable(token)
        if name in _CONSTANTS:
            return _CONSTANTS[name](self.graph)
        if name == "sinc":  # the libraries disagree on what it is
            name = _SINC_OF.get(self.text[token.start : token.end].partition(".")[0], name)
        is_called = self.token.kind in ("(", "[")
        if is_called and named_primitive(name):
            return self.call(name, token)
        if name not in FUNCTIONS or (name in SPECIAL and not is_called):
            raise self.error(self.unknown_name(token.text), token)
        if not is_called:
            raise self.error(f"Syntax error: {name} needs brackets, as in {name}(x) or {name}(x)^2")
        return self.call(name, token)

    def call(self, name: str, token: Token) -> int:
        doubtful_comma, closing = None, ")" if self.token.kind == "(" else "]"
        with self.nested("("):
            arguments = [self.sum()]
            while self.token.kind == ",":
                doubtful_comma = self.token if self.at_decimal_comma() else doubtful_comma
                self.advance()
                arguments.append(self.sum())
        self.close(closing)
        primitive = named_primitive(name)
        arity = len(primitive.variables) if primitive else FUNCTIONS[name][0]
        if doubtful_comma and len(arguments) > (arity or 2):
            raise self.error(f"{_DECIMAL_COMMA}, or a space between arguments", doubtful_comma)
        if len(arguments) != (arity or max(2, len(arguments))):
            words = {1: "one argument", 2: "two arguments", None: "two or more arguments"}
            wanted = words.get(arity, f"{arity} arguments")
            raise self.error(f"{name} takes {wanted}, not {len(arguments)}", token)
        with self.located(token):
            return call(self.graph, name, *arguments)

    def unknown_name(self, name: str) -> str:
        if self.token.kind in ("(", "[") and len(name) > 1:
            return f"Unknown function {name[:40]!r}. {instead_of(name.lower()[:40])}"
        if name.lower() in SPECIAL:
            return (
                f"Unknown name {name!r}. The function needs brackets, as in {name}(x), and a "
                "variable must be in the domain"
            )
        if len(name) < 9 and all(letter in self.axes for letter in name):
            return f"Unknown name {name!r}. For a product, write {'*'.join(name)}"
        if not self.axes:
            return f"Unknown name {name[:40]!r}. Only numbers, pi, e and functions can stand here"
        return (
            f"Unknown name {name[:40]!r}. The variables are {', '.join(self.axes)}: "
            "correct the name, or add it to the domain"
        )

    def advance(self) -> Token:
        self.previous, self.token = self.token, next(self.tokens, self.token)
        return self.previous

    def close(self, bracket: str) -> None:
        if self.token.kind != bracket:
            raise self.unexpected(repr(bracket))
        self.advance()

    @contextmanager
    def nested(self, kind: str) -> Iterator[Token]:
        if len(self.open) >= MAX_NESTING:
            raise self.error(f"The formula is nested more than {MAX_NESTING} deep. Flatten it")
        self.open.append(kind)
        yield self.advance()
        self.open.pop()

    @contextmanager
    def located(self, token: Token) -> Iterator[None]:
        try:
            yield
        except FuntopError as error:
            raise self.error(str(error).rstrip("."), token) from None

    def apply(self, token: Token, operation: str, *operands: int) -> int:
        with self.located(token):
            return self.graph.apply(operation, *operands)

    def at_decimal_comma(self) -> bool:
        digit_follows = self.text[self.token.end : self.token.end + 1].isdecimal()
        after_integer = self.previous.kind == "number" and self.previous.text.isdecimal()
        touching = self.previous.end == self.token.start
        return self.token.kind == "," and after_integer and touching and digit_follows

    def unexpected(self, wanted: str) -> FuntopError:
        if self.at_decimal_comma():
            return self.error(_DECIMAL_COMMA)
        if self.token.kind == "[":
            return self.error("Syntax error: '[' is for Exp[x] and x[0] only. Group with ( and )")
        found = (
            "the formula ends" if self.token.kind == "end" else f"found {self.token.text[:40]!r}"
        )
        return self.error(f"Syntax error: expected {wanted}, but {found}")

    def doubt(self, problem: str, token: Token | None = None) -> None:
        if not self.lenient:
            raise self.error(problem, token)

    def error(self, problem: str, token: Token | None = None) -> FuntopError:
        return error_at(self.text, (token or self.token).start, problem)
