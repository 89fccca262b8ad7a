"""The words by which rows and columns of a sector matrix are recognised."""

from __future__ import annotations

import re


def means(pattern: re.Pattern[str], label: str) -> bool:
    """Whether a label is one of a pattern's phrases, ignoring case, punctuation and brackets."""
    words = re.sub(r"(?<=\S)\s*[(\[][^()\[\]]*[)\]]", " ", label[:200].casefold())
    return bool(pattern.fullmatch(" ".join(re.findall(r"[^\W_]+|[∑∆]", words))))


_SIGMA = "\N{GREEK SMALL LETTER SIGMA}|∑"
_TOTAL = rf"(grand )?totals?|sums?|{_SIGMA}|summe|gesamt|insgesamt|somme|totale|totaal|suma"

TOTAL_COLUMN = re.compile(rf"(row )?({_TOTAL})|all sectors|total all sectors")
ASIDE_COLUMN = re.compile(
    r"notes?|comments?|remarks?|source|units?|(esa )?code|esa|description|line|memo.*"
)
RATE_COLUMN = re.compile(r"(exchange|exch|ex|fx) rate|xr")
PART = re.compile(r"(current|capital|curr?|cap)( account| acc| a c)?")
SECTOR = re.compile(
    r"(\w+ ){0,3}(households?|hh|workers|capitalists|rentiers|firms?|production|business(es)?"
    r"|corporations?|banks?|banking|government|govt?|treasury|cb|world|row|foreign)( \w+){0,2}"
)
SIDE = re.compile(r"assets|liabilities|uses|resources|sources|debit|credit|income|spending")
ESA_SECTOR = re.compile(r"s ?[12]\d*m?( s ?1\d+)*")

TOTAL_ROW = re.compile(rf"(column |sector )?({_TOTAL})|sub ?total")
SUBTOTAL = re.compile(r"(sub ?)?total .+|.+ (sub ?)?total|sum .+")
GROSS_TOTAL = re.compile(r"total (financial )?(assets|liabilities|uses|sources|resources).*")
MEMO = re.compile(r"(memo|memorandum|of which|o w|pro memoria)( .*)?")
SAVING = re.compile(r"(gross |net |sector )?(savings?|surplus)")
NET_WORTH = re.compile(r"(total |published )?(net (worth|wealth|assets)|wealth|nw|b ?90)")
NET_FINANCIAL_WORTH = re.compile(
    r"(total |published )?(net financial (worth|wealth|assets)|financial net worth|bf ?90)"
)
NET_LENDING = re.compile(
    r"(\w+ )?net lending( or)?( net)?( borrowing)?( position)?|b ?9f?|nafa"
    r"|(financial|sectoral|sector) balances?"
)
BALANCE = re.compile(r"balance|(change in|\N{GREEK SMALL LETTER DELTA}|∆) ?net worth")
REAL_ASSET = re.compile(
    r"((fixed|tangible|real|physical|productive|non ?financial|produced|housing) "
    r"(capital|assets?)( stock)?|capital( stock| goods)?|inventor(y|ies)|hous(es|ing)( stock)?"
    r"|dwellings|buildings|real estate|land|(monetary )?gold( reserves)?|machinery|machines"
    r"|equipment|valuables|(consumer )?durables)"
)
CLAIM = re.compile(
    r"(?!.*\b(change|interest|new|net|repay\w*|issues?|purchases?|sales?|on|of|from)\b)"
    r"(?![\N{GREEK SMALL LETTER DELTA}∆]|d |delta)(\w+ )*"
    r"(cash|money|currency|hpm|deposits?|reserves|loans?|advances|mortgages?|bills|bonds?"
    r"|securities|equit(y|ies)|shares|arrears|overdrafts?|derivatives|f[1-8]\d*"
    r"|debts?|credit|receivables?|payables?|accounts?|balances|pensions?|repos?|savings)"
)
OPENING = re.compile(r"(opening|initial) .+|.*(worth|wealth) .*(previous|last|beginning|start).*")
CLOSING = re.compile(
    r"(closing|final) (net worth|wealth)|net worth (at )?(the )?end of (the )?period"
)
MATRIX_TITLE = re.compile(r".*\b(balance sheets?|transactions?|flows? (matrix|of funds))\b.*")
FLOWS_TITLE = re.compile(r".*\b(transactions?|flows? (matrix|of funds))\b.*")
REVALUATION_TITLE = re.compile(r".*\b(revaluations?|capital gains|holding gains)\b.*")
OTHER_CHANGES_TITLE = re.compile(r".*\bother changes\b.*")
STOCKS_TITLE = re.compile(r".*\bbalance sheets?\b.*")

# These are matched against the text as it stands.
FOOTNOTE = re.compile(r"(sources?|notes?|quelle)\s*:|#\s", re.IGNORECASE)
PERIOD = re.compile(r"(1[89]|2[01])\d\d(\W?[QM]\d+|[-/]\d\d\b.*)?$|\d\d?[./]\d\d?[./]\d{4}")
MISSING = (":", ".", "..", "...", "…", "na", "n/a", "n.a.", "nd")
