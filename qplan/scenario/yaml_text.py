"""Makes hand-typed and pasted text fit for the YAML parser, and puts the parser's complaints in plain words."""

import re

import yaml

from qplan.language.errors import InputError, Location, refusal
from qplan.scenario.limits import MAX_LINES, MAX_NESTING

USE_A_TABLE = "use a range in 'sweep', or move long lists to a table, as in cases: {file: cases.csv}"

_SPACES = " \t\xa0\u1680\u2000-\u200a\u202f\u205f\u3000"
_INVISIBLE = re.compile("[\xad\u200b\u200e\u200f\u202a-\u202e\u2060]")
_BREAKS = re.compile("[\x0b\x0c\x85\u2028\u2029]")
_FORBIDDEN = re.compile("[\x00-\x08\x0e-\x1f\x7f-\x9f\ufffe\uffff]")
_NEEDS_CARE = re.compile("[^\n -~]")
_GAP = re.compile(f"[{_SPACES}]+")
_BULLET = re.compile(r"^( *)[–—−•](?= )")
_CURLY = re.compile(r"(?:(?<=: )|(?<=- )|(?<=, )|(?<=[\[{])|^) *([“„‘])([^“”‘]{0,999}?)([”“’])(?= *(?:[,\]}#:]|$))")
_NO_SPACE = re.compile(r"^[ -]*[^\W\d][\w -]*(:(?=\S)|=|：)")
_QUOTE = 'put the whole value in straight quotes, as in "…"'
_INDENT = "keys of one level must start in the same column, and so must the dashes of one list"


class YamlText:
    """`lines` are shown in messages; `parsed` is what the parser reads. Their lines and columns agree."""

    def __init__(self, text: str, name: str) -> None:
        self.name = name
        self.parsed = _BREAKS.sub("\n", _INVISIBLE.sub("", text))
        if self.parsed.count("\n") > MAX_LINES:
            raise refusal(Location(name), f"the file is longer than the limit of {MAX_LINES:,} lines", USE_A_TABLE)
        self.lines = self.parsed.split("\n")
        if forbidden := _FORBIDDEN.search(self.parsed):
            start = forbidden.start()
            place = self.at(self.parsed.count("\n", 0, start), start - self.parsed.rfind("\n", 0, start) - 1)
            raise refusal(
                place, f"there is an invisible control character here (code {ord(forbidden[0])})", "delete it"
            )
        if _NEEDS_CARE.search(self.parsed):
            self.parsed = "\n".join(_tidy(line) if _NEEDS_CARE.search(line) else line for line in self.lines)

    def at(self, line: int, column: int, length: int = 1) -> Location:
        """From the parser's lines and columns, which count from 0."""
        line = min(line, len(self.lines) - 1)
        return Location(self.name, line + 1, column + 1, length, self.lines[line])

    def explain(self, error: yaml.MarkedYAMLError) -> InputError:
        problem, context = error.problem or "", error.context or ""
        mark = error.problem_mark or error.context_mark
        assert mark is not None
        start = error.context_mark or mark
        here, opening = self.at(mark.line, mark.column), self.at(start.line, start.column)
        line = here.source_line
        found = line[mark.column : mark.column + 1]
        if "nesting" in problem:  # The parser looks ahead, and may meet its own limit before we meet ours.
            return too_deep(here)
        if line.startswith(("```", "<<<<<<<")):
            kind = "a Markdown fence" if line[0] == "`" else "the mark of a merge conflict"
            return refusal(self.at(mark.line, 0, len(line)), f"this line is {kind}, not YAML", "remove it")
        if found == "\t" or "tab character" in problem:
            place = self.at(mark.line, max(line.find("\t"), 0))
            return refusal(place, "this line is indented with a tab", "YAML takes only spaces for indentation")
        if "quoted scalar" in context and "escape" not in problem and "hex" not in problem:
            return refusal(opening, "this quote is never closed", "end the text with the same quote")
        if "escape" in problem or "hex" in problem:
            return refusal(here, "a backslash has a special meaning inside double quotes", "use single quotes, or /")
        if "simple key" in context:
            return self._not_a_key(start.line)
        if "mapping values are not allowed" in problem:
            return self._stray_colon(here)
        if "flow sequence" in context or "flow mapping" in context:
            bracket, closing = "[]" if "sequence" in context else "{}"
            if start.line == mark.line and found:
                return refusal(here, f"expected a comma or '{closing}' here", f"if this is part of a value, {_QUOTE}")
            return refusal(
                opening, f"this '{bracket}' is not closed", f"add '{closing}', or a missing comma between items"
            )
        if "flow node" in context:
            return refusal(here, "a value is missing here", "look for a doubled comma, or a bracket that is not closed")
        if "block scalar" in context:
            return refusal(opening, f"a value cannot start with '{line[start.column : start.column + 1]}'", _QUOTE)
        if "alias" in context or "anchor" in context or "tag" in context:
            return refusal(opening, f"a value cannot start with '{opening.source_line[start.column]}'", _QUOTE)
        if "cannot start any token" in problem or "sequence entries" in problem or "block node" in context:
            return refusal(here, f"a value cannot start with '{found}'", f"{_QUOTE}; a list starts on a new line")
        if line[: mark.column].strip(" -"):
            return refusal(here, "unexpected text after the end of a value", _QUOTE)
        return refusal(here, "this line does not line up with those above it", _INDENT)

    def _stray_colon(self, colon: Location) -> InputError:
        before = colon.source_line[: colon.column - 1]
        if ": " in before:
            return refusal(colon, "a second ': ' on one line", f"start a new line for each key, or {_QUOTE}")
        above = colon.line - 2
        while above > 0 and self.lines[above].strip()[:1] in ("", "#"):
            above -= 1
        if ": " not in self.lines[above]:
            return self._not_a_key(above)
        start = len(before) - len(before.lstrip(" -"))
        place = self.at(colon.line - 1, start, len(before) - start)
        return refusal(place, "this line is indented under a key that already has a value", _INDENT)

    def _not_a_key(self, number: int) -> InputError:
        line = self.lines[number]
        if joined := _NO_SPACE.match(line):
            return refusal(
                self.at(number, joined.start(1)), "a key ends with a colon and a space", "write 'key: value'"
            )
        place = self.at(number, len(line) - len(line.lstrip()), len(line.strip()))
        return refusal(
            place, "this line is not of the form 'key: value'", "list items start with '- ', comments with '#'"
        )


def too_deep(place: Location, help: str = "look for brackets that are not closed") -> InputError:
    return refusal(place, f"nesting is deeper than the limit of {MAX_NESTING} levels", help)


def _tidy(line: str) -> str:
    """Gives typographic spaces, dashes and quotes their plain form where YAML's structure depends on them."""

    def plain(gap: re.Match[str]) -> str:
        before, after = line[max(gap.start() - 1, 0) : gap.start()], line[gap.end() : gap.end() + 1]
        if not before and after not in ("", "#"):
            # How far a tab indents is anyone's guess, so it is left for the parser to refuse.
            return "".join(space if space == "\t" else " " for space in gap[0])
        return " " * len(gap[0]) if before in ":,-–—−•[{" or after in "#:,]}" else gap[0]

    line = _BULLET.sub(r"\1-", _GAP.sub(plain, line))
    return line if '"' in line or " '" in line else _CURLY.sub(_straighten, line)


def _straighten(quoted: re.Match[str]) -> str:
    quote = '"' if "'" in quoted[2] else "'"
    return quoted[0][: quoted.start(1) - quoted.start()] + quote + quoted[2] + quote
