"""Bytes as text, in the encoding that the file marks or that makes most sense of it."""

import codecs
import re
from contextlib import suppress

from ...errors import DataError
from . import cells
from .options import ReadOptions, option

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = [
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp850", "mac_roman"),
    *("cp932", "gbk", "cp949", "cp950"),
]
# A header is too short for statistics to tell the East Asian code pages apart, but its words are few.
_TERMS = re.compile(
    "强度|应力|载荷|荷载|负荷|抗力|试样|试验|试件|编号|序号|批次|批号|温度|寿命|时间|数量|平均|标准|最大|测试|拉伸|断裂|"
    "強度|応力|荷重|試験|試料|番号|時間|引張|破断|應力|載荷|負荷|試驗|試樣|編號|溫度|壽命|"
    "강도|응력|하중|부하|시편|시험|번호|온도|수명|시간|수량|평균|표준|최대|인장|파단"
)
_HEAD = 20_000  # characters in which cells are judged


def decode(name: str, content: bytes, options: ReadOptions) -> str:
    return decoded(name, content, codec_of(content, options))


def codec_of(content: bytes, options: ReadOptions) -> str:
    """The encoding that the user named, or that the file marks, or else the likeliest."""
    if options.encoding is not None:
        return options.encoding
    return next((codec for mark, codec in _MARKS if content.startswith(mark)), None) or _guess(content, options)


def decoded(name: str, content: bytes, encoding: str) -> str:
    """The text in that encoding. Bytes that are no such text are refused."""
    try:
        text = content.decode(encoding)
    except LookupError:
        raise DataError(f"Unknown encoding {encoding!r}. Use a name such as 'utf-8' or 'cp1252'.") from None
    except UnicodeError:
        text = "\0"
    if re.search("[\0-\x08]", text):
        raise DataError(
            f"{name} is not {encoding} text or a workbook. Save it as CSV, or name its {option('encoding', 'cp1250')}."
        )
    return text


def _guess(content: bytes, options: ReadOptions) -> str:
    head = content[:4096]
    if head.count(0) > len(head) / 4:  # UTF-16 without its mark: digits leave every other byte zero
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    with suppress(UnicodeDecodeError):
        content.decode()
        return "utf-8"
    # Digits and separators are the same in every code page, so only the other lines can tell them apart.
    telling = b"\n".join(dict.fromkeys(line for line in content.splitlines() if not line.isascii()))
    texts = {}
    for codec in _CODE_PAGES:
        with suppress(UnicodeDecodeError):
            texts[codec] = telling.decode(codec)
    sense = {codec: _sense(text, codec, options) for codec, text in texts.items()}
    best = [codec for codec in texts if sense[codec] == max(sense.values())]
    return best[0] if len(best) == 1 else _by_letters(content, {codec: texts[codec] for codec in best})


def _sense(text: str, codec: str, options: ReadOptions) -> tuple[int, int, int]:
    """How many of the user's own names, of the usual words, and of cells that read as values, a decoding shows."""
    folded = text.casefold()
    head = text[:_HEAD]
    named = sum(name.casefold() in folded for name in options.names if not name.isascii())
    pieces = (piece.strip('" ') for piece in re.split(r"[\n\t;|,]", head))
    values = sum(cells.is_value(piece) or cells.is_missing(piece) for piece in pieces if not piece.isascii())
    if re.search(r"[^\x00-\x7f]{4}", head) and codec == "mac_roman":
        values = 0  # whole words of another script, in which a letter may pass for a minus sign
    return named, len(set(_TERMS.findall(head))), values


def _by_letters(content: bytes, texts: dict[str, str]) -> str:
    from charset_normalizer import from_bytes

    matches = list(from_bytes(content, cp_isolation=list(texts)))
    tidy = [codec for match in matches if match.chaos <= matches[0].chaos for codec in match.could_be_from_charset]
    guess = min((codec for codec in tidy if codec in texts), key=_CODE_PAGES.index, default=next(iter(texts)))
    if guess == "cp932" and not re.search("[\uff61-\uff9f]", texts[guess]):
        return guess  # Chinese and Korean come out of it as half-width kana
    # Out of an alphabet's code page they come with capitals in the middle of words.
    pairs = re.findall(r"(?=([^\x00-\x7f])([^\x00-\x7f]))", texts[guess][:_HEAD])
    if guess in ("cp932", "gbk", "cp949", "cp950") or any(a.islower() and b.isupper() for a, b in pairs):
        return _korean_or_chinese(texts) or guess
    return guess


def _korean_or_chinese(texts: dict[str, str]) -> str | None:
    """The code page under which the letters are everyday ones of those scripts, if there is one."""
    korean, chinese = (re.findall(r"[^\W\x00-\xff]", texts.get(codec, "")[:_HEAD]) for codec in ("cp949", "gbk"))
    # Korean lies within the bytes of everyday Chinese, so it is asked first.
    if sum(map(_is_usual_syllable, korean)) > 0.85 * len(korean):
        return "cp949"
    if re.fullmatch(rb"([\xb0-\xd7].)+", "".join(chinese).encode("gb2312", "replace")):
        return "gbk"
    return None


def _is_usual_syllable(letter: str) -> bool:
    """Whether it is Hangul without a doubled first consonant or a rare last one, as technical terms are."""
    first, rest = divmod(ord(letter) - ord("가"), 21 * 28)
    return 0 <= first < 19 and first not in (1, 4, 8, 10, 13) and rest % 28 in (0, 1, 4, 8, 16, 17, 18, 19, 21)
