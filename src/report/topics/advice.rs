//! Upgrades ranked by their effect, and the inputs that the results depend on most.

use serde_json::{Value, json};

use super::headers;
use crate::{
    analysis::{
        Advised,
        advice::{Effect, Gain, Measure, Upgrade},
        requirements::TOLERATED_FAILURES,
        sensitivity::Sensitivity,
    },
    model::{CenterField, Denomination, Dimension, Literal, Metric, Parameter, list},
    report::{Block, Cell, Table, Tone, Topic, figures},
    solver::bounds::Subject,
};

impl Advised {
    /// A faster center is not free just because it has no price.
    fn cost(&self, upgrade: &Upgrade) -> Cell {
        // The header names the period, which leaves room for the upgrades' titles.
        let currency = Dimension::MoneyIn(Denomination {
            period: None,
            ..self.model.denomination()
        });
        match upgrade.cost {
            Some(cost) => Cell::Numeric(format!("+{}", figures::precise(cost, currency))),
            None if self.model.cost().is_some()
                && matches!(upgrade.parameter, Parameter::Center(_, CenterField::Speed)) =>
            {
                Cell::Numeric("+?".into())
            }
            None => Cell::Blank,
        }
    }

    fn row(&self, title: &str, effect: Option<&Effect>, cost: Cell) -> Vec<Cell> {
        let Some(effect) = effect else {
            return vec![
                Cell::text(title),
                Cell::Marked(Tone::Bad, "overloaded".into()),
            ];
        };
        let present = self
            .advice
            .present
            .as_ref()
            .filter(|&present| !std::ptr::eq(present, effect));
        let change = |old: Option<f64>, new: Option<f64>| {
            old.zip(new).map_or(Cell::Blank, |(old, new)| {
                Cell::Numeric(figures::change(old, new))
            })
        };
        let capacity = match (effect.capacity, self.advice.measure) {
            (None, _) if effect.is_capacity_open => "unknown".into(),
            (None, _) => "no limit".into(),
            (Some(0.0), _) => "none".into(),
            (Some(most), Measure::WithinTargets(parameter)) => {
                let most = figures::inward(&self.model, parameter, most, true);
                if parameter.is_factor() {
                    format!("{}×", figures::short(most, 3))
                } else {
                    figures::amount(&self.model, parameter, most)
                }
            }
            (Some(rate), Measure::Throughput) => figures::brief(rate, self.model.traffic_unit()),
        };

        vec![
            Cell::text(title),
            match self.advice.tail {
                Some(metric) => Cell::tail(effect.tail, metric.dimension()),
                None => Cell::Figure(effect.response_time, Dimension::Time),
            },
            // The columns about failures need the room.
            change(
                present
                    .map(Effect::time)
                    .filter(|_| effect.failed.is_none()),
                Some(effect.time()),
            ),
            Cell::Numeric(if effect.is_capacity_open && effect.capacity.is_some() {
                format!("≥ {capacity}")
            } else if effect.is_capacity_unverified {
                format!("~{capacity}")
            } else {
                capacity
            }),
            change(
                present.and_then(|present| present.capacity),
                effect.capacity,
            ),
            cost,
            effect.failed.map_or(Cell::Blank, Cell::failures),
            effect
                .recovers
                .map_or(Cell::Blank, |recovers| match recovers {
                    true => Cell::Marked(Tone::Good, "passes".into()),
                    false => Cell::Marked(Tone::Bad, "storm".into()),
                }),
            if effect.recovers.is_none() {
                Cell::Text(list(&effect.bottlenecks))
            } else {
                Cell::Blank
            },
        ]
    }

    fn best_buy(&self) -> Option<Block> {
        let best = self.advice.best_buy()?;
        let gain = match self.advice.gain(best)? {
            Gain::Capacity(share) => format!("{} more capacity", figures::percent(share)),
            Gain::Time(share) => format!("{} less time", figures::percent(share)),
        };
        Some(Tone::Plain.block(format!(
            "For the money, {} gains most: {gain} for {}.",
            best.title,
            figures::money(&self.model, best.cost?)
        )))
    }

    fn accuracy(&self) -> String {
        let upgrades = self
            .advice
            .upgrades
            .iter()
            .filter_map(|upgrade| upgrade.effect.as_ref());
        let rows: Vec<_> = upgrades
            .chain(&self.advice.present)
            .map(|effect| effect.accuracy)
            .collect();
        let worst = rows
            .iter()
            .filter_map(|row| row.error())
            .fold(0.0, f64::max);
        if rows.iter().all(|row| row.is_exact()) {
            "Each row is solved exactly.".into()
        } else if worst == 0.0 {
            "Each row is solved approximately.".into()
        } else {
            let which = if rows.iter().all(|row| row.error().is_some()) {
                "each row"
            } else {
                "only some rows"
            };
            format!(
                "Simulation checked {which}; those response times are within {}.",
                figures::percent(worst)
            )
        }
    }

    /// The present state, and then one row for each upgrade.
    pub fn upgrades(&self) -> Block {
        let rows =
            self.advice.upgrades.iter().map(|upgrade| {
                self.row(&upgrade.title, upgrade.effect.as_ref(), self.cost(upgrade))
            });
        let rows = [self.row("As it is", self.advice.present.as_ref(), Cell::Blank)]
            .into_iter()
            .chain(rows);
        let response = match (self.advice.tail, self.advice.subject) {
            (Some(Metric::Workload(_, result)), _) => result.word(),
            (Some(Metric::Center(_, result)), _) => result.word(),
            (Some(Metric::Pool(_, result)), _) => result.word(),
            (Some(Metric::Operation(_, result)), _) => result.word(),
            (_, Subject::Workload(w)) if self.model.workloads.len() > 1 => {
                crate::report::render::text::truncated(&self.model.workloads[w].name, 10)
            }
            _ => "Response".into(),
        };
        let cost = match self.model.denomination().period {
            Some(period) => format!("Cost/{}", period.word()),
            None => "Cost".into(),
        };
        Table::new(
            [
                "Upgrade",
                &response,
                "",
                "Capacity",
                "",
                &cost,
                "Failed",
                "Spike",
                "Bottleneck",
            ],
            rows,
        )
        .block()
    }
}

impl Topic for Advised {
    fn blocks(&self) -> Vec<Block> {
        let whose = match self.advice.subject {
            _ if self.model.workloads.len() == 1 => String::new(),
            Subject::Workload(w) => format!(
                "Response time is that of {}. ",
                self.model.workloads[w].name
            ),
            Subject::System
                if self.model.growing_workloads().len() < self.model.workloads.len() =>
            {
                "Response time is the mean without batch jobs. ".into()
            }
            Subject::System => "Response time is the mean of all workloads. ".into(),
        };
        let whose = self.advice.tail.map_or(whose, |metric| {
            format!("Each row gives {}. ", metric.name(&self.model))
        });
        let upgrades = &self.advice.upgrades;
        let tolerated = figures::percent(TOLERATED_FAILURES);
        let mut meaning = match self.advice.measure {
            Measure::Throughput => "the most throughput that the traffic can reach".into(),
            Measure::WithinTargets(_) if self.model.targets.is_empty() => {
                format!("the most traffic of which at most {tolerated} fails")
            }
            Measure::WithinTargets(_) if self.advice.limits_failures => {
                format!(
                    "the most traffic that meets the targets, of which at most {tolerated} fails"
                )
            }
            Measure::WithinTargets(_) => "the most traffic that meets the targets".into(),
        };
        if upgrades.iter().any(|upgrade| {
            upgrade
                .effect
                .as_ref()
                .is_some_and(|effect| effect.recovers.is_some())
        }) {
            meaning += ", and that recovers from a spike";
        }
        let effects = upgrades
            .iter()
            .flat_map(|upgrade| &upgrade.effect)
            .chain(&self.advice.present);
        if effects.clone().any(|effect| effect.is_capacity_unverified) {
            meaning += "; with ~ it is unverified, and may be far off";
        }
        let of_tails = super::accuracy_of_marked(effects.filter_map(|effect| effect.tail));
        if upgrades
            .iter()
            .any(|upgrade| upgrade.cost.is_none() && self.cost(upgrade) != Cell::Blank)
        {
            meaning += ". A cost of +? is not known, since speed has no price";
        }
        let is_hopeless = self.advice.present.is_none()
            && upgrades.iter().all(|upgrade| upgrade.effect.is_none());
        let legend = if is_hopeless {
            Tone::Warning.block("None of these ends the overload. A capacity search on a center's servers or speed finds what does.")
        } else {
            let accuracy = if of_tails.is_some() {
                String::new()
            } else {
                format!(" {}", self.accuracy())
            };
            Tone::Quiet.block(format!("{whose}Capacity is {meaning}.{accuracy}"))
        };
        let mut blocks = vec![self.upgrades()];
        blocks.extend(self.best_buy());
        blocks.push(legend);
        blocks.extend(of_tails);
        blocks.extend(
            self.otherwise
                .iter()
                .flat_map(|each| each.notes(&self.model))
                .map(Block::Note),
        );
        if !self.advice.unsolved.is_empty() {
            blocks.push(Tone::Warning.block(format!(
                "No method could solve the model with these, so they are left out: {}.",
                list(&self.advice.unsolved)
            )));
        }
        if self.advice.untried > 0 {
            blocks.push(Tone::Quiet.block(format!(
                "The {} centers that are least busy and take least time were not tried.",
                self.advice.untried
            )));
        }
        if let Some(strongest) = self
            .sensitivities
            .first()
            .map(|first| first.response_time.abs().max(1e-9))
        {
            let percent = |elasticity: f64| {
                Cell::Numeric(format!(
                    "{:+.2}%",
                    if elasticity.abs() < 0.005 {
                        0.0
                    } else {
                        elasticity
                    }
                ))
            };
            let row = |s: &Sensitivity| {
                vec![
                    Cell::Text(s.parameter.name(&self.model)),
                    percent(s.response_time),
                    Cell::Bar(s.response_time.abs() / strongest),
                    percent(s.throughput),
                ]
            };
            blocks.push(
                Table::new(
                    ["With 1% more of", "Response", "", "Throughput"],
                    self.sensitivities.iter().map(row),
                )
                .block(),
            );
            blocks.push(Tone::Quiet.block("Measure the inputs at the top most carefully."));
        }
        blocks
    }

    fn json(&self) -> impl serde::Serialize {
        let describe = |mut fields: Value, effect: Option<&Effect>| {
            fields["overloaded"] = effect.is_none().into();
            if let Some(effect) = effect {
                fields["response_time"] = json!(effect.response_time);
                fields["throughput"] = json!(effect.throughput);
                fields["capacity"] = json!(effect.capacity);
                fields["capacity_is_open"] = effect.is_capacity_open.into();
                fields["capacity_is_unverified"] = effect.is_capacity_unverified.into();
                fields["failed"] = json!(effect.failed.unwrap_or(0.0));
                fields["recovers"] = json!(effect.recovers.unwrap_or(true));
                if let Some((metric, tail)) = self.advice.tail.zip(effect.tail) {
                    fields["targeted"] = json!({"name": metric.name(&self.model), "value": tail.value, "basis": figures::basis(tail.accuracy)});
                }
                fields["bottleneck"] = json!(effect.bottlenecks.first());
                fields["exact"] = effect.accuracy.is_exact().into();
                fields["method"] = effect.method.name().into();
                fields["error"] = json!(effect.accuracy.error());
                fields["accuracy"] = super::solution::accuracy_json(effect.accuracy);
            }
            fields
        };
        let upgrades = self.advice.upgrades.iter().map(|upgrade| {
            let number = |parameter: Parameter, value: &Literal| {
                let Some(dimension) = parameter.dimension() else {
                    return Some(value.to_string().into());
                };
                let value = dimension.read(value).ok()?;
                Some(super::capacity::number(value, parameter))
            };
            let also = upgrade.also.iter().map(|(parameter, value)| {
                json!({"parameter": parameter.name(&self.model), "value": number(*parameter, value)})
            });
            describe(
                json!({
                    "name": upgrade.title,
                    "parameter": upgrade.parameter.name(&self.model),
                    "value": number(upgrade.parameter, &upgrade.value),
                    "also": also.collect::<Value>(),
                    "cost": upgrade.cost,
                    "gain_for_the_money": self.advice.gain_for_the_money(upgrade),
                }),
                upgrade.effect.as_ref(),
            )
        });
        let capacity_of = if let Measure::WithinTargets(load) = self.advice.measure {
            load.name(&self.model)
        } else {
            "throughput".into()
        };
        let sensitivities = self.sensitivities.iter().map(|s| {
            json!({
                "parameter": s.parameter.name(&self.model),
                "response_time": s.response_time,
                "throughput": s.throughput,
            })
        });
        json!({
            "capacity_of": capacity_of,
            "present": describe(json!({}), self.advice.present.as_ref()),
            "upgrades": upgrades.collect::<Value>(),
            "unsolved": self.advice.unsolved,
            "sensitivities": sensitivities.collect::<Value>(),
            "otherwise": super::solution::otherwise_json(&self.model, self.otherwise.as_ref()),
        })
    }

    fn records(&self) -> (Vec<String>, impl Iterator<Item = Vec<Cell>>) {
        let row = |title: &str, effect: Option<&Effect>| {
            let figures = effect.into_iter().flat_map(|e| {
                [
                    Cell::number(e.response_time),
                    Cell::number(e.throughput),
                    Cell::number(e.capacity),
                    Cell::Text(list(&e.bottlenecks)),
                    Cell::text(e.accuracy.is_exact()),
                ]
            });
            [Cell::text(title)].into_iter().chain(figures).collect()
        };
        let upgrades = self
            .advice
            .upgrades
            .iter()
            .map(move |upgrade| row(&upgrade.title, upgrade.effect.as_ref()));
        (
            headers([
                "upgrade",
                "response_time",
                "throughput",
                "capacity",
                "bottleneck",
                "exact",
            ]),
            [row("none", self.advice.present.as_ref())]
                .into_iter()
                .chain(upgrades),
        )
    }
}
