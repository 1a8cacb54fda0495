//! Which upgrade helps most, found by solving each one.

mod cures;
mod judge;

use super::{Budget, Evaluator, Outcome, Solved, headroom::CONFIRMATIONS};
use crate::{
    model::{
        CenterField, InstanceType, Kind, Literal, Metric, Model, Network, Origin, Parameter,
        PoolField, list,
    },
    solver::{Accuracy, Control, Estimate, Method, Resource, Solution, bounds::Subject},
};
use judge::Judge;

/// In a larger model, only the centers that are busiest or take the most time are tried.
const CENTERS_TRIED: usize = 12;

#[derive(Clone, Debug, PartialEq)]
pub struct Upgrade {
    /// Also a good name for a scenario.
    pub title: String,
    pub parameter: Parameter,
    pub value: Literal,
    /// Further changes, where centers tie and none helps alone.
    pub also: Vec<(Parameter, Literal)>,
    /// `None` if the model is overloaded even so.
    pub effect: Option<Effect>,
    /// What it adds to the model's cost, if it buys servers that have a price.
    pub cost: Option<f64>,
}

impl Upgrade {
    fn new(title: String, parameter: Parameter, value: Literal) -> Self {
        Self {
            title,
            parameter,
            value,
            also: Vec::new(),
            effect: None,
            cost: None,
        }
    }

    fn number(title: String, parameter: Parameter, value: f64) -> Self {
        Self::new(title, parameter, Literal::Number(value))
    }

    fn applied(&self, model: &Model) -> Outcome<Model> {
        let mut changed = model.clone();
        for (parameter, value) in self.changes() {
            changed.set(parameter, value)?;
        }
        Ok(changed)
    }

    pub fn changes(&self) -> impl Iterator<Item = (Parameter, &Literal)> {
        let also = self
            .also
            .iter()
            .map(|(parameter, value)| (*parameter, value));
        [(self.parameter, &self.value)].into_iter().chain(also)
    }
}

/// The results with one upgrade made.
#[derive(Clone, Debug, PartialEq)]
pub struct Effect {
    pub response_time: f64,
    pub throughput: f64,
    /// The share of all requests that fail, where any can.
    pub failed: Option<f64>,
    /// Whether it would recover from a spike at today's traffic, where it retries after timeouts.
    pub recovers: Option<bool>,
    /// Of [`Advice::tail`].
    pub tail: Option<Estimate>,
    /// In terms of [`Advice::measure`]. `None` when nothing limits it, and zero when no load meets
    /// the targets.
    pub capacity: Option<f64>,
    /// Whether no method could tell where it ends, so that it is only the least that it can be.
    pub is_capacity_open: bool,
    /// Whether the figures at its end may be far off.
    pub is_capacity_unverified: bool,
    /// Whether it is where failures pass what is tolerated, before any target breaks.
    pub is_of_failures: bool,
    pub bottlenecks: Vec<String>,
    pub method: Method,
    pub accuracy: Accuracy,
}

/// What capacity means for a model.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Measure {
    /// The most of this load that meets the targets, or else hardly fails, and that recovers from
    /// a spike.
    WithinTargets(Parameter),
    /// With no targets, the most throughput that the traffic can reach.
    Throughput,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Advice {
    pub subject: Subject,
    pub measure: Measure,
    /// The first percentile or wait that a target is about, unless that is another workload's.
    pub tail: Option<Metric>,
    /// `None` if the model is overloaded.
    pub present: Option<Effect>,
    /// The best first.
    pub upgrades: Vec<Upgrade>,
    /// The centers in use that were too many to try.
    pub untried: usize,
    /// Whether every capacity also ends at the tolerated failures, though no target says so.
    pub limits_failures: bool,
    /// The titles of the upgrades with which no method could solve the model.
    pub unsolved: Vec<String>,
}

/// What an upgrade that has a price buys.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Gain {
    /// This share more.
    Capacity(f64),
    /// This share less of [`Effect::time`].
    Time(f64),
}

impl Gain {
    pub fn share(self) -> f64 {
        match self {
            Self::Capacity(share) | Self::Time(share) => share,
        }
    }
}

impl Effect {
    /// The percentile or wait that a target is about, or else the mean response time.
    pub fn time(&self) -> f64 {
        self.tail.map_or(self.response_time, |tail| tail.value)
    }
}

impl Advice {
    /// In capacity, unless nothing that has a price adds any. `None` for an upgrade without a price.
    pub fn gain(&self, upgrade: &Upgrade) -> Option<Gain> {
        const NOTICEABLE: f64 = 0.005;
        let present = self.present.as_ref()?;
        let in_capacity = |upgrade: &Upgrade| {
            upgrade.cost?;
            Some(
                upgrade.effect.as_ref()?.capacity? / present.capacity.filter(|&now| now > 0.0)?
                    - 1.0,
            )
        };
        if self
            .upgrades
            .iter()
            .any(|each| in_capacity(each) > Some(NOTICEABLE))
        {
            return in_capacity(upgrade).map(Gain::Capacity);
        }
        upgrade.cost?;
        let time = upgrade.effect.as_ref()?.time();
        (present.time() > 0.0).then(|| Gain::Time(1.0 - time / present.time()))
    }

    pub fn gain_for_the_money(&self, upgrade: &Upgrade) -> Option<f64> {
        Some(self.gain(upgrade)?.share() / upgrade.cost?)
    }

    pub fn best_buy(&self) -> Option<&Upgrade> {
        let rated = self
            .upgrades
            .iter()
            .rev()
            .filter_map(|each| Some((self.gain_for_the_money(each)?, each)));
        let best = rated
            .filter(|(gain, _)| *gain > 0.0)
            .max_by(|a, b| a.0.total_cmp(&b.0));
        best.map(|(_, upgrade)| upgrade)
    }
}

/// The throughput and the mean response time of `subject`. Of all workloads only those that grow
/// count, so that a batch job cannot outweigh them.
pub(super) fn headline(model: &Model, subject: Subject, solution: &Solution) -> (f64, f64) {
    let counted = match subject {
        Subject::Workload(w) => vec![w],
        Subject::System => model.growing_workloads(),
    };
    if let [only] = counted[..] {
        return (
            solution.workloads[only].throughput,
            solution.workloads[only].response_time,
        );
    }
    let workloads = || counted.iter().map(|&w| &solution.workloads[w]);
    let throughput: f64 = workloads().map(|workload| workload.throughput).sum();
    let in_system: f64 = workloads()
        .map(|each| each.throughput * each.response_time)
        .sum();
    (throughput, in_system / throughput.max(f64::MIN_POSITIVE))
}

/// `solved` is the model as it is, and `None` if that is overloaded.
pub fn advise(
    model: &Model,
    solved: Option<&Solved>,
    subject: Subject,
    evaluator: &Evaluator,
    control: &Control,
) -> Outcome<Advice> {
    let targets = model.parsed_targets()?;
    let is_subjects = |metric: &Metric| match (*metric, subject) {
        (Metric::Workload(own, _), Subject::Workload(w)) => own == w,
        _ => true,
    };
    let tail = super::tails_of(&targets).into_iter().find(is_subjects);
    let network = model.compile()?;
    let measure = if targets.is_empty() && !network.can_fail() {
        Measure::Throughput
    } else {
        Measure::WithinTargets(Parameter::growing(model))
    };
    let solution = solved.map(|solved| &solved.solution);
    let mut centers = used_centers(&network, solution);
    let untried = centers.len().saturating_sub(CENTERS_TRIED);
    centers.truncate(CENTERS_TRIED);
    let cures = cures::cures(&network, solution, &centers);
    let other_types: Vec<_> = centers
        .iter()
        .flat_map(|&k| larger_types(model, k))
        .collect();
    let mut upgrades = candidates(model, &network, centers);
    upgrades.extend(other_types);
    upgrades.extend(cures);
    upgrades.extend(joint_upgrade(model, &network, solved));
    let checks = upgrades.len() * if measure == Measure::Throughput { 1 } else { 2 };
    let judge = Judge {
        subject,
        tail,
        measure,
        can_fail: network.can_fail(),
        can_storm: network.can_storm(),
        evaluator: evaluator
            .within(Budget::UPGRADE)
            .sharing(Budget::UPGRADES, checks),
        confirmations: 1,
        control: control.part(),
    };
    // As the verdict finds it, so that the two agree.
    let careful = Judge {
        evaluator: evaluator.within(Budget::UPGRADE),
        confirmations: CONFIRMATIONS,
        control: control.part(),
        ..judge
    };
    let present = solved
        .map(|solved| careful.effect(model, &solved.solution, &solved.limits))
        .transpose()?;
    let unsolved = judge.try_all(model, &mut upgrades, control)?;

    let is_of_failures =
        |effect: &Option<Effect>| effect.as_ref().is_some_and(|effect| effect.is_of_failures);
    let limits_failures =
        is_of_failures(&present) || upgrades.iter().any(|each| is_of_failures(&each.effect));
    // Twice the capacity counts as much as half the response time.
    let has_limits = upgrades
        .iter()
        .filter_map(|upgrade| upgrade.effect.as_ref())
        .all(|effect| effect.capacity.is_some_and(|most| most > 0.0));
    let cost = |effect: &Effect| match effect.capacity {
        // Failing more is the easiest way to a short response time, so capacity must count.
        Some(capacity) if network.can_fail() => {
            (effect.response_time / capacity.max(1e-20)).min(1e30)
                / (1.0 - effect.failed.unwrap_or(0.0)).max(1e-6)
        }
        Some(capacity) if has_limits => effect.response_time / capacity,
        _ => effect.response_time,
    };
    let key = |upgrade: &Upgrade| {
        upgrade
            .effect
            .as_ref()
            .map_or(f32::MAX, |effect| cost(effect) as f32)
    };
    upgrades.sort_by(|a, b| key(a).total_cmp(&key(b)));
    Ok(Advice {
        subject,
        measure,
        tail,
        present,
        upgrades,
        untried,
        limits_failures,
        unsolved,
    })
}

/// The centers where a change can help, the most promising first.
fn used_centers(network: &Network, solution: Option<&Solution>) -> Vec<usize> {
    let open_loads = network.open_loads();
    let weight = |k: usize| match solution {
        Some(solution) => {
            let center = &solution.centers[k];
            center.saturation.powi(4)
                + center.queue_length / solution.in_system().max(f64::MIN_POSITIVE)
        }
        // Even a delay can overload the pool that it is in.
        None => {
            let slots = network
                .pools
                .iter()
                .filter(|pool| pool.covers(k))
                .map(|pool| f64::from(pool.slots));
            open_loads[k] / slots.fold(network.stations[k].capacity(), f64::min)
        }
    };
    let mut centers: Vec<_> = (0..network.stations.len())
        .filter(|&k| network.visitors(k).next().is_some())
        .map(|k| (weight(k), k))
        .collect();
    centers.sort_by(|a, b| b.0.total_cmp(&a.0));
    centers.into_iter().map(|(_, k)| k).collect()
}

fn candidates(model: &Model, network: &Network, centers: Vec<usize>) -> Vec<Upgrade> {
    let mut upgrades = Vec::new();
    let mut offer = |title: String, parameter: Parameter, value: f64| {
        if parameter.range().contains(&value) {
            upgrades.push(Upgrade::number(title, parameter, value));
        }
    };
    let size = model
        .size
        .as_ref()
        .filter(|_| model.is_bought_by_size() && !model.has_fixed_size());
    if let Some(size) = size {
        let now = size.count.value();
        let mut counts = vec![now.floor() + 1.0, 2.0 * now];
        counts.dedup();
        for count in counts {
            offer(
                format!("Size: {}", size.counted(count)),
                Parameter::SIZE,
                count,
            );
        }
    }
    for k in centers {
        let center = &model.centers[k];
        let name = &center.name;
        let servers = center.servers.value() + 1.0;
        let copies = center.copies.value() + 1.0;
        offer(
            format!("{name} twice as fast"),
            Parameter::Center(k, CenterField::Speed),
            2.0 * center.speed.value(),
        );
        if center.fixed || size.is_some() && center.origin == Some(Origin::Fitted) {
            continue;
        }
        if center.takes_servers() && center.instance_type.is_none() {
            offer(
                format!("{name} with {servers} servers"),
                Parameter::Center(k, CenterField::Servers),
                servers,
            );
        }
        if center.kind == Kind::Queue {
            offer(
                format!("{name} in {copies} copies"),
                Parameter::Center(k, CenterField::Copies),
                copies,
            );
        }
    }
    for (index, pool) in network
        .pools
        .iter()
        .enumerate()
        .filter(|(_, pool)| network.can_fill(pool))
        .take(CENTERS_TRIED)
    {
        // Fewer slots help where a crowd slows a center down.
        let crowds = pool.stations.iter().filter_map(|&k| {
            let station = &network.stations[k];
            Some(station.service.best_crowd()? as f64 * f64::from(station.copies))
        });
        let fewer = crowds
            .reduce(f64::min)
            .filter(|&fewer| fewer < f64::from(pool.slots));
        for slots in [(1.5 * f64::from(pool.slots)).ceil()]
            .into_iter()
            .chain(fewer)
        {
            offer(
                format!("{} with {slots} slots", pool.name),
                Parameter::Pool(index, PoolField::Slots),
                slots,
            );
        }
    }
    upgrades
}

/// The next types of center `k` that have more servers or more speed than it has now.
fn larger_types(model: &Model, k: usize) -> impl Iterator<Item = Upgrade> {
    const TYPES_TRIED: usize = 3;
    let center = &model.centers[k];
    let is_larger = |own: &&InstanceType| {
        own.servers.get() > center.servers.get() || own.speed.value() > center.speed.value()
    };
    let mut larger: Vec<_> = center
        .types
        .iter()
        .filter(|_| !center.fixed)
        .filter(is_larger)
        .collect();
    larger.sort_by(|a, b| a.capacity().total_cmp(&b.capacity()));
    larger.into_iter().take(TYPES_TRIED).map(move |own| {
        Upgrade::new(
            format!("{} on {}", center.name, own.name),
            Parameter::Center(k, CenterField::Type),
            Literal::text(&own.name),
        )
    })
}

/// Speeds up all the centers that are overloaded, or that tie as the bottleneck, if there are
/// several.
fn joint_upgrade(model: &Model, network: &Network, solved: Option<&Solved>) -> Option<Upgrade> {
    let open_loads = network.open_loads();
    let is_limiting = |&k: &usize| match solved {
        Some(solved) => solved.limits.bottlenecks().contains(&Resource::Center(k)),
        None => open_loads[k] >= network.sustained_capacity(k),
    };
    let centers: Vec<_> = (0..model.centers.len()).filter(is_limiting).collect();
    if !(2..=CENTERS_TRIED).contains(&centers.len()) {
        return None;
    }
    let mut changes = Vec::new();
    for &k in &centers {
        let parameter = Parameter::Center(k, CenterField::Speed);
        let speed = Some(2.0 * model.centers[k].speed.value());
        changes.push((
            parameter,
            Literal::Number(speed.filter(|speed| parameter.range().contains(speed))?),
        ));
    }
    let (parameter, value) = changes.remove(0);
    Some(Upgrade {
        title: format!(
            "{} twice as fast",
            list(centers.iter().map(|&k| &model.centers[k].name))
        ),
        parameter,
        value,
        also: changes,
        effect: None,
        cost: None,
    })
}
