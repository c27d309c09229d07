"""Which code page a few names are in.

Ids are too short for the detectors that are made for prose. Each reading is priced in bits, as
text in its code page's languages, and the cheapest wins. Nearly every Korean syllable is also a
valid Chinese character, so only how common the characters are can tell those two apart.
"""

import re
from functools import cache
from itertools import pairwise
from math import log2

from harness.files import common_characters as common

#: With the bits that a reading starts with: the rarer the code page, the more.
_CODE_PAGES = {
    "cp1252": 0,
    "gb18030": 1,
    "cp949": 2,
    "cp932": 2,
    "cp1251": 2,
    "cp1253": 4,
    "mac_roman": 4,
}
_ALPHABETS = {
    "cp1252": common.WESTERN,
    "mac_roman": common.WESTERN,
    "cp1251": common.CYRILLIC,
    "cp1253": common.GREEK,
}
#: Each standard keeps its everyday characters together: first code, last code, bits.
_BLOCKS: dict[str, list[tuple[int, int, float]]] = {
    "gb18030": [(0xB0A1, 0xD7F9, 14.5), (0xD8A1, 0xF7FE, 19), (0xA3A1, 0xA3FE, 13)],
    "cp949": [(0xB0A1, 0xC8FE, 15), (0xCAA1, 0xFDFE, 21), (0xA3A1, 0xA3FE, 14)],
    "cp932": [
        (0x829F, 0x8396, 8),
        (0x889F, 0x9872, 13),
        (0x989F, 0xEAA4, 19),
        (0x824F, 0x829A, 11),
        (0x815B, 0x815B, 7),
        (0xA6, 0xDF, 9),
    ],
}
_COMMON = {"gb18030": common.CHINESE, "cp949": common.KOREAN, "cp932": common.JAPANESE}
_ASCII_BITS, _SIGN_BITS, _UNHEARD_OF_BITS = 5, 13, 24


def likeliest(names: list[bytes]) -> str:
    return min(_CODE_PAGES, key=lambda page: _CODE_PAGES[page] + _price(names, page))


def is_everyday_text(names: list[bytes], page: str) -> bool:
    """Whether the names hold nothing but ASCII and everyday Chinese, Korean or Japanese."""
    text = b" ".join(names).decode(page, "replace")
    return page in _COMMON and all(letter.isascii() or letter in _COMMON[page] for letter in text)


def _price(names: list[bytes], page: str) -> float:
    try:
        text = f" {b' '.join(names).decode(page)} "
    except UnicodeError:
        return float("inf")
    bits = sum(_bits(b, page) + _surprise(a, b, page) for a, b in pairwise(text))
    if page == "gb18030":  # Korean has spaces between its words, and Chinese has none
        bits += 12 * sum(bool(re.search(rb"[\xa1-\xfe] [\xb0-\xfe]", name)) for name in names)
    return bits


@cache
def _bits(letter: str, page: str) -> float:
    if letter.isascii():
        return _ASCII_BITS
    if page in _ALPHABETS:
        if len(small := letter.lower()) == 1 and (rank := _ALPHABETS[page].find(small)) >= 0:
            return (4.5 if _ALPHABETS[page] is common.WESTERN else 3.3) + rank / 7
    elif letter in _COMMON[page]:
        return log2(len(_COMMON[page])) + 0.3
    if letter in common.SIGNS:
        return 8 if page == "cp1252" and letter in "°º’" else _SIGN_BITS
    code = int.from_bytes(letter.encode(page, "replace"))
    if page != "cp932" and code & 0xFF < 0xA1:  # a later extension, of rare characters
        return 21
    blocks = _BLOCKS.get(page, ())
    return next((bits for first, last, bits in blocks if first <= code <= last), _UNHEARD_OF_BITS)


def _surprise(a: str, b: str, page: str) -> float:
    """Extra bits for neighbours that the script seldom has."""
    if (a.isascii() and b.isascii()) or not b.isalpha():
        return 0
    western = _ALPHABETS.get(page) is common.WESTERN
    if page in _ALPHABETS and a in "·±§©®™°²³":  # signs that start no word
        return 8 if not b.isascii() else 0
    if not a.isalpha():
        return (3 if b.islower() else 1) if western and not b.isascii() else 0
    mixed = a.isascii() or b.isascii()
    if page not in _ALPHABETS:
        return (4 if a.islower() or b.islower() else 1) if mixed else 0
    case = (9 if a.islower() else 1.5) if b.isupper() else 0
    if western:
        return case + (0 if mixed else 5) + 2 * (b in "šž" and a.lower() not in "aeiou")
    if mixed:
        return case + 8
    # Vowels and consonants mostly take turns.
    alike = (a.lower() in common.VOWELS) == (b.lower() in common.VOWELS)
    return case + (1 if alike else -0.7) + 9 * (a == "ς")
