//! From the requirements to the cases in which the targets are judged.

use super::{
    case::{Case, Role, Situation, copies_of},
    tolerances,
};
use crate::{
    analysis::{Failure, Outcome},
    model::{Entry, Kind, Layers, Literal, Model, Parameter, Requirements, Setting, Target},
};

/// Where more traffic may do good as well as harm, so many levels of a profile are judged.
const MAX_LEVELS: usize = 4;
/// Scenarios that are not required are judged up to this many, and up to this many pairs of a
/// workload and a center in all.
const MAX_OPTIONAL: usize = 100;
const MAX_OPTIONAL_PAIRS: usize = 2_000_000;

/// What one answer is about.
#[derive(Clone, Debug, PartialEq)]
pub struct Scope {
    /// Without a scenario, and with the targets, the growth and the requirements that apply.
    pub base: Model,
    /// The scenarios in which the targets must hold. The first is the one in view.
    pub required: Vec<Option<usize>>,
    /// A further scenario under which the profile is followed, without being required there.
    pub profiled: Option<usize>,
    /// Made in every scenario.
    pub settings: Vec<Setting>,
    /// Whether more failures than are tolerated count as a missed target, and not only for a warning.
    pub limits_failures: bool,
}

pub struct Cases {
    /// The model in view, with today's traffic and before any change that builds on what is planned.
    pub model: Model,
    /// The required ones first. Of those, the one in view is first and the profile's are last.
    pub all: Vec<Case>,
    pub targets: Vec<Target>,
    /// The limits on failures that no target sets. Empty if nothing can fail.
    pub tolerances: Vec<Target>,
    /// The centers whose only copy cannot be lost, where a loss is required.
    pub unspared: Vec<usize>,
    /// The scenarios that were too many to judge.
    pub unjudged: usize,
}

impl Scope {
    /// What `base` requires. Of a scenario that is `shown`, the same is asked, but for the other
    /// scenarios.
    pub fn of(base: &Model, shown: Option<usize>) -> Self {
        let listed = base
            .required_scenarios()
            .into_iter()
            .filter(|_| shown.is_none());
        Self {
            base: base.clone(),
            required: [shown].into_iter().chain(listed.map(Some)).collect(),
            profiled: None,
            settings: Vec::new(),
            limits_failures: base.requirements.are_stated(),
        }
    }

    pub fn require(&mut self, scenarios: impl IntoIterator<Item = Option<usize>>) {
        for scenario in scenarios {
            if !self.required.contains(&scenario) {
                self.required.push(scenario);
            }
        }
    }

    pub fn requirements(&self) -> &Requirements {
        &self.base.requirements
    }

    /// The traffic after the required months, as a multiple of today's.
    pub fn growth(&self) -> Outcome<f64> {
        let months = self.requirements().months.value();
        match self.base.parsed_growth()? {
            _ if months == 0.0 => Ok(1.0),
            Some(growth) => Ok(growth.factor_after(months)),
            None => Err(Failure::Unclear {
                fault: "looking months ahead needs a growth, such as 8%/month".into(),
                flags: "give it with --growth".into(),
            }),
        }
    }

    /// The same with the margin.
    pub fn traffic(&self) -> Outcome<f64> {
        Ok(self.growth()? * (1.0 + self.requirements().margin.value()))
    }

    /// `scenario` at today's traffic.
    pub fn case(&self, scenario: Option<usize>, planned: &[Parameter]) -> Outcome<Case> {
        let layers = Layers {
            settings: &self.settings,
            scales_settings: scenario != self.required[0],
            is_bare: true,
            planned,
        };
        let (model, deferred) = self.base.layered(scenario, layers)?;
        let situation = Situation {
            scenario,
            name: self.base.scenario_name(scenario).into(),
            step: None,
            traffic: 1.0,
            lost: None,
            keeps_own_sizes: false,
        };
        // A scenario that only a flag has added takes the plan's sizes, as scripts expect.
        let is_listed =
            scenario.is_some_and(|index| self.base.required_scenarios().contains(&index));
        let sizes_stand =
            scenario != self.required[0] && (is_listed || !self.required.contains(&scenario));
        Ok(Case {
            situation,
            role: Role::Required,
            model,
            deferred,
            sizes_stand,
        })
    }

    /// The required scenarios that take a share off a count, which rounding gives back with these `sizes`.
    pub(super) fn void_losses(
        &self,
        sizes: &[(Parameter, f64)],
    ) -> Outcome<Vec<(String, Parameter)>> {
        let mut model = self.case(None, &[])?.model;
        model.resize(sizes.iter().copied())?;
        let mut void = Vec::new();
        for scenario in self
            .required
            .iter()
            .flatten()
            .map(|&index| &self.base.scenarios[index])
        {
            let is_void = |entry: &Entry<Literal>| {
                let parameter = Parameter::resolve(&model, &entry.key)
                    .ok()
                    .filter(|each| each.field().is_resource && each.is_whole())?;
                let (factor, count) = (
                    parameter.factor_of(&entry.value)?,
                    parameter.number(&model)?,
                );
                (factor < 1.0 && (count * factor).round() == count)
                    .then(|| (scenario.name.to_string(), parameter))
            };
            void.extend(scenario.set.iter().filter_map(is_void));
        }
        Ok(void)
    }

    /// `planned` is what a plan will choose.
    pub fn cases(&self, planned: &[Parameter]) -> Outcome<Cases> {
        let pairs = (self.base.centers.len() * self.base.workloads.len()).max(1);
        let mut optional: Vec<_> = self
            .base
            .base_and_scenarios()
            .filter(|each| !self.required.contains(each))
            .collect();
        let unjudged = optional
            .drain(
                optional
                    .len()
                    .min(MAX_OPTIONAL)
                    .min(MAX_OPTIONAL_PAIRS / pairs)..,
            )
            .len();
        let plain = self
            .required
            .iter()
            .chain(&optional)
            .map(|&scenario| self.case(scenario, planned));
        let mut plain = plain.collect::<Outcome<Vec<_>>>()?;
        for case in &mut plain[self.required.len()..] {
            case.role = Role::Optional;
        }

        let model = plain[0].model.clone();
        let targets = model.parsed_targets()?;
        let mut all = Vec::new();
        for case in &plain {
            all.extend(self.of_scenario(case, &targets, planned)?);
        }
        for case in &plain {
            all.extend(self.of_profile(case, &targets, planned)?);
        }
        all.sort_by_key(|case| case.role != Role::Required);

        let can_fail = |case: &Case| case.model.compile().is_ok_and(|network| network.can_fail());
        let is_unspared = |&k: &usize| {
            let mut whole = plain[..self.required.len()].iter();
            self.requirements().spare_copy
                && model.centers[k].kind == Kind::Queue
                && whole.any(|case| !can_lose_a_copy(&case.model, k, planned))
        };
        Ok(Cases {
            tolerances: if plain.iter().any(can_fail) {
                tolerances(&model, &targets)?
            } else {
                Vec::new()
            },
            unspared: (0..model.centers.len()).filter(is_unspared).collect(),
            model,
            all,
            targets,
            unjudged,
        })
    }

    fn of_scenario(
        &self,
        plain: &Case,
        targets: &[Target],
        planned: &[Parameter],
    ) -> Outcome<Vec<Case>> {
        if plain.role == Role::Optional {
            return Ok(vec![plain.clone()]);
        }
        let mut cases = self.stressed(plain, targets, planned)?;
        let is_in_view = plain.situation.scenario == self.required[0];
        if is_in_view && cases.iter().all(|case| case.situation.traffic != 1.0) {
            cases.push(Case {
                role: Role::Implied,
                ..plain.clone()
            });
        }
        // A plan replaces these sizes, but the scenario will go on saying what it says.
        if !is_in_view && !plain.sizes_stand && plain.deferred.iter().any(|change| change.overrules)
        {
            let mut own = Case {
                role: Role::Optional,
                sizes_stand: true,
                ..cases[0].clone()
            };
            own.situation.keeps_own_sizes = true;
            cases.push(own);
        }
        Ok(cases)
    }

    fn of_profile(
        &self,
        plain: &Case,
        targets: &[Target],
        planned: &[Parameter],
    ) -> Outcome<Vec<Case>> {
        let has_its_own = |index: usize| self.base.sets_profile(index);
        let scenario = plain.situation.scenario;
        let may_be_required = scenario == self.required[0] || scenario.is_none_or(has_its_own);
        let is_followed = may_be_required || scenario == self.profiled;
        let mut cases = Vec::new();
        for step in levels(&plain.model, targets)
            .into_iter()
            .filter(|_| is_followed)
        {
            let mut case = plain.with_traffic(step).map_err(out_of_range)?;
            case.situation.step = Some(step);
            if self.requirements().profile && may_be_required && plain.role == Role::Required {
                cases.extend(self.stressed(&case, targets, planned)?);
            } else {
                cases.push(Case {
                    role: Role::Optional,
                    ..case
                });
            }
        }
        Ok(cases)
    }

    /// `plain` with the margin and the growth. Those make it easier to reach a least throughput, so
    /// for such a target it is also taken as it is.
    fn stressed(
        &self,
        plain: &Case,
        targets: &[Target],
        planned: &[Parameter],
    ) -> Outcome<Vec<Case>> {
        let traffic = self.traffic()?;
        let mut cases = self.with_losses(plain, traffic, planned)?;
        // `--months` alone plans only for the future, as scripts expect.
        if traffic != 1.0 && has_floors(targets) && self.limits_failures {
            cases.extend(self.with_losses(plain, 1.0, planned)?);
        }
        Ok(cases)
    }

    /// `plain` with `traffic` times its own: whole, and then after each loss.
    fn with_losses(&self, plain: &Case, traffic: f64, planned: &[Parameter]) -> Outcome<Vec<Case>> {
        let model = &plain.model;
        let mut whole = plain.with_traffic(traffic).map_err(out_of_range)?;
        whole.situation.traffic = traffic;
        let is_first =
            |&k: &usize| (0..k).all(|other| copies_of(model, other) != copies_of(model, k));
        let losable = (0..model.centers.len())
            .filter(|&k| self.requirements().spare_copy && can_lose_a_copy(model, k, planned));
        let after_loss = |lost| {
            let mut case = whole.clone();
            case.situation.lost = lost;
            case
        };
        Ok([None]
            .into_iter()
            .chain(losable.filter(is_first).map(Some))
            .map(after_loss)
            .collect())
    }
}

fn out_of_range(failure: Failure) -> Failure {
    Failure::because(format!(
        "the traffic is then out of range, so ask for fewer months or a lower peak: {failure}"
    ))
}

fn has_floors(targets: &[Target]) -> bool {
    targets.iter().any(|target| !target.is_a_ceiling())
}

fn can_lose_a_copy(model: &Model, k: usize, planned: &[Parameter]) -> bool {
    let copies = copies_of(model, k);
    copies.number(model) > Some(1.0) || planned.contains(&copies)
}

/// The factors of the profile that stand for all its steps, the highest first. The peak alone does,
/// unless less traffic can miss a target: by a lower limit, or where users make room for others.
fn levels(model: &Model, targets: &[Target]) -> Vec<f64> {
    let mut factors = model.profile.levels();
    factors.reverse();
    let has_users = model
        .workloads
        .iter()
        .any(|each| each.load.population().is_some());
    if !(has_floors(targets) || has_users && model.workloads.len() > 1) {
        factors.truncate(1);
    } else if factors.len() > MAX_LEVELS {
        let last = factors.len() - 1;
        factors = (0..MAX_LEVELS)
            .map(|nth| factors[nth * last / (MAX_LEVELS - 1)])
            .collect();
    }
    factors
}
