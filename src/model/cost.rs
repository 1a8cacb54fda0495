//! What a model costs, in one currency and over one period.

use super::{
    BillingPeriod, Center, Denomination, Dimension, Kind, Literal, Model, ModelError, Money, Name,
    Path, compile::service_of, error::refuse, list, rounded,
};

impl Center {
    /// That of one copy: its type's, or else that of its servers.
    pub fn price_of_a_copy(&self, denomination: Denomination) -> Option<f64> {
        let of_type = self.type_in_use().and_then(|own| own.cost.as_ref());
        let of_servers =
            || Some(self.cost.as_ref()?.amount_in(denomination) * self.servers.value());
        of_type
            .map(|cost| cost.amount_in(denomination))
            .or_else(of_servers)
    }

    /// The most that a copy does, for each server that is paid for.
    fn work_per_server(&self) -> f64 {
        let speedup = match (self.kind, &self.speedup) {
            (Kind::Delay, _) => f64::INFINITY,
            (Kind::Queue, Some(speedup)) => service_of(speedup).peak_rate() / self.servers.value(),
            (Kind::Queue, None) => 1.0,
        };
        self.speed.value() * speedup
    }

    /// Whether it has a price, or would with one of its types.
    pub fn is_priced(&self) -> bool {
        self.prices().next().is_some()
    }

    fn prices(&self) -> impl Iterator<Item = &Money> {
        self.cost
            .iter()
            .chain(self.types.iter().flat_map(|each| &each.cost))
    }
}

impl Model {
    /// Each with its center, which the size's has none.
    fn prices(&self) -> impl Iterator<Item = (Option<usize>, &Money)> {
        let centers = self.centers.iter().enumerate();
        let of_centers =
            centers.flat_map(|(k, center)| center.prices().map(move |price| (Some(k), price)));
        let of_size = self.size.iter().flat_map(|size| &size.cost);
        of_centers.chain(of_size.map(|price| (None, price)))
    }

    fn owner_of_price(&self, center: Option<usize>) -> &str {
        center.map_or("the size", |k| &self.centers[k].name)
    }

    /// That of its prices. Where their periods differ, it is by the month.
    pub fn denomination(&self) -> Denomination {
        let all = self.prices().map(|(_, price)| price.denomination);
        let own = all.fold(Denomination::default(), |found, each| Denomination {
            currency: found.currency.or(each.currency),
            period: match (found.period, each.period) {
                (Some(one), Some(other)) if one != other => Some(BillingPeriod::Month),
                (one, other) => one.or(other),
            },
        });
        Denomination {
            period: self.billed_by.or(own.period),
            ..own
        }
    }

    /// A copy whose costs stay by the same period, whatever prices it is given.
    pub(super) fn with_period_kept(&self) -> Self {
        Self {
            billed_by: self.denomination().period,
            ..self.clone()
        }
    }

    /// What its costs are shown in.
    pub fn money(&self) -> Dimension {
        Dimension::MoneyIn(self.denomination())
    }

    /// Of one unit of a fitted model's size.
    pub fn price_of_a_unit(&self) -> Option<f64> {
        Some(
            self.size
                .as_ref()?
                .cost
                .as_ref()?
                .amount_in(self.denomination()),
        )
    }

    /// `None` unless a center or the size has a price, and all are in one currency.
    pub fn cost(&self) -> Option<f64> {
        self.prices().next()?;
        self.check_currencies().ok()?;
        let denomination = self.denomination();
        let of_centers = self.centers.iter().filter_map(|center| {
            Some(center.price_of_a_copy(denomination)? * center.copies.value())
        });
        let of_size = self
            .size
            .iter()
            .filter_map(|size| Some(self.price_of_a_unit()? * size.count.value()));
        Some(rounded(
            of_centers.chain(of_size).fold(0.0, |sum, cost| sum + cost),
            14,
        ))
    }

    /// An amount such as a budget, in the model's own denomination.
    pub(super) fn read_amount(&self, literal: &Literal) -> Result<f64, ModelError> {
        let (money, own) = (Money::read(literal)?, self.denomination());
        if !money.denomination.converts_to(own) {
            refuse!(
                "`{literal}` is in another currency than the costs; write it as in {}",
                own.write("500")
            );
        }
        Ok(money.amount_in(own))
    }

    pub(super) fn check_currencies(&self) -> Result<(), ModelError> {
        let mut named = self
            .prices()
            .filter(|(_, price)| price.denomination.currency.is_some());
        let Some((owner, first)) = named.next() else {
            return Ok(());
        };
        let Some((center, other)) =
            named.find(|(_, other)| !other.denomination.converts_to(first.denomination))
        else {
            return Ok(());
        };
        let row = center.map_or(Path::default().field("size"), |k| Path::row("centers", k));
        Err(row.field("cost").error(format!(
            "{} costs {other} and {} costs {first}, and no rate of exchange is known; give every cost in one currency",
            self.owner_of_price(center),
            self.owner_of_price(owner),
        )))
    }

    /// What is assumed of prices that say less than the others, and which have no effect.
    pub(super) fn remarks_on_prices(&self) -> Vec<String> {
        let own = self.denomination();
        let says_less = |price: &Money| {
            let Denomination { currency, period } = price.denomination;
            price.amount > 0.0
                && (currency != own.currency || period.is_none() && own.period.is_some())
        };
        let vague = self.prices().filter(|(_, price)| says_less(price));
        let mut owners: Vec<_> = vague
            .map(|(center, _)| self.owner_of_price(center))
            .collect();
        owners.dedup();
        let mut remarks = Vec::from_iter((!owners.is_empty()).then(|| {
            format!(
                "The cost of {} lacks a currency or a period, so 1 there counts as {}.",
                list(owners),
                own.write("1")
            )
        }));
        for center in self
            .centers
            .iter()
            .filter(|center| !center.types.is_empty())
        {
            let name = &center.name;
            match (center.type_in_use(), &center.cost) {
                (Some(own), Some(_)) if own.cost.is_some() => remarks.push(format!(
                    "The type of {name} has a cost, so its cost per server has no effect."
                )),
                (None, None) if center.is_priced() => remarks.push(format!(
                    "{name} has types but uses none, so the cost leaves it out; set its type."
                )),
                _ => {}
            }
        }
        remarks
    }

    /// The centers whose copies do more here than in `before`, and cost no more. Without any prices,
    /// nothing looks free.
    pub fn unpriced_gains(&self, before: &Self) -> Vec<&Name> {
        let denomination = before.denomination();
        let gains = |&k: &usize| {
            let Some(old) = self.follow_center(k, before).map(|k| &before.centers[k]) else {
                return false;
            };
            let new = &self.centers[k];
            let price = |center: &Center| center.price_of_a_copy(denomination);
            let is_faster = new.speed.value() > old.speed.value()
                || new.work_per_server() > old.work_per_server();
            match new.type_in_use() {
                Some(_) => {
                    (is_faster || new.servers.get() > old.servers.get())
                        && new.instance_type == old.instance_type
                        && price(new) == price(old)
                }
                None => is_faster && new.cost == old.cost,
            }
        };
        let is_priced = before.prices().next().is_some();
        (0..self.centers.len())
            .filter(|_| is_priced)
            .filter(gains)
            .map(|k| &self.centers[k].name)
            .collect()
    }
}
