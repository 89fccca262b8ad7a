"""Each country's housing market, its mortgages and its builders."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ...agents.clock import MONTHS_A_YEAR
from ...agents.companies import BUILDER, Schedules
from ...agents.corporations import STEPS
from ...agents.owners import MortgageTerms
from ...agents.population import whole
from ...contracts.loan_book import Debts
from ...ledger.amounts import Array
from .banking import review_capital

if TYPE_CHECKING:
    from .economy import Symphony

MACHINES_A_SITE = 10


def hold_markets(economy: Symphony) -> None:
    """Instalments are paid, each market meets, and unbearable mortgages are written down."""
    p, owners = economy.p, economy.owners
    if not p.housing:
        return
    owners.pay_instalments()
    economy.house_prices_before, economy.builders.sold[:] = owners.prices(), 0
    debts = owners.mortgages.debts(owners.everyone)
    forced = _forced_sales(economy, debts)
    buyers, sellers = owners.take_roles(p.housing_entry, forced > 0, economy.random)
    buyers = buyers[_has_equity(economy, buyers, debts)]
    review_capital(economy)
    home, room = economy.households.home, economy.banks.room(economy.companies.loans)
    for country in range(p.countries):
        locals_ = sellers[home[sellers] == country]
        offered = locals_.repeat(np.maximum(forced[locals_], 1))
        _hold_market(economy, country, buyers[home[buyers] == country], offered, forced, room)
    economy.counts["write_offs"] = owners.restructure(p.write_off_dsti, p.restructured_dsti)
    economy.counts["repossessions"] = owners.seized


def _forced_sales(economy: Symphony, debts: Debts) -> Array:
    """The houses that each household must sell to get out of distress, of those that it has."""
    owners, limit = economy.owners, economy.p.fire_sale_dsti
    who, excess = owners.beyond_means(debts, limit, limit)
    forced = np.zeros(len(owners.everyone), np.int64)
    needed = -(-excess // owners.prices()[economy.households.home[who]])
    forced[who] = np.clip(needed, 1, np.maximum(owners.houses.quantity(who), 1))
    return forced


def _has_equity(economy: Symphony, who: Array, debts: Debts) -> Array:
    owners = economy.owners
    houses = owners.houses.quantity(who) * owners.prices()[economy.households.home[who]]
    assets = economy.exchange.wealth(who) + houses
    enough: Array = assets - debts.owed[who] > economy.p.least_equity * assets
    return enough


def _hold_market(
    economy: Symphony, country: int, buyers: Array, owners_: Array, forced: Array, room: Array
) -> None:
    """Households, builders and banks sell. Banks ask what a distressed household would."""
    p, owners, builders, banks = economy.p, economy.owners, economy.builders, economy.banks
    companies = economy.companies
    new = np.arange(len(builders.who)).repeat(
        builders.unsold() * (companies.country[builders.who] == country)
    )
    seized = banks.ids.repeat(owners.repossessed.quantity() * (banks.country == country))
    sellers = np.concatenate(
        (economy.households.ids[owners_], companies.ids[builders.who[new]], seized)
    )
    is_distressed = np.concatenate((forced[owners_] > 0, new < 0, seized >= 0))
    price = owners.price(country)
    asks = np.maximum(whole(economy.decide.asking(price, is_distressed, economy.random)), 1)
    months = p.mortgage_years * MONTHS_A_YEAR
    terms = MortgageTerms(economy.central_bank.rate, p.mortgage_spread, months, p.dsti)
    trades, loans = owners.trade(
        buyers,
        sellers,
        asks,
        terms,
        banks,
        room,
        economy.decide.mortgage_risk,
        economy.random,
        country,
    )
    economy.households.assets_bought[trades.buyers] += trades.paid
    is_fire_sale = is_distressed[trades.sellers] & (trades.sellers < len(owners_))
    who, places = np.unique(owners_[trades.sellers[is_fire_sale]], return_inverse=True)
    owners.repay_from(
        who, np.bincount(places, trades.paid[is_fire_sale], len(who)).astype(np.int64)
    )
    is_new = (trades.sellers >= len(owners_)) & (trades.sellers < len(owners_) + len(new))
    by = new[trades.sellers[is_new] - len(owners_)]
    np.add.at(builders.sold, by, 1)
    companies.earn(builders.who[by], trades.paid[is_new] - price)
    economy.counts.update(
        house_sales=len(loans),
        fire_sales=int(is_fire_sale.sum()),
        mortgage_lending=int(loans.sum()),
    )


def sites(economy: Symphony) -> Array:
    """The most houses that each builder's capital can work on."""
    return economy.companies.capital.quantity(economy.builders.who) // (MACHINES_A_SITE * STEPS)


def plan_building(economy: Symphony) -> Array:
    """Returns each builder's jobs. One with a year's output unsold starts nothing."""
    builders, most = economy.builders, sites(economy)
    home = economy.companies.country[builders.who]
    change = (economy.owners.prices() / economy.house_prices_before - 1)[home]
    under_way, unsold = builders.under_way(), builders.unsold()
    starts = economy.decide.building(np.maximum(under_way, 1), change, builders.sold, unsold)
    starts = np.floor(starts + economy.random.random(len(most))) * (unsold < most)
    builders.projects[:, 0] = np.clip(starts, 0, np.maximum(most - under_way, 0))
    return np.asarray(np.ceil(builders.projects.sum(axis=1) * economy.p.builders_a_house))


def build(economy: Symphony, plans: Schedules, wages: Array) -> None:
    builders, is_builder = economy.builders, economy.companies.kind[plans.who] == BUILDER
    manned = (plans.staff[is_builder] / economy.p.builders_a_house + 1e-9).astype(np.int64)
    prices = economy.owners.prices()[economy.companies.country[builders.who]]
    built = builders.build(np.minimum(manned, sites(economy)), wages[is_builder], prices)
    economy.counts["houses_built"] = built
