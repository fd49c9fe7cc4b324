"""A text file's bytes as UTF-8 with plain line ends."""

import codecs
import gzip
import io
import re
import zlib

from biocontrol.core.problems import FileRefusedError
from biocontrol.inputs.sheets import limits

GZIP = b"\x1f\x8b"
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
CODE_PAGES = [
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "mac_roman",
    "cp850",
    "cp932",
    "gb18030",
    "cp949",
    "big5",
]
WESTERN_LETTERS = set("àâäáãåæçèéêëìíîïñòóôõöøùúûüÿœßÀÂÄÁÃÅÆÇÈÉÊËÌÍÎÏÑÒÓÔÕÖØÙÚÛÜŒ")
WESTERN_SIGNS = set("°ºµ±×²³–—‘’“”«»…•€£©®™·½¼¾§\xa0")


def to_utf8(data: bytes, encoding: str | None) -> tuple[bytes, str | None]:
    """The text, and the name of its code page if that had to be guessed."""
    guessed = None
    if data.startswith(GZIP):
        data = _unpacked(data)
    marked = next((name for mark, name in MARKS if data.startswith(mark)), None)
    encoding = marked or _unmarked_utf16(data) or (None if _is_utf8(data) else encoding)
    if encoding is None and not _is_utf8(data):
        if _mostly_utf8(data):
            return to_utf8(_mend_stray_bytes(data), None)[0], "a mix of utf-8 and cp1252"
        encoding = guessed = _guess_code_page(data)
    if encoding is not None:
        try:
            data = data.decode(encoding).encode()
        except UnicodeError as error:
            raise FileRefusedError(
                "wrong_encoding", f"It is not valid {encoding} text. Save it again as CSV UTF-8."
            ) from error
    data = data.removeprefix(codecs.BOM_UTF8).rstrip(b"\x1a")
    if b"\0" in data:
        raise FileRefusedError(
            "not_text", "It is damaged, or not a text file. Save it again as CSV or xlsx."
        )
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data, guessed


def _unpacked(data: bytes) -> bytes:
    unpacked = io.BytesIO()
    try:
        with gzip.open(io.BytesIO(data)) as file:
            while unpacked.write(file.read(2**24)):
                if unpacked.tell() > limits.FILE_BYTES:
                    raise FileRefusedError(
                        "large_file",
                        f"It unpacks to over {limits.FILE_BYTES // 2**30} GB. Split it into "
                        "several files.",
                    )
    except (OSError, EOFError, zlib.error):
        raise FileRefusedError("not_text", "It is damaged. Download it again.") from None
    return unpacked.getvalue()


def _is_utf8(data: bytes) -> bool:
    if data.isascii():
        return True
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True


def _mostly_utf8(data: bytes) -> bool:
    """Whether this is UTF-8 into which a little text from a code page was pasted."""
    text = data.decode(errors="replace")
    faults = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - faults >= 2 * faults


def _mend_stray_bytes(data: bytes) -> bytes:
    def from_code_page(stray: re.Match[str]) -> str:
        return stray[0].encode(errors="surrogateescape").decode("cp1252", errors="replace")

    return re.sub("[\udc80-\udcff]", from_code_page, data.decode(errors="surrogateescape")).encode()


def _unmarked_utf16(data: bytes) -> str | None:
    head = data[:2000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 10 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _guess_code_page(data: bytes) -> str:
    lines = re.finditer(rb"[^\r\n\x80-\xff]{0,40}[\x80-\xff][^\r\n]{0,200}", data[:20_000_000])
    sample = b"\n".join(list(dict.fromkeys(line[0] for line in lines))[:500])
    # Detectors need prose. A few accented names are far better judged by whether they read well.
    western = sample.decode("cp1252", errors="replace")
    foreign = {c for c in western if not c.isascii()} - WESTERN_LETTERS - WESTERN_SIGNS
    garbled = re.search(r"[À-ÿ]{4}|[a-z][À-Þ]|[A-Za-z][^\x00-\x7fÀ-ÿœ’–—\xa0°][a-z]", western)
    if not foreign and not garbled:
        return "cp1252"
    from charset_normalizer import from_bytes  # slow to import, and seldom needed

    best = from_bytes(sample, cp_isolation=CODE_PAGES).best()
    return best.encoding if best else "cp1252"
