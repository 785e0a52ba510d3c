"""Tells legacy code pages apart by the words that each would make of the bytes.

Nothing in such a file names its code page. The guess only affects the letters of labels and titles: digits and
ASCII are the same in all of them.
"""

import re
import unicodedata

_SIGNS = "\xa0µ€£°×÷±§©®«»–—‘’‚“”„…•·№，。、：（）・　"
_TRAILING_SIGNS = "²³¹ºª™½¼¾"
_WORD = re.compile(rf"[^\x00-@\[-`{{-\x7f{_SIGNS}]+")
_MOST_WORDS = 400

# In order of preference: a page, and the letters of one language that is written in it.
_LATIN = (
    ("cp1252", "äöüßé"),
    ("cp1252", "àâæçéèêëîïôœùû"),
    ("cp1252", "áéíñóúü¿¡"),
    ("cp1252", "áâãàçéêíóôõú"),
    ("cp1252", "àèéìòù"),
    ("cp1252", "åæøäöé"),
    ("cp1254", "çğıİöşü"),
    ("cp1250", "ąćęłńóśźż"),
    ("cp1250", "áčďéěíňóřšťúůýžäĺľôŕ"),
    ("cp1250", "áéíóöőúüű"),
    ("cp1250", "čćđšž"),
    ("cp1250", "ăâîşţ"),
    ("cp1257", "ąčęėįšųūž"),
    ("cp1257", "āčēģīķļņšūž"),
    ("cp850", "äöüßàâçéèêëîïôùûáíñóúåæø"),
    ("mac_roman", "äöüßàâçéèêëîïôùûáíñóúåæø"),
)
# A page, and how the Unicode names of its script's letters start.
_OTHER_SCRIPTS = (
    ("cp1251", ("CYRILLIC",)),
    ("cp1253", ("GREEK",)),
    ("cp1256", ("ARABIC",)),
    ("cp932", ("CJK", "HIRAGANA", "KATAKANA")),
    ("cp949", ("HANGUL",)),
    ("cp936", ("CJK",)),
    ("cp950", ("CJK",)),
)
# The core of a page, which holds its common characters; nearly any bytes are valid in the whole of it.
_COMMON = {"cp1251": "iso8859_5", "cp932": "shift_jis", "cp949": "iso2022_kr", "cp936": "gb2312", "cp950": "big5"}


def guess_code_page(sample: bytes) -> str:
    """The page under which most words look like words of one language. Western European wins a tie."""
    words = {page: _words(sample, page) for page in dict.fromkeys(page for page, _ in (*_LATIN, *_OTHER_SCRIPTS))}
    scores: dict[str, float] = {}
    for page in words:
        alphabets = [letters + letters.upper() for each, letters in _LATIN if each == page]
        scripts = dict(_OTHER_SCRIPTS).get(page)
        if scripts:
            scores[page] = _share([_is_in_script(word, scripts, page) for word in words[page]])
        else:
            # A list of places mixes languages, so each word may take any of the page's.
            scores[page] = _share([any(_is_latin(word, letters) for letters in alphabets) for word in words[page]])
    best = max(scores, key=scores.__getitem__)
    return best if scores[best] > 0.5 else "cp1252"


def _words(sample: bytes, page: str) -> list[str]:
    found = (word.rstrip(_TRAILING_SIGNS) for word in dict.fromkeys(_WORD.findall(sample.decode(page, "replace"))))
    return [word for word in found if not word.isascii()][:_MOST_WORDS]


def _share(plausible: list[bool]) -> float:
    return sum(plausible) / len(plausible) if plausible else 1.0


def _has_usual_case(word: str) -> bool:
    rest = word[1:].replace("ß", "")
    return rest == rest.lower() or (rest == rest.upper() and not word[0].islower())


def _is_latin(word: str, letters: str) -> bool:
    accented = [letter for letter in word if not letter.isascii()]
    sparse = len(accented) < len(word) or len(word) == 1
    if "ì" in word[:-1] or "ò" in word[:-1]:  # Italian has them only at the end; elsewhere they are misread Czech.
        return False
    return sparse and _has_usual_case(word) and all(letter in letters for letter in accented)


def _is_in_script(word: str, scripts: tuple[str, ...], page: str) -> bool:
    try:
        word.encode(_COMMON.get(page, page))
    except UnicodeEncodeError:
        return False
    return _has_usual_case(word) and all(unicodedata.name(letter, "").startswith(scripts) for letter in word)
