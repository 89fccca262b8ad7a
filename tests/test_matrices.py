"""The seven matrices of one small history, worked by hand, and each counterpart of money."""

import pytest

from sfcledger.formats import matrix_text
from sfcledger.ledger import MATRICES, InvalidInput, Ledger, standard

H, F, B, G, C = "households", "firms", "banks", "government", "central bank"


@pytest.fixture
def story(new_town):
    """Transactions in period 1; a mark, a write-off and a fire in period 2."""
    town = new_town
    town.add_asset("loom", "fixed capital")
    town.add_security("gilt", "State")
    town.close_period()
    loan = town.lend("South", "Mill", 100)
    town.pay("Mill", "Ann", 60, "wages")
    town.pay("Ann", "State", 10, "income tax")
    town.post(standard.INVEST, asset="loom", buyer="Mill", maker="Cat", quantity=4, paid=80)
    town.post(standard.ISSUE, security="gilt", buyer="Bob", quantity=40, paid=40)
    town.pay("State", "Mill", 5, "capital transfers")
    town.close_period()
    town.post(standard.PAY_INTEREST, loan=loan, amount=3)
    town.mark("gilt", "1.1")
    town.post(standard.WRITE_OFF, claim=loan, amount=25)
    town.post(standard.DESTROY, asset="loom", owner="Mill", quantity=1)
    town.close_period()
    return town


def test_balance_sheet(story, cells):
    assert cells(story.matrix("balance-sheet")) == {
        "fixed capital": {F: 60, "total": 60},
        "deposits": {H: 260, F: 162, B: -422},
        "reserves": {B: 655, C: -655},
        "government accounts": {G: 545, C: -545},
        "loans": {F: -75, B: 75},
        "bonds": {H: 44, G: -44},
        "net worth": {H: -304, F: -147, B: -308, G: -501, C: 1200, "total": -60},
    }


def test_a_balance_sheet_is_that_of_the_end_of_its_span(story, cells):
    assert cells(story.matrix("balance-sheet", 0))["deposits"] == {H: 170, F: 200, B: -370}
    assert cells(story.matrix("balance-sheet", (0, 1)))["loans"] == {F: -100, B: 100}


def test_transactions(story, cells):
    now, capital = "current", "capital"
    assert cells(story.matrix("transactions", 1)) == {
        "investment": {(H, now): 80, (F, capital): -80},
        "wages": {(H, now): 60, (F, now): -60},
        "income tax": {(H, now): -10, (G, now): 10},
        "saving": {
            **{(H, now): -130, (F, now): 60, (G, now): -10},
            **{(H, capital): 130, (F, capital): -60, (G, capital): 10},
        },
        "capital transfers": {(F, capital): 5, (G, capital): -5},
        "change in deposits": {(H, capital): -90, (F, capital): 35, (B, capital): 55},
        "change in reserves": {(B, capital): 45, (C, capital): -45},
        "change in government accounts": {(G, capital): -45, (C, capital): 45},
        "change in loans": {(F, capital): 100, (B, capital): -100},
        "change in bonds": {(H, capital): -40, (G, capital): 40},
    }


@pytest.mark.parametrize(
    ("span", "change"), [(0, 0), (1, 35), (2, 3), ((1, 2), 38), (range(2, 4), 3), (None, 38)]
)
def test_a_span_adds_up_its_periods(story, cells, span, change):
    row = cells(story.matrix("transactions", span)).get("change in deposits", {})
    assert row.get((F, "capital"), 0) == change


def test_revaluation(story, cells):
    assert cells(story.matrix("revaluation", 1)) == {}
    assert cells(story.matrix("revaluation", 2)) == {
        "bonds": {H: 4, G: -4},
        "net worth": {H: -4, G: 4},
    }


def test_other_changes(story, cells):
    assert cells(story.matrix("other-changes")) == {
        "fixed capital": {F: -20, "total": -20},
        "loans": {F: 25, B: -25},
        "net worth": {F: -5, B: 25, "total": 20},
    }


def test_full_integration(story, cells):
    assert cells(story.matrix("full-integration", 2)) == {
        "opening net worth": {H: 300, F: 145, B: 330, G: 505, C: -1200, "total": 80},
        "transactions in deposits": {F: -3, B: 3},
        "revaluation of bonds": {H: 4, G: -4},
        "other changes in fixed capital": {F: -20, "total": -20},
        "other changes in loans": {F: 25, B: -25},
        "closing net worth": {H: 304, F: 147, B: 308, G: 501, C: -1200, "total": 60},
    }


def test_who_to_whom(story, cells):
    assert cells(story.matrix("who-to-whom")) == {
        F: {B: 75, "total": 75},
        B: {H: 260, F: 162, "total": 422},
        G: {H: 44, "total": 44},
        C: {B: 655, G: 545, "total": 1200},
        "total": {H: 304, F: 162, B: 730, G: 545, "total": 1741},
    }
    deposits = cells(story.matrix("who-to-whom", 0, by="party", instrument="deposits"))
    assert deposits["South"] == {"Cat": 20, "Mill": 200, "total": 220}


def test_money(story, cells):
    assert cells(story.matrix("money")) == {
        "credit granted": {B: 100, "total": 100},
        "government balances": {C: -45, "total": -45},
        "banks' income and spending": {B: -3, "total": -3},
        "within the banking system": {B: -45, C: 45},
        "explained": {B: 52, "total": 52},
        "opening money": {B: 370, "total": 370},
        "closing money": {B: 422, "total": 422},
        "change in money": {B: 52, "total": 52},
    }


def issue(security, buyer):
    return lambda t: t.post(standard.ISSUE, security=security, buyer=buyer, quantity=7, paid=7)


def sell_gilts(buyer):
    terms = {"security": "gilt", "seller": "Ann", "quantity": 7, "paid": 7}
    return lambda t: t.post(standard.TRADE_SECURITY, buyer=buyer, **terms)


def post(rule, **arguments):
    return lambda t: t.post(rule, **arguments)


ASSETS, INCOME = "securities and other assets", "banks' income and spending"


@pytest.mark.parametrize(
    ("operation", "lines"),
    [
        (lambda t: t.pay("Ann", "Cat", 7), {}),
        (lambda t: t.lend("Ann", "Cat", 7), {}),
        (lambda t: t.lend("North", "South", 7), {}),
        (lambda t: t.lend("North", "State", 7), {}),
        (post(standard.MOVE_MONEY, holder="Ann", amount=7, target="cash"), {}),
        (post(standard.WRITE_OFF, claim="car loan", amount=7), {}),
        (lambda t: t.lend("North", "Cat", 7), {"credit granted": 7}),
        (lambda t: t.lend("Central", "Mill", 7), {"credit granted": 7}),
        (lambda t: t.repay("car loan", 7), {"credit repaid": -7}),
        (sell_gilts("South"), {ASSETS: 7}),
        (sell_gilts("Central"), {ASSETS: 7}),
        (post(standard.SELL_CLAIM, claim="car loan", buyer="Mill", paid=7), {ASSETS: -7}),
        (post(standard.INVEST, asset="vault", buyer=1, maker=7, quantity=1, paid=7), {ASSETS: 7}),
        (issue("North bond", "Cat"), {"other liabilities": -7}),
        (lambda t: t.lend("Mill", "North", 7), {"other liabilities": -7}),
        (issue("gilt", "Ann"), {"government balances": -7}),
        (issue("gilt", "North"), {ASSETS: 7, "government balances": -7}),
        (lambda t: t.pay("State", "Ann", 7, "benefits"), {"government balances": 7}),
        (lambda t: t.pay("Ann", "Abroad", 7, "imports"), {"external position": -7}),
        (lambda t: t.pay("North", "Cat", 7, "wages"), {INCOME: 7}),
        (post(standard.PAY_INTEREST, loan="car loan", amount=7), {INCOME: -7}),
        (
            post(standard.accrual("interest"), claim="car loan", amount=7),
            {"credit granted": 7, INCOME: -7},
        ),
        (issue("North share", "Cat"), {"banks' capital": -7}),
        (lambda t: t.pay("Ann", "South", 7, "capital transfers"), {"banks' capital": -7}),
        (post(standard.REVALUE_CLAIM, claim="savings", gain=7), {"revaluations": 7}),
        (post(standard.WRITE_OFF, claim="savings", amount=7), {"other changes": -7}),
    ],
)
def test_each_counterpart_of_money(new_town, operation, lines):
    town = new_town
    town.add_party("Abroad", "rest of the world", bank="South")
    town.add_asset("vault", "fixed capital")
    town.add_security("gilt", "State")
    town.add_security("North bond", "North")
    town.add_security("North share", "North", "shares")
    town.endow("Ann", "gilt", quantity=10)
    town.endow("North", "loans", 10, issuer="Ann", name="car loan")
    town.endow("Ann", "deposits", 10, issuer="South", name="savings")
    town.close_period()
    operation(town)
    money = town.matrix("money", 1, by="party")
    totals = money.loc[:"other changes", "total"]
    assert dict(totals[totals != 0]) == lines
    assert town.money() - 380 == money.loc["change in money", "total"] == sum(lines.values())
    assert set(money.loc["unexplained"]) == {0}


def test_money_that_the_government_issues_is_its_own_counterpart():
    ledger = Ledger()
    ledger.add_party("State", "government")
    ledger.add_party("Ann", "households")
    ledger.endow("Ann", "cash", 0, issuer="State")
    ledger.pay("State", "Ann", 20, "government spending")
    ledger.pay("Ann", "State", 4, "income tax")
    money = ledger.matrix("money")[G]
    assert (money["government balances"], money["closing money"], money["unexplained"]) == (
        16,
        16,
        0,
    )


@pytest.mark.parametrize(
    ("by", "deposits"),
    [
        ("party", {"Ann": 150, "Bob": 10, "Cat": 100, "Mill": 162, "North": -160, "South": -262}),
        ("country", None),
        (("country", "sector"), {f"home: {H}": 260, f"home: {F}": 162, f"home: {B}": -422}),
        ({"rich": ["Ann", "Mill"]}, {"rich": 312, H: 110, B: -422}),
        ({F: "Ann"}, {F: 312, H: 110, B: -422}),
        (lambda name: "short" if len(name) == 3 else "long", {"short": 260, "long": -260}),
    ],
)
def test_every_grouping_closes(story, cells, by, deposits):
    assert cells(story.matrix("balance-sheet", by=by)).get("deposits") == deposits
    for name in ("balance-sheet", "transactions", "revaluation", "other-changes"):
        assert set(story.matrix(name, by=by).drop(index="total").sum()) == {0}
    assert set(story.matrix("money", by=by).loc["unexplained"]) == {0}


def test_a_party_has_a_column_only_while_it_is_on_the_books(town):
    town.leave("Bob", heir="Ann")
    town.close_period()
    town.add_party("Dan", "households")
    columns = [set(town.matrix("full-integration", n, by="party")) for n in range(3)]
    assert [each & {"Bob", "Dan"} for each in columns] == [{"Bob"}, {"Bob"}, {"Dan"}]


def test_reading_the_open_period_changes_nothing(story):
    twin = story.fork()
    for ledger in (story, twin):
        ledger.mark("gilt", 2)
    assert story.matrix("revaluation", 3).loc["bonds", H] == 36
    for ledger in (story, twin):
        ledger.mark("gilt", 3)
        ledger.close_period()
    assert story.digest == twin.digest


@pytest.mark.parametrize("name", MATRICES)
@pytest.mark.parametrize("by", ["sector", "party", ("country", "sector"), {}, str.upper])
def test_empty_books_have_matrices_of_zeros(name, by):
    assert set(Ledger().matrix(name, by=by).to_numpy().ravel()) == {0}


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("money", {"period": 4}, "period must be between 0 and 3"),
        ("money", {"period": -1}, "period must be between 0 and 3"),
        ("money", {"period": (2, 1)}, "starts at period 2, after its end at 1"),
        ("money", {"by": {"a": "Ann", "b": ["Ann"]}}, "Ann is in two groups"),
        ("money", {"by": {"total": "Ann"}}, "the matrices use that label"),
        ("money", {"instrument": "loans"}, "only the who-to-whom matrix"),
        ("who-to-whom", {"instrument": "land"}, "nobody owes land"),
    ],
)
def test_what_cannot_be_shown(story, name, options, message):
    with pytest.raises(InvalidInput, match=message):
        story.matrix(name, **options)


def test_an_edited_frame_keeps_its_totals_and_loses_its_title(town):
    town.lend("North", "Ann", 1000)
    sheet = town.matrix("balance-sheet")
    assert matrix_text(sheet.rename(columns={"total": "Σ"}), "csv") == matrix_text(sheet, "csv")
    with pytest.raises(InvalidInput, match=r"'deposits': total is 0\.00, which is not the sum"):
        matrix_text(sheet[["households", "total"]], "csv")
    assert matrix_text(sheet.astype(float), "markdown").startswith("**Balance sheet")
    assert matrix_text((sheet.astype(float) / 7).round(1), "markdown").startswith("|")


def test_a_conversion_is_no_change_in_the_banks_capital(town):
    town.add_currency("USD", "0.9")
    town.open_account("Ann", "North", currency="USD")
    deal = {"sold": 90, "bought": 100, "foreign_currency": "USD"}
    town.post(standard.EXCHANGE, customer="Ann", dealer="North", **deal)
    money = town.matrix("money", currency="EUR")["total"]
    assert (money["currency exchange"], money["banks' capital"]) == (-90, 0)
    assert "currency exchange" not in town.matrix("money").index
