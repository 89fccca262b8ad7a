"""A proof's matrices, evaluated at a run's totals, must be the run's own."""

from sfcledger.audits.proof import matrices


def assert_totals_give_the_numeric_matrices(proof, ledger, cells, currency=None):
    assert proof.verdict == "proved"
    whole = proof.totals(ledger, currency=currency)
    for name, matrix in proof.matrices.items():
        assert cells(matrix.evaluate(whole)) == cells(ledger.matrix(name, currency=currency)), name
    return whole


def assert_totals_give_a_span_and_the_money_too(proof, ledger, cells):
    whole = assert_totals_give_the_numeric_matrices(proof, ledger, cells)
    span = (20, 30)
    assert cells(proof.matrices["transactions"].evaluate(proof.totals(ledger, span))) == cells(
        ledger.matrix("transactions", span)
    )
    numeric = ledger.matrix("money")["total"].to_dict()
    numeric |= {
        "money": numeric["change in money"],
        "credit": numeric["credit granted"] + numeric["credit repaid"],
    }
    for line, value in proof.money.items():
        assert sum(k * whole[name] for name, k in matrices.terms_of(value)) == numeric.get(
            line, 0
        ), line
