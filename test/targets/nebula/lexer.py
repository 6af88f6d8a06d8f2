"""nGQL's tokens, with the literal and name rules of NebulaGraph 3.8."""
import re


class Refused(Exception):
    def __init__(self, code, message):
        super().__init__(message)
        self.code, self.message = code, message


def syntax_error(message):
    return Refused(-1004, f"SyntaxError: {message}")


def semantic_error(message):
    return Refused(-1009, f"SemanticError: {message}")


def execution_error(message):
    return Refused(-1005, message)


TOKEN = re.compile(
    rb"""(?:[ \t\r\n]+|/\*.*?\*/|(?:\#|//)[^\n]*)*(?:
      (?P<double>\d+\.\d*(?:[eE][-+]?\d+)?|\.\d+(?:[eE][-+]?\d+)?|\d+[eE][-+]?\d+)
    | (?P<int>0[xX][0-9a-fA-F]+|\d+)
    | "(?P<string>[^"\\\n]*(?:\\.[^"\\\n]*)*)" | '(?P<single>[^'\\\n]*(?:\\.[^'\\\n]*)*)'
    | `(?P<name>[^`\\\n]*(?:\\.[^`\\\n]*)*)`
    | (?P<word>[a-zA-Z][a-zA-Z0-9_]*)
    | (?P<sign>\]->|-\[|->|--|==|\$-|[-(),:;@*/|=.{}\[\]])
    | \$(?P<parameter>[a-zA-Z]\w*)
    | (?P<end>\Z) | (?P<bad>.))""",
    re.X | re.S,
)
PIECE = re.compile(rb"\\[uUxX]([0-9a-fA-F]{4})|\\([0-9]+)|\\(.)|([^\\]+)", re.S)
LETTERS = {b"n": b"\n", b"t": b"\t", b"r": b"\r", b"b": b"\b", b"f": b"\f"}


def unescape_piece(match):
    point, digits, other, raw = match.groups()
    if point:
        return chr(int(point, 16)).encode("utf-8", "surrogatepass")
    if digits:
        if not re.fullmatch(rb"[0-7]{1,3}", digits) or int(digits, 8) > 255:
            raise syntax_error("syntax error near an octal escape")
        return bytes([int(digits, 8)])
    if other:
        return LETTERS.get(other, other)
    return raw.split(b"\0")[0].ljust(len(raw), b"\0")


def integer(text):
    is_octal = re.fullmatch(rb"0[0-7]+", text)
    value = int(text, 16) if text[1:2] in (b"x", b"X") else int(text, 8 if is_octal else 10)
    if value > 2**63:
        raise syntax_error(f"Out of range: near `{text.decode()}'")
    return value


def tokens_of(text):
    for match in TOKEN.finditer(text):
        kind = match.lastgroup
        value = match[kind]
        if kind in ("sign", "word", "parameter"):
            yield kind, value.decode()
        elif kind == "int":
            yield kind, integer(value)
        elif kind == "double":
            yield kind, float(value)
        elif kind in ("string", "single"):
            yield "string", PIECE.sub(unescape_piece, value)
        elif kind == "name":
            if b"." in re.sub(rb"\\.", b"", value, flags=re.S):
                raise syntax_error("Don't allow DOT in label: near `.'")
            name = PIECE.sub(unescape_piece, value)
            if len(name) > 4096:
                raise syntax_error("Out of range of the LABEL length, the max length of LABEL is 4096")
            yield kind, name.decode()
        elif kind == "bad":
            raise syntax_error(f"syntax error near `{text[match.start(kind):][:8].decode(errors='replace')}'")
        else:
            yield kind, None
            return


class Tokens:
    def __init__(self, text):
        self.items, self.at = list(tokens_of(text)), 0

    def peek(self, ahead=0):
        return self.items[min(self.at + ahead, len(self.items) - 1)]

    def unexpected(self):
        return syntax_error(f"syntax error near `{self.peek()[1]}'")

    def next(self, *kinds):
        kind, value = self.items[self.at]
        if kind not in kinds:
            raise self.unexpected()
        self.at += 1
        return value

    def accept(self, phrase):
        """Takes the keywords and signs of the phrase, if they all come next."""
        at = self.at
        for word in phrase.split():
            kind, value = self.items[at]
            if kind not in ("word", "sign") or value.upper() != word:
                return False
            at += 1
        self.at = at
        return True

    def expect(self, phrase):
        if not self.accept(phrase):
            raise self.unexpected()

    def name(self):
        return self.next("name", "word")

    def signed(self):
        """An integer as a vid or a rank takes it, which the least one is not."""
        sign = -1 if self.accept("-") else 1
        value = self.next("int")
        if value == 2**63:
            raise syntax_error(f"Out of range: near `{value}'")
        return sign * value

    def separated(self, read):
        items = [read()]
        while self.accept(","):
            items.append(read())
        return items

    def bracketed(self, read):
        self.expect("(")
        if self.accept(")"):
            return []
        items = self.separated(read)
        self.expect(")")
        return items
