"""A piece of LaTeX as the text that it prints, with scripts kept as _{...} and ^{...}."""

from __future__ import annotations

import re
import unicodedata

from ..ledger.errors import InvalidInput
from .parser import MAX_DEPTH

_TOKEN = re.compile(r"\\[a-zA-Z]+\*?\s*|\\.|-{2,3}|\s+|.", re.DOTALL)

GREEK = {
    (name.title() if letter.isupper() else name.lower()): letter
    for letter in "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ"
    for name in [unicodedata.name(letter).split()[-1].replace("LAMDA", "LAMBDA")]
}
_SIGNS = {
    **GREEK,
    **{
        f"{style}{name}": letter
        for name, letter in GREEK.items()
        for style in ("var", "up", "text")
    },
    **{sign: sign for sign in "&%$#_{}"},
    **dict.fromkeys((*",;: \n\\", "quad", "qquad", "newline", "linebreak", "par", "hfill"), " "),
    **dict.fromkeys(("cdot", "cdotp", "times", "bullet", "ast", "textperiodcentered"), "·"),
    **dict.fromkeys(("textminus", "textendash", "textemdash"), "−"),
    **dict.fromkeys(("triangle", "bigtriangleup", "vartriangle"), "Δ"),
    **dict.fromkeys(("dots", "ldots", "cdots"), "…"),
    **{name: name for name in ("min", "max", "exp", "log", "ln")},
    **{"sum": "∑", "star": "*", "prime": "'", "ell": "l", "div": "/", "equiv": "=", "ss": "ß"},
    **{"leq": "≤", "geq": "≥", "euro": "€", "texteuro": "€", "pounds": "£", "lbrack": "["},
    **{"textbackslash": "\\", "textasciitilde": "~", "textasciicircum": "^", "textbar": "|"},
    **{"textless": "<", "textgreater": ">", "textasciigrave": "`", "rbrack": "]"},
}
_ACCENTS = dict(zip("'`\"^~c", "\u0301\u0300\u0308\u0302\u0303\u0327", strict=True))
_MARKS = {"hat": "hat", "widehat": "hat", "bar": "bar", "overline": "bar", "tilde": "tilde"}
_MARKS |= {"widetilde": "tilde"}

# Commands that print nothing, with the number of arguments that go with them. What a font or a
# box encloses is then an ordinary group.
_SILENT = {
    name: count
    for count, names in enumerate(
        (
            "! / - left right big Big bigl bigr Bigl Bigr bigg biggl biggr limits displaystyle "
            "textstyle scriptstyle bf it rm sf sc em tt cal bfseries itshape scshape normalfont "
            "tiny scriptsize footnotesize small normalsize large Large centering raggedright "
            "raggedleft arraybackslash noindent strut relax protect xspace boldmath mathrm mathit "
            "mathbf mathsf mathtt mathcal mathbb mathnormal boldsymbol bm pmb operatorname "
            "underline boxed fbox makecell thead shortstack num tablenum hline toprule midrule "
            "bottomrule addlinespace hdashline footnotemark smallskip medskip bigskip nonumber "
            "endhead endfirsthead endfoot endlastfoot morecmidrules",
            "label ref eqref cite citep citet footnote tnote phantom hphantom vphantom hspace "
            "vspace color textcolor cellcolor rowcolor colorbox rotatebox parbox raisebox scalebox "
            "cline cmidrule cdashline hhline noalign Xhline arrayrulecolor",
            "rule multirow multicolumn resizebox setlength fontsize",
            "specialrule",
        )
    )
    for name in names.split()
}
_WITH_OPTIONS = re.compile(
    r".*(rule|color|box|space)|multirow|makecell|thead|shortstack|num|foot.*"
)
_TEXT = re.compile(r"text(bf|it|rm|sf|sc|tt|up|normal)?|emph|mbox")


def plain_text(source: str, *, is_math: bool = False) -> str:
    """A command that is not known stays as it is, for whoever reads the text to name."""
    text = _Printer(source, is_math).group(is_whole=True)
    return unicodedata.normalize("NFC", " ".join(text.split()))


class _Printer:
    def __init__(self, source: str, is_math: bool) -> None:
        self.tokens = _TOKEN.findall(source)[::-1]
        self.is_math, self.depth = is_math, 0

    def group(self, *, is_whole: bool = False) -> str:
        parts = []
        while self.tokens and (is_whole or self.tokens[-1] != "}"):
            parts.append(self.item())
        del self.tokens[-1:]
        return "".join(parts)

    def argument(self) -> str:
        if self.tokens and self.tokens[-1].isspace():
            self.tokens.pop()
        return self.item() if self.tokens else ""

    def item(self) -> str:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise InvalidInput(f"it is nested more than {MAX_DEPTH} deep")
        text = self._printed(self.tokens.pop())
        self.depth -= 1
        return text

    def _printed(self, token: str) -> str:
        if token == "{":
            return self.group()
        if token in ("$", r"\(", r"\)"):
            self.is_math = not self.is_math
            return ""
        if token in ("_", "^") and (self.is_math or self.tokens[-1:] == ["{"]):
            return f"{token}{{{self.argument().strip()}}}"
        if token.startswith("\\") and len(token) > 1:
            return self._command(token[1:].rstrip().rstrip("*") or " ")
        return {"}": "", "~": " ", "--": "–", "---": "–"}.get(token, token)

    def _command(self, name: str) -> str:
        if name in _SIGNS:
            return _SIGNS[name]
        if name in _SILENT:
            for left in range(_SILENT[name], -1, -1):
                if _WITH_OPTIONS.fullmatch(name) and (left or not _SILENT[name] or name[0] == "m"):
                    self._skip_options(name)
                if left:
                    self.argument()
            return ""
        if name == "ensuremath" or _TEXT.fullmatch(name):
            return self._in_mode(name == "ensuremath")
        if name in ("frac", "dfrac", "tfrac"):
            return f"(({self.argument()})/({self.argument()}))"
        if name in ("textsubscript", "textsuperscript"):
            return f"{'_' if 'sub' in name else '^'}{{{self.argument()}}}"
        if name == "dot":  # A rate of change adds up as a change does.
            return f"Δ{self.argument()}"
        if name in _MARKS:
            return f"{self.argument()}^{{{_MARKS[name]}}}"
        return self.argument() + _ACCENTS[name] if name in _ACCENTS else f"\\{name} "

    def _skip_options(self, name: str) -> None:
        closings = {"[": "]", "(": ")"} if name == "cmidrule" else {"[": "]"}
        while self.tokens and (closing := closings.get(self.tokens[-1])):
            while self.tokens and self.tokens.pop() != closing:
                pass

    def _in_mode(self, is_math: bool) -> str:
        was_math, self.is_math = self.is_math, is_math
        text = self.argument()
        self.is_math = was_math
        # Words set as text within a formula are one name.
        return re.sub(r"(?<=\w\w)[- ](?=\w\w)", "_", text) if was_math and not is_math else text
