import codecs

import pytest

from qplan.language.errors import InputError
from qplan.scenario.decoding import decode

TEXT = "title: Zürich\nservice_time: 2000 µs\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_unicode_with_any_mark_and_line_end(encoding, mark, line_end):
    assert decode((mark + TEXT.replace("\n", line_end)).encode(encoding), "a") == TEXT


@pytest.mark.parametrize(
    ("page", "words"),
    [
        ("cp1252", "Zürich, 2000 µs"),
        ("cp1252", "2 µs – “peak” €5"),
        ("cp1252", "São Paulo, Málaga, Besançon, Tromsø, Größe, à l'été"),
        ("cp1252", "MÜNCHEN, m², 1º"),
        ("cp1250", "Łódź, Kraków, Wrocław, Gdańsk"),
        ("cp1250", "Přerov, České Budějovice, Plzeň"),
        ("cp1251", "Москва, Нижний Новгород"),
        ("cp1253", "Αθήνα, Θεσσαλονίκη"),
        ("cp1254", "İstanbul, Muğla, Eskişehir"),
        ("cp850", "Zürich, Köln, Genève"),
        ("mac_roman", "Zürich, Genève, Málaga"),
        ("cp932", "東京, 大阪センター"),
        ("cp936", "北京, 上海, 呼叫中心"),
        ("cp949", "서울, 부산, 콜센터"),
    ],
)
def test_legacy_code_pages(page, words):
    text = f"site,calls\n{words},12\n"
    assert decode(text.encode(page), "a") == text


def test_a_legacy_line_added_to_utf8():
    assert decode("Zürich\nKöln\n".encode() + "Genève\n".encode("cp1252"), "a") == "Zürich\nKöln\nGenève\n"


def test_marks_of_joined_files_and_an_old_end_of_file_are_dropped():
    assert decode(codecs.BOM_UTF8 + b"a\n" + codecs.BOM_UTF8 + b"b\n\x1a", "a") == "a\nb\n"


def test_nothing_is_no_text():
    assert decode(b"", "a") == ""


@pytest.mark.parametrize(
    ("data", "says"),
    [
        (b"PK\x03\x04abc", "workbook"),
        (b"{\\rtf1\\ansi model: M/M/1}", "rich text"),
        (bytes(range(256)) * 4, "binary"),
        ("a\nb\n".encode("utf-16")[:-1], "plan.yaml:2: error: the file starts as UTF-16"),
    ],
)
def test_what_is_not_text_is_refused(data, says):
    with pytest.raises(InputError, match=says):
        decode(data, "plan.yaml")
