//! JMVA's what-if, which is Kneepoint's sweep.

use roxmltree::Node;

use crate::model::{CenterField, DemandField, Model, Name, Parameter, Sweep, WorkloadField, plain};

#[derive(Clone, Debug)]
pub(super) struct WhatIf<'a> {
    pub kind: &'a str,
    pub class: Option<&'a str>,
    pub station: Option<&'a str>,
    pub values: Vec<f64>,
}

/// A JMVA file's what-if analyses, which correspond to sweeps.
pub(super) struct WhatIfs<'a>(Vec<WhatIf<'a>>);

impl<'a> WhatIfs<'a> {
    pub const POPULATION: [&'static str; 2] = ["Customer Numbers", "Number of Customers"];
    pub const TIMES: [&'static str; 3] = ["Service Demands", "Service Time", "Think Time"];
    pub const RATES: &'static str = "Arrival Rates";
    pub const SERVERS: &'static str = "Number of Servers";
    const MIX: &'static str = "Population Mix";

    pub fn of(root: Node<'a, '_>) -> Self {
        let read = |node: Node<'a, '_>| {
            let texts = node
                .attribute("values")
                .unwrap_or_default()
                .split(';')
                .filter(|text| !text.trim().is_empty());
            let values = texts
                .map(|text| {
                    text.trim()
                        .parse()
                        .ok()
                        .filter(|value: &f64| value.is_finite())
                })
                .collect::<Option<_>>();
            let named = |key| node.attribute(key).filter(|name| !name.is_empty());
            WhatIf {
                kind: named("type").unwrap_or_default(),
                class: named("className"),
                station: named("stationName"),
                values: values.unwrap_or_default(),
            }
        };
        Self(
            root.children()
                .filter(|node| node.has_tag_name("whatIf"))
                .map(read)
                .collect(),
        )
    }

    pub fn first_value(
        &self,
        kinds: &[&str],
        station: Option<&str>,
        class: Option<&str>,
    ) -> Option<f64> {
        let fits = |given: Option<&str>, wanted: Option<&str>| {
            given.is_none() || wanted.is_none() || given == wanted
        };
        let fitting = self.0.iter().filter(|each| {
            kinds.contains(&each.kind) && fits(each.station, station) && fits(each.class, class)
        });
        // One that names the station and the class goes before one that is for any.
        let found = fitting.min_by_key(|each| (each.station != station, each.class != class))?;
        found.values.first().copied().filter(|&value| value >= 0.0)
    }

    /// The first what-if that has several values and a matching parameter. The others are noted.
    pub fn sweep(&self, model: &Model, notes: &mut Vec<String>) -> Option<std::sync::Arc<str>> {
        let mut sweep = None;
        for what_if in self
            .0
            .iter()
            .filter(|what_if| what_if.values.len() != 1 || self.0.len() == 1)
        {
            let found = what_if.sweep(model);
            let kind = Name::lossy(what_if.kind);
            match (&sweep, found) {
                (None, Some(text)) => sweep = Some(text.into()),
                (Some(_), Some(_)) => notes.push(format!(
                    "A further what-if on {kind} is not carried over; a model has one sweep."
                )),
                (_, None) => notes.push(format!(
                    "The what-if on {kind} is not carried over; no parameter here matches it or \
                     its values."
                )),
            }
        }
        sweep
    }
}

impl WhatIf<'_> {
    fn sweep(&self, model: &Model) -> Option<String> {
        let workload = self.class.map(|name| model.workload_index(name).ok());
        let center = self.station.and_then(|name| model.center_index(name).ok());
        let all = |closed: bool| {
            model
                .workloads
                .iter()
                .all(|workload| workload.load.population().is_some() == closed)
        };
        let population = WhatIfs::POPULATION.contains(&self.kind);
        let mut values = self.values.clone();
        let parameter = match (self.kind, workload) {
            (_, Some(w)) if population => {
                for users in values.iter_mut() {
                    *users = users.round();
                }
                Parameter::Workload(w?, WorkloadField::Users)
            }
            (WhatIfs::RATES, Some(w)) => Parameter::Workload(w?, WorkloadField::Rate),
            (kind, None) if (population || kind == WhatIfs::RATES) && all(population) => {
                Parameter::Load
            }
            (WhatIfs::MIX, Some(w)) => Parameter::Workload(w?, WorkloadField::Mix),
            (WhatIfs::SERVERS, _) => Parameter::Center(center?, CenterField::Servers),
            ("Service Demands", Some(w)) => Parameter::Demand {
                workload: w?,
                center: center?,
                field: DemandField::Demand,
            },
            ("Service Demands", None) => {
                for factor in values.iter_mut() {
                    *factor = factor.recip();
                }
                Parameter::Center(center?, CenterField::Speed)
            }
            (kind, Some(w)) if WhatIfs::TIMES.contains(&kind) => Parameter::Demand {
                workload: w?,
                center: center?,
                field: DemandField::Service,
            },
            _ => return None,
        };
        let text = format!(
            "{}={}",
            parameter.name(model),
            values.into_iter().map(plain).collect::<Vec<_>>().join(";")
        );
        Sweep::parse(model, &text).is_ok().then_some(text)
    }
}

/// The what-if for `sweep`, if JMVA has one that JMT will solve.
pub(super) fn from_sweep<'a>(model: &'a Model, sweep: &Sweep) -> Option<WhatIf<'a>> {
    let what_if = matching(model, sweep)?;
    if ![WhatIfs::POPULATION[0], WhatIfs::MIX].contains(&what_if.kind) {
        return Some(what_if);
    }
    // JMT refuses fractions of a customer, and other populations at a load-dependent station.
    let populations = || {
        model
            .workloads
            .iter()
            .filter_map(|workload| Some(workload.load.population()?.value()))
    };
    let is_whole = |count: f64| (count - count.round()).abs() < 1e-8;
    let gives_whole = |&value: &f64| match what_if.class {
        _ if what_if.kind == WhatIfs::MIX => is_whole(value * populations().sum::<f64>()),
        Some(_) => true,
        None => populations().all(|users| is_whole(value * users)),
    };
    let has_speedup = model.centers.iter().any(|center| center.speedup.is_some());
    (!has_speedup && what_if.values.iter().all(gives_whole)).then_some(what_if)
}

fn matching<'a>(model: &'a Model, sweep: &Sweep) -> Option<WhatIf<'a>> {
    let of = |kind, w: Option<usize>| WhatIf {
        kind,
        class: w.map(|w| &*model.workloads[w].name),
        station: None,
        values: sweep.values.clone(),
    };
    let closed = |w: &usize| model.workloads[*w].load.population().is_some();
    let plain_center = |k: usize| {
        let center = &model.centers[k];
        let is_plain = center.copies.get() == 1 && center.speed.value() == 1.0;
        is_plain.then_some(&*center.name)
    };
    Some(match sweep.parameter {
        Parameter::Workload(w, WorkloadField::Users) => of(WhatIfs::POPULATION[0], Some(w)),
        Parameter::Workload(w, WorkloadField::Rate) => of(WhatIfs::RATES, Some(w)),
        Parameter::Workload(w, WorkloadField::Mix) if closed(&w) => of(WhatIfs::MIX, Some(w)),
        Parameter::Traffic if model.growing_workloads().len() < model.workloads.len() => {
            return None;
        }
        Parameter::Load | Parameter::Traffic => {
            match (0..model.workloads.len()).filter(closed).count() {
                0 => of(WhatIfs::RATES, None),
                count if count == model.workloads.len() => of(WhatIfs::POPULATION[0], None),
                _ => return None,
            }
        }
        Parameter::Demand {
            workload,
            center,
            field: DemandField::Demand,
        } => WhatIf {
            station: Some(plain_center(center)?),
            ..of(WhatIfs::TIMES[0], Some(workload))
        },
        Parameter::Center(k, CenterField::Speed) => WhatIf {
            station: Some(plain_center(k)?),
            values: sweep.values.iter().map(|speed| speed.recip()).collect(),
            ..of(WhatIfs::TIMES[0], None)
        },
        _ => return None,
    })
}
