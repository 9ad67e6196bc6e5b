"""Text from users: decoding their files, and keeping their words inert in what we write."""

import codecs
import html
import re
from collections.abc import Sequence
from typing import Any

# UTF-32 first: its little-endian mark begins with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "mac_roman", "cp850", "cp932", "gbk", "cp949", "cp1253", "cp1254")
_SIGNED_NUMBER = r"[-+](\d+\.?\d*|\.\d+)([eE][-+]?\d+)?"
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]+")
_MATH_START, _MATH_END = "\ufdd0", "\ufdd1"  # Unicode reserves these for a program's own use
_GREEK = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi o pi rho varsigma sigma tau upsilon"
_SYMBOLS = {name: chr(ord("α") + i) for i, name in enumerate(f"{_GREEK} phi chi psi omega".split()) if name != "o"}
_SYMBOLS |= dict(
    zip(["Gamma", "Delta", "Theta", "Lambda", "Pi", "Sigma", "Phi", "Psi", "Omega"], "ΓΔΘΛΠΣΦΨΩ", strict=True)
)
_SYMBOLS |= {"times": "×", "leq": "≤", "geq": "≥", "pm": "±", "infty": "∞", "surd": "√", "cdot": "·", "neq": "≠"}
_ACCENTS = {"hat": "\u0302", "bar": "\u0304", "tilde": "\u0303"}
_SMALL = (*"0123456789+", "$-$")
_LATEX = str.maketrans(
    {character: "\\" + character for character in "&%$#_{}"}
    | {symbol: f"$\\{name}$" for name, symbol in _SYMBOLS.items()}
    | {small: rf"\textsubscript{{{plain}}}" for small, plain in zip("₀₁₂₃₄₅₆₇₈₉₊₋", _SMALL, strict=True)}
    | {small: rf"\textsuperscript{{{plain}}}" for small, plain in zip("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", _SMALL, strict=True)}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "[": "{[}",
        "]": "{]}",
        "*": "{*}",
        "†": r"\dag{}",
        "‡": r"\ddag{}",
        "−": "$-$",
        "–": "--",
    }
)


def evident_encoding(raw: bytes) -> str | None:
    """Return the Unicode encoding that a byte-order mark or the bytes themselves prove; None for a legacy code page."""
    for mark, encoding in _MARKS.items():
        if raw.startswith(mark):
            return encoding
    even = raw[:2000:2].count(0)
    odd = raw[1:2000:2].count(0)
    if max(even, odd) > len(raw[:2000]) / 8 > 4 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        raw.decode("utf-8")
    except UnicodeDecodeError:
        return None
    return "utf-8"


def likely_code_pages(raw: bytes) -> list[str]:
    """Return the code pages to try: Western Windows first, unless words would then be all accents."""
    if not re.search(rb"[\x80-\xff]{3}", raw):
        return list(_CODE_PAGES)
    import charset_normalizer

    words = b" ".join(dict.fromkeys(re.findall(rb"[^,;\t\r\n]*[\x80-\xff][^,;\t\r\n]*", raw[:200_000])))
    # A few letters are too little for the library, but only Cyrillic makes capitalized words of these bytes.
    runs = re.findall(rb"[\x80-\xff]+", words)
    is_cyrillic = all(re.fullmatch(rb"[\xa8\xc0-\xdf]?[\xb8\xe0-\xff]*", run) for run in runs)
    guesses = [guess.encoding for guess in charset_normalizer.from_bytes(words, cp_isolation=list(_CODE_PAGES))]
    return [
        *(["cp1251"] if is_cyrillic and len(words) < 40 and max(map(len, runs)) > 3 else []),
        *guesses,
        *_CODE_PAGES,
    ]


def decode_config(raw: bytes) -> str:
    """Decode a config file. In a config only titles and comments can suffer from a wrong guess of the code page."""
    return raw.decode(evident_encoding(raw) or likely_code_pages(raw)[0], errors="replace").replace("\u00a0", " ")


def as_math(tex: str) -> str:
    """Mark a formula, so that each format can set it in its own way."""
    return f"{_MATH_START}{tex}{_MATH_END}"


def has_math(text: str) -> bool:
    return _MATH_START in text


def split_math(text: str) -> list[tuple[str, bool]]:
    """Return the parts of a text, each with whether it is a formula."""
    parts = re.split(f"{_MATH_START}(.*?){_MATH_END}", text) if has_math(text) else [text]
    return [(part, i % 2 == 1) for i, part in enumerate(parts)]


def _spelled_out(tex: str) -> str:
    """Return a formula without LaTeX's commands. Subscripts and their braces stay."""
    tex = re.sub(r"\\(?:math\w+|text\w*|boldsymbol|operatorname)\{([^{}]*)\}", r"\1", tex)
    tex = re.sub(r"\\(?:wide)?(hat|bar|tilde) ?\{?(\\?\w+)\}?", lambda m: m[2] + _ACCENTS[m[1]], tex)
    return re.sub(r"\\([A-Za-z]+|.)", lambda m: _SYMBOLS.get(m[1], m[1] if m[1] not in ",;! " else " "), tex)


def one_line(text: str) -> str:
    """Return the text without line breaks or control characters, which would break a table or steer a terminal."""
    if has_math(text):
        text = "".join(
            re.sub("[{}]", "", _spelled_out(part)) if is_math else part for part, is_math in split_math(text)
        )
    return _CONTROL.sub(" ", text)


def for_latex(text: str) -> str:
    return "".join(f"${part}$" if is_math else one_line(part).translate(_LATEX) for part, is_math in split_math(text))


def for_html(text: str) -> str:
    def formula(tex: str) -> str:
        escaped = html.escape(_spelled_out(tex))
        for sign, tag in (("_", "sub"), (r"\^", "sup")):
            escaped = re.sub(rf"{sign}(?:\{{([^{{}}]*)\}}|([\w*]))", rf"<{tag}>\1\2</{tag}>", escaped)
        return f"<i>{re.sub('[{}]', '', escaped)}</i>"

    return "".join(formula(part) if is_math else html.escape(part) for part, is_math in split_math(text))


def for_markdown(text: str) -> str:
    def escaped(part: str) -> str:
        part = one_line(part).replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
        # An underscore between letters is no emphasis, so names such as per_rescaled stay readable.
        return re.sub(r"[\\`*\[\]|~$]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", part)

    def formula(tex: str) -> str:
        return "$" + tex.replace("|", r"\vert ").replace("<", r"\lt ") + "$"

    return "".join(formula(part) if is_math else escaped(part) for part, is_math in split_math(text))


def for_csv(value: object) -> object:
    """Return a value as it is safe in a CSV file.

    A spreadsheet would run text that starts like a formula; an apostrophe keeps it text.
    """
    if not isinstance(value, str):
        return value
    text = one_line(value) if has_math(value) else value
    return f"'{text}" if re.match(r"\s*[=+\-@]", text) and not re.fullmatch(_SIGNED_NUMBER, text) else text


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def duration(seconds: float) -> str:
    for unit, length in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.1f} {unit}"
    return f"{max(seconds, 1):.0f} s"


def listing(names: Sequence[object], most: int = 6) -> str:
    """List names as in "a, b and c"; of a long list only the start."""
    shown = [str(name) for name in names[:most]] + ([f"{len(names) - most:,} more"] if len(names) > most else [])
    return " and ".join([", ".join(shown[:-1]), shown[-1]]) if len(shown) > 1 else "".join(shown)


def natural_order(text: str) -> tuple[list[int | str], str]:
    """Return a key for sorting, by which dose2 comes before dose10."""
    return [int(part) if i % 2 else part for i, part in enumerate(re.split(r"(\d+)", text.casefold()))], text


def describe_labels(labels: dict[str, Any]) -> str:
    keys = ("distribution", "d", "sizes", "mcv", "scale", "correlation", "spread", "rows", "icc")
    return ", ".join(f"{key} {labels[key]}" for key in keys if key in labels)
