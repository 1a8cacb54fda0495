//! What a plan is asked for, and the cases in which it must hold.

use crate::{
    analysis::{Failure, Outcome, compare::Alternative},
    model::{CenterField, Literal, Model, ModelError, Parameter, PoolField, RangeEnd, Sweep},
};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct PlanRequest {
    /// Empty for the usual choice.
    pub varied: Vec<Varied>,
    /// The model's own name among `others`.
    pub name: String,
    /// Further scenarios that the same plan must hold in.
    pub others: Vec<Alternative>,
    /// Of the model's growth.
    pub months: f64,
    /// Whether it must hold after the loss of any one copy.
    pub spares_a_copy: bool,
    /// Whether the costs of other traffic and other targets are wanted even without a growth.
    pub with_charts: bool,
}

/// A size that the plan may change.
#[derive(Clone, Debug, PartialEq)]
pub struct Varied {
    pub parameter: Parameter,
    /// Rising. `None` for as many as are of use.
    pub values: Option<Vec<f64>>,
}

impl Varied {
    /// `Web.copies`, `Web.copies=2..50` or `Database.servers=4,8,16`.
    pub fn parse(model: &Model, text: &str) -> Result<Self, ModelError> {
        let (parameter, values) = match (Parameter::resolve(model, text), text.rsplit_once('=')) {
            (Err(_), Some((name, values))) => (Parameter::resolve(model, name)?, Some(values)),
            (whole, _) => (whole?, None),
        };
        let name = parameter.name(model);
        match parameter {
            Parameter::Center(k, CenterField::Servers) if !model.centers[k].takes_servers() => {
                return Err(ModelError::new(format!(
                    "{} has no servers to count; vary its copies",
                    model.centers[k].name
                )));
            }
            Parameter::Center(_, CenterField::Servers | CenterField::Copies)
            | Parameter::Pool(_, PoolField::Slots)
            | Parameter::SIZE => {}
            _ => {
                return Err(ModelError::new(format!(
                    "a plan varies copies, servers and slots, or the size of a fitted model, and `{name}` is none of those; a capacity search finds how far it can go"
                )));
            }
        }
        let values = values
            .map(|values| listed(model, parameter, values))
            .transpose()?;
        Ok(Self { parameter, values })
    }

    /// The copies, or else the servers, of each center that has a cost; without costs, of each queue.
    /// The size of a fitted model stands for the centers that follow it.
    /// `base` is the model without its scenario, which may have left a center only one of its copies.
    pub fn usual(model: &Model, base: &Model) -> Vec<Self> {
        let is_priced = model.cost().is_some();
        let has_price = model.size.as_ref().is_some_and(|size| size.cost.is_some());
        let varies_size = model.is_bought_by_size() && (has_price || !is_priced);
        let size = varies_size.then_some(Self {
            parameter: Parameter::SIZE,
            values: None,
        });
        let centers = model.centers.iter().zip(&base.centers).enumerate();
        let centers = centers.filter(|(_, (center, _))| !(varies_size && model.is_sized(center)));
        let varied = centers.filter_map(|(k, (center, in_base))| {
            let is_queue = center.kind == crate::model::Kind::Queue;
            let has_pools = model
                .pools
                .iter()
                .any(|pool| pool.per.as_ref() == Some(&center.name));
            let has_copies = center.copies.get().max(in_base.copies.get()) > 1;
            let field = if has_copies || !center.takes_servers() {
                CenterField::Copies
            } else {
                CenterField::Servers
            };
            ((is_queue || has_pools) && (center.cost.is_some() || !is_priced)).then_some(Self {
                parameter: Parameter::Center(k, field),
                values: None,
            })
        });
        size.into_iter().chain(varied).collect()
    }
}

/// A long range of a sweep is thinned out, and that of a plan must not be.
fn listed(model: &Model, parameter: Parameter, text: &str) -> Result<Vec<f64>, ModelError> {
    let is_one_range = text.contains("..") && !text.contains([':', ',', ';']);
    let text = if is_one_range {
        format!("{text}:1")
    } else {
        text.into()
    };
    let mut values = Sweep::of(model, parameter, &text)?.values;
    values.sort_by(f64::total_cmp);
    values.dedup();
    Ok(values)
}

/// One situation that a plan must hold in.
#[derive(Clone, Debug)]
pub struct Case {
    /// `None` if there is only one.
    pub scenario: Option<String>,
    /// The center that has lost a copy.
    pub lost: Option<usize>,
    /// With the traffic that is planned for.
    pub model: Model,
}

impl Case {
    /// With these sizes. `None` if the lost copy was the only one.
    pub(super) fn sized(
        &self,
        sizes: impl IntoIterator<Item = (Parameter, f64)>,
    ) -> Outcome<Option<Model>> {
        let mut model = self.model.clone();
        for (parameter, size) in sizes {
            model.set(parameter, &Literal::Number(size))?;
        }
        if let Some(k) = self.lost {
            let counted = copies_of(&model, k);
            let left = counted.number(&model).unwrap_or(1.0) - 1.0;
            if left <= 0.0 {
                return Ok(None);
            }
            model.set(counted, &Literal::Number(left))?;
        }
        Ok(Some(model))
    }

    pub(super) fn with_traffic(&self, factor: f64) -> Outcome<Self> {
        Ok(Self {
            model: self.model.with(Parameter::Traffic, factor)?,
            ..self.clone()
        })
    }
}

impl PlanRequest {
    pub fn read_months(text: &str) -> Result<f64, ModelError> {
        let number = text
            .trim()
            .trim_end_matches("months")
            .trim_end_matches("month")
            .trim()
            .parse::<f64>();
        let months = number
            .ok()
            .filter(|months| (0.0..=1_200.0).contains(months));
        months.ok_or_else(|| {
            ModelError::new("expected a number of months from 0 to 1200, such as 12")
        })
    }
    /// The traffic that is planned for, as a multiple of today's.
    pub fn traffic(&self, model: &Model) -> Outcome<f64> {
        match model.parsed_growth()? {
            _ if self.months == 0.0 => Ok(1.0),
            Some(growth) => Ok(growth.factor_after(self.months)),
            None => Err(Failure::Unclear {
                fault: "planning ahead needs a growth, such as 8%/month".into(),
                flags: "give it with --growth".into(),
            }),
        }
    }

    /// The same request, of scenarios whose capacity is at the low end of its range.
    pub(super) fn pessimistic(&self) -> Self {
        let mut request = self.clone();
        request.with_charts = false;
        for other in &mut request.others {
            other.model.assumed_end = RangeEnd::Low;
        }
        request
    }

    /// The model itself comes first.
    pub(super) fn cases(&self, model: &Model, varied: &[Varied]) -> Outcome<Vec<Case>> {
        let traffic = self.traffic(model)?;
        let others = self.others.iter().map(|other| (&other.name, &other.model));
        let mut cases = Vec::new();
        for (name, model) in [(&self.name, model)].into_iter().chain(others) {
            let mut whole = Case {
                scenario: (!self.others.is_empty()).then(|| name.clone()),
                lost: None,
                model: model.clone(),
            };
            if traffic != 1.0 {
                whole = whole.with_traffic(traffic).map_err(|failure| Failure::because(format!("the traffic after so many months is out of range, so plan for fewer: {failure}")))?;
            }
            let is_first =
                |&k: &usize| (0..k).all(|other| copies_of(model, other) != copies_of(model, k));
            let losable = (0..model.centers.len())
                .filter(|&k| self.spares_a_copy && can_lose_a_copy(model, k, varied))
                .filter(is_first);
            let losses: Vec<_> = losable
                .map(|k| Case {
                    lost: Some(k),
                    ..whole.clone()
                })
                .collect();
            cases.push(whole);
            cases.extend(losses);
        }
        Ok(cases)
    }
}

/// What counts the copies of center `k`. In a fitted model, a copy is a unit of the size.
fn copies_of(model: &Model, k: usize) -> Parameter {
    if model.is_bought_by_size() && model.is_sized(&model.centers[k]) {
        Parameter::SIZE
    } else {
        Parameter::Center(k, CenterField::Copies)
    }
}

pub(super) fn can_lose_a_copy(model: &Model, k: usize, varied: &[Varied]) -> bool {
    let copies = copies_of(model, k);
    copies.number(model) > Some(1.0) || varied.iter().any(|each| each.parameter == copies)
}
