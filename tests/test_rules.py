"""Declaring rules, and posting rules of the user's own for the operations that are hardest."""

import json

import numpy as np
import pytest

from sfcledger.ledger import (
    Flow,
    Instrument,
    InvalidInput,
    Minor,
    Rule,
    UnbalancedRule,
    asset,
    carrying_value,
    charge,
    claim,
    gain,
    pay,
    quantity_held,
    restate,
    split,
    standard,
)

WAGE = Rule(
    "wage",
    roles={"employer": ("firms", "bank"), "worker": "households", "state": "government"},
    amounts=("net", "tax"),
    legs=[
        pay("employer", "worker", "net + tax", flow="wages"),
        pay("worker", "state", "tax", flow="income tax"),
    ],
)


def declare(*legs, roles=("a", "b"), amounts="x", **options):
    return Rule("trial", roles=roles, amounts=amounts, legs=legs, **options)


@pytest.mark.parametrize(
    ("legs", "fault"),
    [
        ([pay("a", "b", "x")], "for 'a', debits less credits leave -x; for 'b', .* leave x"),
        ([pay("a", "b", "x"), claim("loan", "a", "b", "2*x")], "for 'a', .* leave x"),
        ([pay("a", "b", "x"), claim("loan", "b", "a", "x")], r"for 'a', .* leave -2\*x"),
        (
            [pay("a", "b", "x"), gain("a", "-x", flow="rent"), gain("b", "x", flow="wages")],
            "in the flow 'rent', sources less uses leave -x",
        ),
        (
            [claim("loan", "a", "b", "x", change="other"), charge("b", "a", "x", flow="rent")],
            "among changes of kind 'other' leave x",
        ),
    ],
)
def test_an_unbalanced_rule_is_refused_when_declared(legs, fault):
    with pytest.raises(UnbalancedRule, match=fault):
        declare(*legs)


RENT = pay("a", "b", "x", flow="rent")


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: declare(), "one or more results of pay"),
        (lambda: declare(RENT, roles=("a", "bb")), "unknown role 'b'; did you mean 'bb'"),
        (lambda: declare(RENT, amounts="xs"), "unknown amount 'x'"),
        (lambda: declare(RENT, amounts=("x", "y")), "no leg uses 'y'"),
        (lambda: declare(RENT, amounts=("x", "x")), "'x' is already taken"),
        (lambda: declare(RENT, signed="y"), "unknown amount 'y'"),
        (lambda: declare(RENT, items={"loan": "credit"}), "unknown item 'loan'"),
        (lambda: declare(RENT, roles=None), "roles takes a name or several"),
        (lambda: declare(pay("a", "b", "memo", flow="rent"), amounts="memo"), "already taken"),
        (lambda: declare(pay("a", "b c", "x", flow="rent"), roles=("a", "b c")), "use letters"),
        (lambda: pay("a", "b", "price * x"), "work a product out first"),
        (lambda: pay("a", "b", "0.2*x"), "integer coefficients"),
        (lambda: pay("a", "b", "x + 1"), "cannot read"),
        (lambda: pay("a", "b", ""), "cannot read"),
        (lambda: pay("a", "b", 5), "5 is not a name"),
        (lambda: pay("a", None, "x"), "the name of a role"),
        (lambda: pay("a", "b", "x", accounts="ab"), "accounts must be two names"),
        (lambda: gain("a", "x", flow=None), "the name of a flow"),
        (lambda: claim("i", "a", None, "x"), "a claim's issuer"),
        (lambda: claim("i", "a", "b", change="revalue"), "did you mean 'revaluation'"),
        (lambda: declare(RENT, asset("i", "a", "x")), "needs a flow"),
        (lambda: declare(restate("i", "a", "b", "x", quantity="x")), "as money and as a quantity"),
        (
            lambda: declare(restate("i", "a", "b", "x"), restate("i", "a", None, "x")),
            "both as a claim and as a real asset",
        ),
        (
            lambda: declare(pay("a", "b", "x + y", flow="rent"), amounts=("x", "y"), foreign="y"),
            "adds up two currencies",
        ),
        (
            lambda: declare(
                restate("i", "a", "b", "x"), amounts=(), derived={"x": quantity_held("i")}
            ),
            "'x' is read as a quantity but used as money",
        ),
    ],
)
def test_a_malformed_rule_is_refused_when_declared(attempt, message):
    with pytest.raises(InvalidInput, match=message):
        attempt()


def test_names_given_as_a_set_have_one_order_in_every_process():
    names = list("abcdefgh")
    legs = pay("a", "b", " + ".join(f"{name}_due" for name in names), flow="rent")
    rule = declare(legs, amounts={f"{name}_due" for name in names})
    assert [amount[0] for amount in rule.amounts] == names


def test_a_rule_is_plain_data(town, changes):
    copy = Rule.from_dict(json.loads(json.dumps(WAGE.to_dict())))
    with changes(town) as moved:
        for rule in (WAGE, copy):
            town.post(rule, employer="Mill", worker="Cat", state="State", net=8, tax=2)
    assert moved == {"Mill": -20, "Cat": 16, "State": 4, "South": -4}


def test_a_single_value_stands_for_every_row(town, changes):
    with changes(town) as moved:
        town.post(WAGE, employer="Mill", worker=["Ann", "Cat"], state="State", net=[30, 40], tax=5)
    assert moved == {"Mill": -80, "Ann": 30, "Cat": 40, "State": 10, "North": 30, "South": -40}


def test_a_role_takes_only_its_sectors(town, refused):
    wage = {"state": "State", "net": 1, "tax": 0}
    town.post(WAGE, employer="North", worker="Ann", **wage)
    with refused(town, "Mill is of the sector firms, but worker must be of households"):
        town.post(WAGE, employer="North", worker=["Ann", "Mill"], **wage)
    with refused(town, "unknown sector 'housholds'; did you mean 'households'"):
        town.post(declare(RENT, roles={"a": "housholds", "b": ()}), a="Ann", b="Bob", x=1)


def test_one_name_means_one_rule(town, refused):
    town.post(declare(RENT), a="Ann", b="Bob", x=1)
    with refused(town, "a different rule called 'trial'"):
        town.post(declare(pay("b", "a", "x", flow="rent")), a="Ann", b="Bob", x=1)


def test_a_signed_amount_runs_backwards_with_its_coefficient(town, changes):
    with changes(town) as moved:
        town.post(declare(pay("a", "b", "3*x", flow="rent"), signed="x"), a="Ann", b="Bob", x=-2)
    assert moved == {"Ann": 6, "Bob": -6}


def test_a_flow_of_ones_own_is_declared_first(town, refused):
    with refused(town, "must be declared first"):
        town.pay("Ann", "North", 2, "bank charges")
    town.declare(Flow("bank charges"))
    town.pay("Ann", "North", 2, "bank charges")
    assert town.income_statement("North").loc["bank charges", "income"] == 2
    with refused(town, "already declared"):
        town.declare(Flow("fines"), Flow("bank charges", capital=True))


def test_the_caller_may_reuse_its_arrays(town):
    expected = town.fork()
    expected.pay([4, 5], 6, [1, 2])
    payers, cents = np.array([4, 5]), np.array([100, 200])
    town.pay(payers, 6, Minor(cents))
    payers[:], cents[:] = 7, 999
    town.minor.balance(payers)[:] = 0
    assert town.digest == expected.digest


def test_houses_bought_with_new_mortgages_that_redeem_the_sellers(new_town, changes):
    conveyance = Rule(
        "conveyance",
        roles=("seller", "buyer", "old_lender", "new_lender"),
        amounts=("count", "price", "advance"),
        opens={"new": "mortgages"},
        derived={"owed": carrying_value("old"), "cost": carrying_value("house", "count")},
        legs=[
            claim("new", "new_lender", "buyer", "advance"),
            pay("new_lender", "buyer", "advance"),
            asset("house", "seller", "-price", quantity="-count", flow="existing assets"),
            asset("house", "buyer", "price", quantity="count", flow="existing assets"),
            restate("house", "seller", None, "price - cost"),
            pay("buyer", "seller", "price"),
            claim("old", "old_lender", "seller", "-owed"),
            pay("seller", "old_lender", "owed"),
        ],
    )
    town = new_town
    town.add_asset("flat", "houses")
    town.endow(["Ann", "Bob"], "flat", [150, 90], quantity=1)
    old = town.endow("North", "mortgages", [120, 70], issuer=["Ann", "Bob"])
    terms = {"count": 1, "price": [200, 80], "advance": [190, 60], "new_lender": "South"}
    with changes(town) as moved:
        posted = town.post(conveyance, house="flat", old=old, buyer=["Cat", "Mill"], **terms)
    assert moved == {"Ann": 80, "Bob": 10, "Cat": -10, "Mill": -20, "North": 280, "South": -280}
    assert town.minor.value(posted["new"]).tolist() == [19000, 6000]
    assert town.income_statement("Ann").loc["holding gains", "total"] == 50
    assert town.money() == 370 + 250 - 190


def test_a_bail_in_turns_deposits_into_shares(town, cells):
    bail_in = Rule(
        "bail in",
        roles=("depositor", "bank"),
        amounts=("lost", "swapped", "count"),
        legs=[
            restate("deposit", "depositor", "bank", "-lost", flow="write-offs", change="other"),
            claim("deposit", "depositor", "bank", "-swapped"),
            claim("share", "depositor", "bank", "swapped", quantity="count"),
        ],
    )
    town.add_security("North shares", "North", "shares", price=2)
    terms = {"lost": Minor(split(3000, [100, 50])), "swapped": [40, 20], "count": [20, 10]}
    town.post(bail_in, deposit=town.account(["Ann", "Bob"]), share="North shares", **terms)
    assert town.minor.balance(["Ann", "Bob", "North"]).tolist() == [4000, 2000, 30000]
    money = cells(town.matrix("money", 1))
    assert (money["banks' capital"]["total"], money["other changes"]["total"]) == (-60, -30)
    assert "unexplained" not in money


def test_a_repo_that_defaults_hands_over_its_collateral(new_town):
    seizure = Rule(
        "seize collateral",
        roles=("lender", "borrower", "issuer"),
        amounts="count",
        derived={"owed": carrying_value("repo"), "worth": carrying_value("bond", "count")},
        legs=[
            claim("repo", "lender", "borrower", "-worth"),
            claim("bond", "borrower", "issuer", "-worth", quantity="-count"),
            claim("bond", "lender", "issuer", "worth", quantity="count"),
            restate(
                "repo", "lender", "borrower", "worth - owed", flow="write-offs", change="other"
            ),
        ],
    )
    town, banks = new_town, ["North", "South"]
    town.declare(Instrument("repos", "credit"))
    town.add_security("gilt", "State", price=10)
    town.endow(banks, "gilt", quantity=10)
    repos = town.lend("Central", banks, [90, 45], instrument="repos")
    town.pledge(banks, "gilt", [10, 5], to="Central", purpose="repo", expires=1)
    town.mark("gilt", 8)
    with town.linked():
        town.post(seizure, repo=repos, bond="gilt", count=[10, 5])
        town.release("repo")
    assert town.minor.quantity("gilt", [*banks, "Central"]).tolist() == [0, 5, 15]
    assert town.minor.value(repos).tolist() == [0, 0]
    assert town.income_statement("Central").loc["write-offs", "total"] == -15


def test_a_swap_is_marked_on_either_side_of_zero_and_closed_by_a_payment(town):
    town.declare(Instrument("swaps", "other", "F71", signed=True))
    premium = pay("a", "b", "x", flow="transfers")
    write = declare(claim("swap", "a", "b"), premium, opens={"swap": "swaps"})
    close_out = Rule(
        "close out",
        roles=("buyer", "seller"),
        derived={"due": carrying_value("swap")},
        legs=[claim("swap", "buyer", "seller", "-due"), pay("seller", "buyer", "due")],
    )
    swaps = town.post(write, a=["Ann", "Bob"], b="Mill", x=1)["swap"]
    town.post(standard.REVALUE_CLAIM, claim=swaps, gain=[30, -4])
    town.post(close_out, swap=swaps)
    assert town.minor.balance(["Ann", "Bob", "Mill"]).tolist() == [12900, 4500, 17600]


def test_a_sale_accrues_its_tax(new_town):
    sale = Rule(
        "sale with tax",
        roles=("seller", "buyer", "state"),
        amounts=("net", "tax"),
        legs=[
            pay("buyer", "seller", "net + tax", flow="consumption"),
            claim("due", "state", "seller", "tax"),
            charge("seller", "state", "tax", flow="taxes on products"),
        ],
    )
    due = new_town.endow("State", "arrears", 0, issuer="Mill")
    new_town.post(sale, buyer=["Ann", "Bob", "Ann"], due=due, net=[10, 20, 5], tax=[2, 4, 1])
    assert (new_town.value(due), new_town.balance("Mill")) == (7, 242)


def test_stock_lent_against_cash_is_sold_short(new_town, refused):
    stock_loan = Rule(
        "lend stock",
        roles=("lender", "borrower", "issuer"),
        amounts=("count", "cash"),
        opens={"collateral": "loans"},
        derived={"worth": carrying_value("share", "count")},
        legs=[
            claim("share", "lender", "issuer", "-worth", quantity="-count"),
            claim("share", "borrower", "issuer", "worth", quantity="count"),
            claim("owed", "lender", "borrower", "worth", quantity="count"),
            claim("collateral", "borrower", "lender", "cash"),
            pay("borrower", "lender", "cash"),
        ],
    )
    town = new_town
    town.add_security("share", "Mill", "shares", price=4)
    town.add_security("shares owed by Cat", "Cat", "shares", price=4)
    town.endow(["Ann", "Bob"], "share", quantity=5)
    items = {"share": "share", "owed": "shares owed by Cat"}
    town.add_security("fractions", "Cat", "shares", decimals=2)
    with refused(town, "'share' is not counted in the same steps as owed"):
        town.post(stock_loan, lender="Ann", count=1, cash=1, share="share", owed="fractions")
    town.post(stock_loan, lender=["Ann", "Bob"], count=[3, 1], cash=[13, 5], **items)
    town.post(
        standard.TRADE_SECURITY, security="share", seller="Cat", buyer="Bob", quantity=4, paid=16
    )
    town.mark(list(items.values()), 1)
    assert town.income_statement("Cat").loc["holding gains", "total"] == 12
    assert town.income_statement("Ann").loc["holding gains", "total"] == -15
