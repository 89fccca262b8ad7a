"""What must hold of the real books, whatever was done to them."""

from collections import Counter

from sfcledger.audits import audit

from . import reading
from .books import EUR, MONEY, USD

NO_MONEY_HOLDERS = ("banks", "central bank", "government")


def same(found, expected, what):
    """Dictionaries that leave out their zeros."""
    if found != expected:
        pairs = {key: (found.get(key, 0), expected.get(key, 0)) for key in {*found, *expected}}
        gaps = {key: pair for key, pair in pairs.items() if pair[0] != pair[1]}
        assert not gaps, f"{what} differ, as (ledger, reference): {gaps}"


def compare_balances(ledger, books):
    values, quantities = reading.balances(ledger, books.marks)
    same(values, books.values, "values")
    same(quantities, books.quantities, "quantities")


def compare_marked_values(ledger, books):
    """Only once a period has closed are all revaluations posted."""
    same(reading.balances(ledger)[0], books.carried(), "values at the close")


def compare_readings(ledger, books):
    parties, carried = list(books.parties), books.carried()
    assert ledger.parties().tolist() == sorted(parties)
    for currency, code in ((EUR, "EUR"), (USD, "USD")):
        sums = {"assets": Counter(), "liabilities": Counter()}
        for (claim, holder, issuer), value in carried.items():
            if books.claims[claim].currency == currency:
                sums["assets"][holder] += value
                sums["liabilities"][issuer] += value
        for side, expected in sums.items():
            found = getattr(ledger.minor, side)(parties, currency=code).tolist()
            assert found == [expected[party] for party in parties], side
        for party, found in zip(
            parties, ledger.minor.spendable(parties, currency=code), strict=True
        ):
            assert min(found, 10**15) == min(books.spendable(party, currency), 10**15), party
    assert ledger.minor.money() == _money(books)


def _money(books):
    return sum(
        value
        for (claim, holder, _), value in books.values.items()
        if books.claims[claim].instrument in MONEY and books.claims[claim].currency == EUR
        if books.parties[holder].sector not in NO_MONEY_HOLDERS
        if books.parties[holder].currency == EUR
    )


def check_audit(ledger):
    findings = audit(ledger).findings
    assert findings == (), findings


def check_matrices(ledger):
    span = (ledger.period // 2, ledger.period)
    for name in ("balance-sheet", "transactions", "revaluation", "other-changes"):
        matrix = ledger.matrix(name, span, by="party")
        assert set(matrix.drop(index="total").sum()) <= {0}, name
        real = [] if name == "transactions" else ["inventories", "houses", "net worth"]
        assert set(matrix.drop(index=real, errors="ignore").iloc[:, -1]) == {0}, name
    changes = ledger.matrix("full-integration", span, by="party")
    assert changes.iloc[:-1].sum().tolist() == changes.loc["closing net worth"].tolist()
    assert set(ledger.matrix("money", span, by="party").loc["unexplained"]) == {0}
