//! The configurations that a plan chooses among, and their prices.

use super::request::{Case, Varied};
use crate::solver::numerics::root::try_first_where;
use crate::{
    analysis::{Failure, Outcome, uncertainty},
    model::{CenterField, Model, Network, Parameter},
};

/// One configuration: for each knob, an index into its values.
pub type Levels = Vec<usize>;

/// A range that was left open ends at so many times the size that the work would fill. Copies
/// share no queue, so their waiting fades more slowly.
const MAX_COPIES: f64 = 100.0;
const MAX_SERVERS: f64 = 20.0;
/// What has no price gets this share of the lowest one, so that no more of it is taken than needed.
const NEXT_TO_NOTHING: f64 = 1e-7;

#[derive(Clone, Debug)]
pub struct Knob {
    pub parameter: Parameter,
    /// Rising, and never empty.
    pub values: Vec<f64>,
    /// Whether the user left its range open.
    pub is_open: bool,
    pub is_free: bool,
    /// The value that the work would just fill, if nobody waited.
    pub(super) need: f64,
}

/// A varied center or pool, whose price is that of one unit times its knobs' values.
#[derive(Clone, Debug)]
struct Item {
    unit: f64,
    knobs: Vec<usize>,
}

#[derive(Clone, Debug)]
pub struct Space {
    pub knobs: Vec<Knob>,
    items: Vec<Item>,
    /// `None` if the model's own sizes are not among the choices.
    pub today: Option<Levels>,
}

impl Knob {
    pub fn center(&self) -> Option<usize> {
        match self.parameter {
            Parameter::Center(k, _) => Some(k),
            _ => None,
        }
    }

    pub fn top(&self) -> usize {
        self.values.len() - 1
    }

    /// The lowest that reaches `value`, or else the highest.
    pub(super) fn level_of(&self, value: f64) -> usize {
        self.values
            .partition_point(|&own| own < value)
            .min(self.top())
    }
}

/// Leaves out the sizes at which the test says that requests fail, or that capacity falls again.
fn keep_useful_sizes<'a>(sizes: &mut Vec<f64>, cases: impl Iterator<Item = &'a Model>) {
    for model in cases {
        let may_fail = |&count: &f64| {
            let resized = model.with(Parameter::SIZE, count);
            resized.is_ok_and(|resized| uncertainty::may_fail(&resized))
        };
        let size = model.size.as_ref();
        if let Some(peak) = size.and_then(|size| size.peak_count(model.fitted_capacity.as_ref())) {
            sizes.truncate(sizes.partition_point(|&count| count <= peak).max(1));
        }
        sizes.drain(..sizes.partition_point(may_fail).min(sizes.len() - 1));
    }
}

fn need(model: &Model, network: &Network, parameter: Parameter) -> f64 {
    let now = parameter.number(model).unwrap_or(1.0);
    let k = match parameter {
        Parameter::Center(k, _) => k,
        Parameter::SIZE => {
            let sized = (0..model.centers.len()).filter(|&k| model.is_sized(&model.centers[k]));
            let fullness = |k| {
                need(model, network, Parameter::Center(k, CenterField::Copies))
                    / model.centers[k].copies.value()
            };
            return now * sized.map(fullness).fold(0.0, f64::max);
        }
        _ => return now,
    };
    let work = network
        .classes
        .iter()
        .filter(|class| class.demands[k] > 0.0)
        .map(|class| {
            let cycle = class.think() + class.demands.iter().sum::<f64>();
            class.demands[k] * (class.rate() + class.users() as f64 / cycle)
        });
    let station = &network.stations[k];
    if station.is_delay() {
        now
    } else {
        now * work.sum::<f64>() / station.capacity()
    }
}

impl Space {
    /// The open ranges of copies are `stretch` times as long as usual.
    pub fn of(model: &Model, varied: &[Varied], cases: &[Case], stretch: f64) -> Outcome<Self> {
        if varied.is_empty() {
            let has_queues = model
                .centers
                .iter()
                .any(|center| center.kind == crate::model::Kind::Queue);
            return Err(Failure::because(match (has_queues, model.is_fitted()) {
                (true, _) => {
                    "there is nothing to vary: a plan sizes the queues that have a cost, so give one a cost"
                }
                (false, true) => {
                    "the measurements show no limit, so they cannot tell what more servers would do. Test at three or more loads, up to where it slows down, or add a file of CPU utilization"
                }
                (false, false) => {
                    "there is nothing to vary: every center is a delay, which has no servers. Make one a queue"
                }
            }));
        }
        let mut networks = Vec::new();
        for case in cases.iter().filter(|case| case.lost.is_none()) {
            networks.push((&case.model, case.model.compile()?));
        }
        let price = |k: usize| match model.cost() {
            Some(_) => model.centers[k]
                .cost
                .as_ref()
                .map_or(0.0, |cost| cost.value()),
            None => 1.0,
        };
        let of_size = match (model.cost(), &model.size) {
            (Some(_), Some(size)) => size.cost.as_ref().map_or(0.0, |cost| cost.value()),
            (Some(_), None) => 0.0,
            (None, _) => 1.0,
        };
        let lowest = (0..model.centers.len())
            .map(price)
            .chain([of_size])
            .filter(|&price| price > 0.0)
            .reduce(f64::min);
        let peak = model
            .profile
            .steps()
            .iter()
            .map(|step| step.factor.value())
            .fold(1.0, f64::max);
        let (mut knobs, mut items) = (Vec::<Knob>::new(), Vec::<Item>::new());
        for (
            index,
            &Varied {
                parameter,
                ref values,
            },
        ) in varied.iter().enumerate()
        {
            if knobs.iter().any(|knob| knob.parameter == parameter) {
                return Err(Failure::because(format!(
                    "{} is varied twice; give it one range",
                    parameter.name(model)
                )));
            }
            let now = parameter.number(model).unwrap_or(1.0);
            let need = networks
                .iter()
                .map(|(model, network)| need(model, network, parameter))
                .fold(0.0, f64::max);
            let reach = if matches!(parameter, Parameter::Center(_, CenterField::Copies)) {
                stretch * MAX_COPIES
            } else {
                MAX_SERVERS
            };
            let top = (reach * (peak * need).max(1.0))
                .max(2.0 * now)
                .min(*parameter.range().end());
            let mut knob = Knob {
                parameter,
                values: values.clone().unwrap_or_else(|| {
                    let mut all = (1..=top.ceil() as u32).map(f64::from).collect();
                    if parameter == Parameter::SIZE {
                        keep_useful_sizes(&mut all, networks.iter().map(|(model, _)| *model));
                    }
                    all
                }),
                is_open: values.is_none(),
                is_free: false,
                need,
            };
            let own_price = match parameter {
                Parameter::SIZE => of_size,
                _ => knob.center().map_or(0.0, price),
            };
            knob.is_free = own_price == 0.0;
            let shares_a_center = |item: &&mut Item| {
                knob.center().is_some() && knobs[item.knobs[0]].center() == knob.center()
            };
            match items.iter_mut().find(shares_a_center) {
                Some(item) => {
                    item.unit /= now;
                    item.knobs.push(index);
                }
                None => {
                    let each = if knob.is_free {
                        NEXT_TO_NOTHING * lowest.unwrap_or(1.0)
                    } else {
                        own_price
                    };
                    let fixed = knob
                        .center()
                        .map_or(1.0, |k| model.centers[k].all_servers() / now);
                    items.push(Item {
                        unit: each * fixed,
                        knobs: vec![index],
                    });
                }
            }
            knobs.push(knob);
        }
        let today = knobs.iter().map(|knob| {
            let now = knob.parameter.number(model)?;
            Some(knob.level_of(now)).filter(|&level| knob.values[level] == now)
        });
        Ok(Self {
            today: today.collect(),
            knobs,
            items,
        })
    }

    /// What is minimised. It leaves out the centers that are not varied, and rises with every level.
    pub fn price(&self, levels: &[usize]) -> f64 {
        let value = |&knob: &usize| self.knobs[knob].values[levels[knob]];
        self.items
            .iter()
            .map(|item| item.unit * item.knobs.iter().map(value).product::<f64>())
            .sum()
    }

    pub fn sizes<'a>(&'a self, levels: &'a [usize]) -> impl Iterator<Item = (Parameter, f64)> + 'a {
        self.knobs
            .iter()
            .zip(levels)
            .map(|(knob, &level)| (knob.parameter, knob.values[level]))
    }

    /// The knobs whose open range may end too soon: beyond it, something could still cost less than
    /// `best`, or if that misses the targets, come closer.
    pub fn cut_short(&self, best: &[usize], is_met: bool) -> Vec<usize> {
        let least = vec![0; self.knobs.len()];
        let is_cut = |&at: &usize| {
            let knob = &self.knobs[at];
            let has_more = knob.is_open && knob.values[knob.top()] < *knob.parameter.range().end();
            let is_affordable = || {
                !matches!(knob.parameter, Parameter::Pool(..))
                    && is_cheaper(self.price(&moved(&least, at, knob.top())), self.price(best))
            };
            has_more
                && if is_met {
                    is_affordable()
                } else {
                    best[at] == knob.top()
                }
        };
        (0..self.knobs.len()).filter(is_cut).collect()
    }

    pub fn has_one_knob_each(&self) -> bool {
        self.items.len() == self.knobs.len()
    }

    pub fn count(&self) -> f64 {
        self.knobs
            .iter()
            .map(|knob| knob.values.len() as f64)
            .product()
    }
}

/// Whether the first price is lower by more than rounding.
pub fn is_cheaper(price: f64, other: f64) -> bool {
    price < other * (1.0 - 1e-13)
}

/// `levels` with one knob moved.
pub fn moved(levels: &[usize], knob: usize, level: usize) -> Levels {
    let mut moved = levels.to_vec();
    moved[knob] = level;
    moved
}

/// The first of `from..to` for which `holds`, given that it holds from there on; `to` if there is none.
pub fn first_where(
    from: usize,
    to: usize,
    mut holds: impl FnMut(usize) -> Outcome<bool>,
) -> Outcome<usize> {
    Ok(try_first_where(from as u64, to as u64, |level| holds(level as usize))? as usize)
}
