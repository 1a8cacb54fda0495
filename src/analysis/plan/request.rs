//! What a plan is asked for.

use crate::{
    analysis::requirements::Scope,
    model::{
        Center, CenterField, Kind, Model, ModelError, Parameter, PoolField, Sweep, split_list,
    },
};

#[derive(Clone, Debug, PartialEq)]
pub struct PlanRequest {
    /// Empty for the usual choice.
    pub varied: Vec<Varied>,
    /// Where the plan must hold.
    pub scope: Scope,
    pub extent: Extent,
}

/// How much is wanted besides the plan itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Extent {
    /// Nothing, since it only stands beside another plan.
    Bare,
    Usual,
    /// The costs of other traffic and other targets, even without a growth.
    WithCharts,
}

impl PlanRequest {
    pub fn within(scope: Scope) -> Self {
        Self {
            varied: Vec::new(),
            scope,
            extent: Extent::Usual,
        }
    }

    /// The same question with another `scope`, for a plan to stand beside this one.
    pub(super) fn beside(&self, change: impl FnOnce(&mut Scope)) -> Self {
        let mut request = Self {
            extent: Extent::Bare,
            ..self.clone()
        };
        change(&mut request.scope);
        request
    }

    /// What is named, or else the usual choice. Whoever chooses a center's copies chooses its type too.
    pub(super) fn all_varied(&self, model: &Model) -> Vec<Varied> {
        let named = if self.varied.is_empty() {
            &Varied::usual(model, &self.scope.base)
        } else {
            &self.varied
        };
        let mut all = Vec::new();
        for each in named {
            if let Parameter::Center(k, CenterField::Copies) = each.parameter
                && !model.centers[k].types.is_empty()
            {
                let parameter = Parameter::Center(k, CenterField::Type);
                let is_named = named.iter().any(|other| other.parameter == parameter);
                all.extend((!is_named).then_some(Varied {
                    parameter,
                    values: None,
                }));
            }
            all.push(each.clone());
        }
        all
    }
}

/// A size that the plan may change.
#[derive(Clone, Debug, PartialEq)]
pub struct Varied {
    pub parameter: Parameter,
    /// Rising, as [`Model::size_of`] counts them. `None` for as many as are of use.
    pub values: Option<Vec<f64>>,
}

impl Varied {
    /// `Web.copies`, `Web.copies=2..50`, `Database.servers=4,8,16` or `Web.type=small,fast`.
    pub fn parse(model: &Model, text: &str) -> Result<Self, ModelError> {
        let (parameter, values) = match (Parameter::resolve(model, text), text.rsplit_once('=')) {
            (Err(_), Some((name, values))) => (Parameter::resolve(model, name)?, Some(values)),
            (whole, _) => (whole?, None),
        };
        let name = parameter.name(model);
        match parameter {
            Parameter::Center(k, _) if model.centers[k].fixed => {
                let center = &model.centers[k].name;
                return Err(ModelError::new(format!(
                    "{center} is fixed, so a plan leaves it alone; set {center}.fixed to no first"
                )));
            }
            Parameter::Center(k, CenterField::Type) => {
                let center = &model.centers[k];
                if center.types.is_empty() {
                    center.type_index("")?;
                }
                return Ok(Self {
                    parameter,
                    values: values.map(|text| listed_types(center, text)).transpose()?,
                });
            }
            Parameter::Center(k, CenterField::Servers) if !model.centers[k].types.is_empty() => {
                return Err(ModelError::new(format!(
                    "the type of {} sets its servers; vary its copies, and the type is chosen too",
                    model.centers[k].name
                )));
            }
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
    fn usual(model: &Model, base: &Model) -> Vec<Self> {
        let is_priced = model.cost().is_some();
        let has_price = model.size.as_ref().is_some_and(|size| size.cost.is_some());
        let varies_size = model.is_bought_by_size() && (has_price || !is_priced);
        let size = (varies_size && !model.has_fixed_size()).then_some(Self {
            parameter: Parameter::SIZE,
            values: None,
        });
        let centers = model.centers.iter().zip(&base.centers).enumerate();
        let centers = centers
            .filter(|(_, (center, _))| !(center.fixed || varies_size && model.is_sized(center)));
        let varied = centers.filter_map(|(k, (center, in_base))| {
            let is_queue = center.kind == Kind::Queue;
            let has_pools = model
                .pools
                .iter()
                .any(|pool| pool.per.as_ref() == Some(&center.name));
            let has_copies = center.copies.get().max(in_base.copies.get()) > 1;
            let field = if has_copies || !center.takes_servers() || !center.types.is_empty() {
                CenterField::Copies
            } else {
                CenterField::Servers
            };
            ((is_queue || has_pools) && (center.is_priced() || !is_priced)).then_some(Self {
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

/// Each as its place among the types of `center`.
fn listed_types(center: &Center, text: &str) -> Result<Vec<f64>, ModelError> {
    let names = split_list(text, |name| center.type_index(name).is_ok());
    let mut indices = names
        .iter()
        .map(|name| center.type_index(name))
        .collect::<Result<Vec<_>, _>>()?;
    if indices.is_empty() {
        return Err(ModelError::new(
            "expected the names of types, with commas between",
        ));
    }
    indices.sort_unstable();
    indices.dedup();
    Ok(indices.into_iter().map(|index| index as f64).collect())
}
