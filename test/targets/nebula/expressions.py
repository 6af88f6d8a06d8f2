"""The expressions that the stand-in knows. Each is parsed to a function of its variables."""
import datetime
import math
import re

from lexer import execution_error, semantic_error, syntax_error
from nebula3.common import ttypes as wire
from store import Polygon, murmur

DATE = r"(\d{1,5})-(\d\d?)-(\d\d?)"
TIME = r"(\d\d?):(\d\d?):(\d\d?)(\.\d+)?"


def parsed(pattern, text):
    match = re.fullmatch(pattern, text.decode())
    if not match:
        raise execution_error("Wrong value type: BAD_DATA")
    return match.groups()


def micros(fraction):
    return round(float(fraction or 0) * 1e6)


def instant(text, server):
    *fields, fraction, sign, hours, minutes = parsed(rf"{DATE}[T ]{TIME}(?:([+-])(\d\d):(\d\d))?", text)
    offset = int(f"{sign}1") * (int(hours) * 3600 + int(minutes) * 60) if sign else 0
    if not sign or server.is_before(3, 3):
        offset += server.options["zoneOffset"]
    at = datetime.datetime(*map(int, fields), micros(fraction)) - datetime.timedelta(seconds=offset)
    return wire.DateTime(at.year, at.month, at.day, at.hour, at.minute, at.second, at.microsecond)


def time_of_day(text):
    *fields, fraction = parsed(rf"{TIME}(?:\+00:00)?", text)
    return wire.Time(*map(int, fields), micros(fraction))


def shape(text):
    kind, body = parsed(r"(POINT|LINESTRING|POLYGON)\((.*)\)", text)
    rings = [
        [wire.Coordinate(*map(float, pair.split())) for pair in ring.split(",")]
        for ring in re.findall(r"\(([^()]*)\)", body) or [body]
    ]
    if kind == "POINT":
        return wire.Geography(ptVal=wire.Point(rings[0][0]))
    if kind == "LINESTRING":
        return wire.Geography(lsVal=wire.LineString(rings[0]))
    return wire.Geography(pgVal=Polygon(rings))


FUNCTIONS = {
    "date": lambda text: wire.Date(*map(int, parsed(DATE, text))),
    "time": time_of_day,
    "duration": lambda parts: wire.Duration(*(parts.get(key, 0) for key in ("seconds", "microseconds", "months"))),
    "st_geogfromtext": shape,
    "tointeger": int,
    "hash": lambda value: value if isinstance(value, int) else (murmur(value) + 2**63) % 2**64 - 2**63,
    "id": lambda vertex: vertex.vid,
    "src": lambda edge: edge.src,
    "dst": lambda edge: edge.dst,
    "rank": lambda edge: edge.rank,
    "type": lambda edge: edge.table.name.encode(),
}


def lookup(variables, name):
    if name not in variables:
        raise semantic_error(f"Alias used but not defined: `{name}'")
    return variables[name]


def call(tokens, name):
    arguments = tokens.bracketed(lambda: expression(tokens))
    if name == "datetime":
        return lambda variables: instant(arguments[0](variables), variables["$server"])
    if name not in FUNCTIONS:
        raise syntax_error(f"Unknown function  near `{name}'")
    return lambda variables: FUNCTIONS[name](*(argument(variables) for argument in arguments))


def map_literal(tokens):
    pairs = tokens.separated(lambda: (tokens.name(), tokens.expect(":"), expression(tokens)))
    tokens.expect("}")
    return lambda variables: {key: value(variables) for key, _, value in pairs}


def atom(tokens):
    kind, value = tokens.peek()
    if kind in ("int", "double", "string"):
        tokens.next(kind)
        if kind == "int" and value == 2**63:
            raise syntax_error(f"Out of range: near `{value}'")
        return lambda _: value
    if tokens.accept("-"):
        number = tokens.next("int", "double")
        return lambda _: -number
    if tokens.accept("$- ."):
        column = tokens.name()
        return lambda variables: lookup(variables["$-"], column)
    if tokens.accept("{"):
        return map_literal(tokens)
    if tokens.accept("["):
        items = tokens.separated(lambda: expression(tokens))
        tokens.expect("]")
        return lambda variables: [item(variables) for item in items]
    if kind == "parameter":
        tokens.next(kind)
        return lambda variables: lookup(variables["$parameters"], value)
    for word, constant in (("NULL", None), ("TRUE", True), ("FALSE", False)):
        if tokens.accept(word):
            return lambda _: constant
    name = tokens.next("word")
    if tokens.peek() == ("sign", "("):
        return call(tokens, name.lower())
    if tokens.accept("."):
        path = [tokens.name()] + ([tokens.name()] if tokens.accept(".") else [])
        return lambda variables: lookup(variables, name).property(*path)
    return lambda variables: lookup(variables, name)


def divide(a, b, server):
    if b != 0:
        return a / b
    if isinstance(a, int) and isinstance(b, int) or server.is_before(3, 4):
        raise execution_error("Wrong value type: DIV_BY_ZERO")
    return math.nan if a == 0 else math.copysign(math.inf, a)


def equals(a, b, _):
    return abs(a - b) < 1e-8 if isinstance(a, float) and isinstance(b, float) else a is not None and a == b


OPERATORS = {"/": divide, "==": equals}


def expression(tokens):
    left = atom(tokens)
    if tokens.peek()[1] in (",", ")"):
        return left
    for phrase, apply in OPERATORS.items():
        if tokens.accept(phrase):
            right = atom(tokens)
            return lambda variables: apply(left(variables), right(variables), variables["$server"])
    return left
