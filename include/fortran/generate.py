"""Prints the Fortran module of the C API: generate.py [FOLDER_OF_HEADERS].

It reads ane.h and the headers that it includes, and fills in ane.f90.in. A declaration or type that
it does not know is an error, so that nothing is left out or guessed.
"""

import re
import sys
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from string import Template

HERE = Path(__file__).resolve().parent
INDENT = "    "
COLUMNS = 100

# Fortran has no unsigned integers, so the signed ones of the same size stand for them.
NUMBERS = {
    "double": "real(c_double)",
    "int": "integer(c_int)",
    "unsigned": "integer(c_int)",
    "size_t": "integer(c_size_t)",
    "int32_t": "integer(c_int32_t)",
    "uint32_t": "integer(c_int32_t)",
    "int64_t": "integer(c_int64_t)",
    "uint64_t": "integer(c_int64_t)",
    "unsigned char": "integer(c_signed_char)",
}

# C does not say whether a function writes one number or an array through a pointer, so the name
# must. A plural is an array.
ONE_NUMBER = {"count", "estimator", "size"}
ARRAYS = {"by_grad_u", "by_hess_u", "by_u", "centroid", "lower", "marked", "out", "upper"}
# The arrays that a callback may be given as NULL.
OPTIONAL_IN_CALLBACKS = {"by_constants", "by_grad_u", "by_hess_u"}

COMMENT = r"/\*.*?\*/"


class HeaderError(Exception):
    pass


@dataclass
class Variable:
    """A C declaration, such as `const double *x`."""

    const: bool
    base: str
    stars: int
    name: str

    @staticmethod
    def parse(text: str) -> "Variable":
        match = re.fullmatch(r"(const )?(\w[\w ]*?)(?: | ?(\*+))(\w+)", " ".join(text.split()))
        if not match:
            raise HeaderError(f"cannot read `{text.strip()}`")
        return Variable(bool(match[1]), match[2], len(match[3] or ""), match[4])

    def unknown(self) -> HeaderError:
        return HeaderError(f"no Fortran type for `{self.base} {'*' * self.stars}{self.name}`")

    def is_one_number(self) -> bool:
        if self.const or self.name.endswith("s") or self.name in ARRAYS:
            return False
        if self.name in ONE_NUMBER:
            return True
        raise HeaderError(f"add `{self.name}` to ONE_NUMBER or to ARRAYS")


def indented(lines: list[str]) -> list[str]:
    return [INDENT + line if line else "" for line in lines]


def block(first: str, body: list[str], last: str) -> list[str]:
    return [first, *indented(body), last]


@dataclass
class Module:
    """The C types that have been declared so far, and the Fortran for them."""

    numbers: dict[str, str] = field(default_factory=NUMBERS.copy)
    handles: set[str] = field(default_factory=set)
    structs: set[str] = field(default_factory=set)
    callbacks: set[str] = field(default_factory=set)
    views: list[str] = field(default_factory=list)

    def value_type(self, variable: Variable) -> str:
        """The type of a result or member, or of an argument that is passed by value."""
        pointees = {*self.numbers, *self.handles, *self.structs, "char", "void"}
        if variable.stars > 0 and variable.base in pointees:
            return "type(c_ptr)"
        if variable.stars == 0 and variable.base in self.numbers:
            return self.numbers[variable.base]
        if variable.stars == 0 and variable.base in self.callbacks:
            return "type(c_funptr)"
        raise variable.unknown()

    def argument(self, variable: Variable, optional: bool, shape: str) -> str:
        name, base = variable.name, variable.base
        as_value = self.value_type(variable)
        intent = "intent(in)" if variable.const else "intent(inout)"
        presence = ", optional" if optional else ""
        array = f"{intent}{presence} :: {name}({shape})"
        if base in self.callbacks:
            return f"procedure({base}){presence} :: {name}"
        if variable.stars == 0 or (variable.stars == 1 and base in self.handles):
            return f"{as_value}, value :: {name}"
        if variable.stars == 2 and base != "char":
            return f"type(c_ptr), intent(out) :: {name}"
        if variable.stars > 1:
            raise variable.unknown()
        if base in self.structs:
            return f"type({base}), {intent} :: {name}"
        if base == "char":
            return f"character(kind=c_char), {array}"
        if base == "void":
            is_data = variable.const or name == "buffer"
            return f"type(*), {array}" if is_data else f"type(c_ptr), value :: {name}"
        if variable.is_one_number():
            return f"{self.numbers[base]}, intent(out) :: {name}"
        return f"{self.numbers[base]}, {array}"

    def procedure(self, result: Variable, parameters: str) -> list[str]:
        variables = [Variable.parse(text) for text in parameters.split(",") if text != "void"]
        names = [variable.name for variable in variables]
        is_callback = result.name in self.callbacks
        body = ["import"]
        for variable in variables:
            optional = not is_callback or variable.name in OPTIONAL_IN_CALLBACKS
            has_shape = is_callback and variable.name == "x" and {"count", "dim"} <= set(names)
            body.append(self.argument(variable, optional, "dim, count" if has_shape else "*"))
        heading = f"{result.name}({', '.join(names)}) bind(c)"
        if (result.base, result.stars) == ("void", 0):
            return block(f"subroutine {heading}", body, "end subroutine")
        return block(f"{self.value_type(result)} function {heading}", body, "end function")

    def view(self, struct: str, member: Variable, extents: list[str]) -> None:
        """Adds a function that gives a member as an array."""
        owner = struct.removeprefix("ane_")
        shape = ", ".join(f"{owner}%{extent}" for extent in reversed(extents))
        address = f"{owner}%{member.name}"
        body = [
            f"type({struct}), intent(in) :: {owner}",
            f"{self.numbers[member.base]}, pointer :: array({', '.join(':' * len(extents))})",
            "array => null()",
            f"if (c_associated({address})) call c_f_pointer({address}, array, [{shape}])",
        ]
        heading = f"function {struct}_{member.name}({owner}) result(array)"
        self.views += [*block(heading, body, "end function"), ""]

    def struct(self, name: str, members: str) -> list[str]:
        """A comment such as [count][dim] after a member gives its shape."""
        self.structs.add(name)
        body = []
        for statement, remark in re.findall(r"([^;]+);(?: *(/\*.*?\*/))?", members, re.DOTALL):
            first, *others = re.sub(COMMENT, "", statement, flags=re.DOTALL).split(",")
            member = Variable.parse(first)
            if others and "*" in "".join([first, *others]):
                raise HeaderError("declare each pointer by itself")
            names = ", ".join([member.name, *map(str.strip, others)])
            body.append(f"{self.value_type(member)} :: {names}")
            if shape := re.match(r"/\* ((\[\w+\])+)", remark):
                self.view(name, member, re.findall(r"\w+", shape[1]))
        return block(f"type, bind(c) :: {name}", body, "end type")

    def enum(self, name: str, enumerators: str) -> list[str]:
        self.numbers[name] = "integer(c_int)"
        body = [f"enumerator :: {text.strip()}" for text in enumerators.split(",") if text.strip()]
        return block(f"enum, bind(c) ! {name}", body, "end enum")

    def declaration(self, text: str) -> list[str]:
        code = " ".join(re.sub(COMMENT, "", text, flags=re.DOTALL).split())
        if match := re.fullmatch(r"typedef struct (\w+) \1;", code):
            self.handles.add(match[1])
            return []
        if match := re.fullmatch(r"typedef enum (?:ANE_ENUM_BASE )?\{(.*)\} (\w+);", code):
            return self.enum(match[2], match[1])
        if match := re.fullmatch(r"typedef struct \{(.*)\} (\w+);", text, re.DOTALL):
            return self.struct(match[2], match[1])
        if match := re.fullmatch(r"typedef ([^(]+)\(\*(\w+)\)\((.*)\);", code):
            self.callbacks.add(match[2])
            body = self.procedure(Variable.parse(match[1] + match[2]), match[3])
            return block("abstract interface", body, "end interface")
        if match := re.fullmatch(r"ANE_API ([^(]+)\((.*)\);", code):
            return self.procedure(Variable.parse(match[1]), match[2])
        raise HeaderError("cannot read it")

    def header(self, path: Path) -> list[str]:
        text = path.read_text()
        types = [*constants(text), ""]
        functions = []
        for declaration in declarations(text):
            try:
                lines = self.declaration(declaration)
            except HeaderError as error:
                raise HeaderError(f"{path.name}: {error}, in\n{declaration}") from None
            if declaration.startswith("ANE_API"):
                functions += [*lines, ""]
            else:
                types += [*lines, ""]
        interface = block("interface", functions[:-1], "end interface") if functions else []
        lines = types + interface
        return [f"! ---- {path.name} ----", "", *lines, ""] if any(lines) else []


def constants(header: str) -> Iterator[str]:
    for name, value in re.findall(r"^#define (\S+) +(.*?) *(?:/\*.*)?$", header, re.MULTILINE):
        if re.fullmatch(r"0|-?[1-9]\d*", value):
            kind = "c_size_t" if name.startswith("ANE_MAX_") else "c_int"
            yield f"integer({kind}), parameter :: {name} = {value}"
        elif re.fullmatch(r'"[^"\\]*"', value):
            yield f"character(*), parameter :: {name} = {value}"
        elif name not in ("ANE_API", "ANE_ENUM_BASE"):
            raise HeaderError(f"no Fortran constant for `#define {name} {value}`")


def declarations(header: str) -> Iterator[str]:
    """Each declaration, with the comments inside it. Those lose their semicolons and braces."""
    text = re.sub(COMMENT, lambda m: re.sub(r"[;{}\n]", " ", m[0]), header, flags=re.DOTALL)
    text = re.sub(r"^#ifdef __cplusplus$.*?^#endif$", "", text, flags=re.MULTILINE | re.DOTALL)
    text = re.sub(r"^#.*", "", text, flags=re.MULTILINE)
    for piece in re.split(r"(?<=;)(?![^{]*\})", text):  # at each semicolon outside braces
        if declaration := re.sub(rf"\A(\s|{COMMENT})*", "", piece):
            yield declaration


def included(path: Path) -> list[Path]:
    """A header and all that it includes, each after those that it needs."""
    names = re.findall(r"^#include <ane/(\w+\.h)>", path.read_text(), re.MULTILINE)
    needed = [header for name in names for header in included(path.with_name(name))]
    return list(dict.fromkeys([*needed, path]))


def laid_out(lines: list[str]) -> str:
    """Indents the lines, continues the long ones, and leaves no two blank ones together."""
    wrapped = []
    for line in indented(lines):
        margin = " " * (len(line) - len(line.lstrip())) + 2 * INDENT
        parts = textwrap.wrap(line, COLUMNS - 2, subsequent_indent=margin, break_long_words=False)
        wrapped.append(" &\n".join(parts))
    return re.sub(r"\n{3,}", "\n\n", "\n".join(wrapped)).rstrip()


def generate(headers: Path) -> str:
    module = Module()
    lines = [line for path in included(headers / "ane.h") for line in module.header(path)]
    template = Template((HERE / "ane.f90.in").read_text())
    return template.substitute(declarations=laid_out(lines), views=laid_out(module.views))


if __name__ == "__main__":
    try:
        sys.stdout.write(generate(Path(sys.argv[1]) if sys.argv[1:] else HERE.parent / "ane"))
    except HeaderError as error:
        sys.exit(f"generate.py: {error}")
