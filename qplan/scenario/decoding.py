"""Bytes to text, however the file was saved."""

import codecs
import re

from qplan.language.errors import InputError, Location, refusal

_SAMPLE = 65_536
# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_SIGNATURES = {
    b"PK\x03\x04": "a workbook, a Word document or a zip archive",
    b"\xd0\xcf\x11\xe0": "an old Excel or Word file",
    b"%PDF-": "a PDF document",
    b"\x1f\x8b": "a gzip archive",
    b"PAR1\x15": "a Parquet file",
    b"\x89PNG": "an image",
    b"{\\rtf": "rich text",
}
_CONTROLS = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f]")
_ESCAPED_BYTES = re.compile("[\udc80-\udcff]+")
_NON_ASCII = re.compile("[^\x00-\x7f]")


def decode(data: bytes, name: str) -> str:
    """The text of a file, without a byte-order mark and with every line ended by a line feed."""
    for signature, kind in _SIGNATURES.items():
        if data.startswith(signature):
            raise _not_text(name, f"it looks like {kind}")
    encoding = _wide_encoding(data)
    text = _narrow(data.removeprefix(codecs.BOM_UTF8)) if encoding is None else _wide(data, encoding, name)
    # Old tools end a file with Ctrl-Z or pad it with zeros; files joined end to end keep their marks.
    text = text.rstrip("\x00\x1a").replace("\ufeff", "")
    sample = text[:_SAMPLE]
    if "\x00" in text or len(_CONTROLS.findall(sample)) > 1 + len(sample) // 50:
        raise _not_text(name, "it holds binary data")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text


def _not_text(name: str, reason: str) -> InputError:
    return refusal(Location(name), f"this is not a plain text file: {reason}", "save it as plain text, in UTF-8")


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, known by a mark or by where the zero bytes of ASCII characters fall."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    sample = data[:_SAMPLE].rstrip(b"\x00")
    zeros = [sample[place::4].count(0) * 16 > len(sample) for place in range(4)]
    patterns = {
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
    }
    return patterns.get((zeros[0], zeros[1], zeros[2], zeros[3]))


def _wide(data: bytes, encoding: str, name: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        message = f"the file starts as {encoding[:6].upper()} text, but is cut short or damaged here"
        raise refusal(Location(name, line), message, "save it again, in UTF-8") from None


def _narrow(data: bytes) -> str:
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError as error:
        first = error.start
    from qplan.scenario.code_pages import guess_code_page

    start = max(data.rfind(b"\n", 0, first), first - _SAMPLE, 0)
    sample = data[start : start + _SAMPLE]
    around = data[max(first - _SAMPLE, 0) : first + _SAMPLE]
    valid = len(_NON_ASCII.findall(around.decode("utf-8", "ignore")))
    invalid = around.decode("utf-8", "replace").count("\ufffd")
    if valid >= invalid:
        # UTF-8 to which another program added a line or two: such sequences hardly arise by chance.
        return _ESCAPED_BYTES.sub(_western, data.decode("utf-8", "surrogateescape"))
    return data.decode(guess_code_page(sample), "replace")


def _western(match: re.Match[str]) -> str:
    return match[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace")
