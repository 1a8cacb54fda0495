//! The configurations that a plan chooses among, and their prices.

use super::{offers::Offer, request::Varied};
use crate::solver::numerics::root::try_first_where;
use crate::{
    analysis::{Failure, Outcome, requirements::Case},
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
    /// Never empty. Counts are rising, and types are by rising capacity.
    pub values: Vec<f64>,
    /// Whether the user left its range open.
    pub is_open: bool,
    pub is_free: bool,
    /// The value that the work would just fill, if nobody waited.
    pub(super) need: f64,
    /// By level, if it chooses a type.
    pub(super) offers: Vec<Offer>,
}

/// A varied center or pool, whose price is that of one unit times its knobs' weights.
#[derive(Clone, Debug)]
struct Item {
    unit: f64,
    knobs: Vec<usize>,
}

/// Knobs that only make sense together, since the copies that are needed depend on the type.
#[derive(Clone, Copy, Debug)]
pub(super) struct Group {
    pub count: Option<usize>,
    pub choice: Option<usize>,
}

impl Group {
    pub fn knobs(self) -> impl Iterator<Item = usize> {
        self.count.into_iter().chain(self.choice)
    }
}

#[derive(Clone, Debug)]
pub struct Space {
    pub knobs: Vec<Knob>,
    items: Vec<Item>,
    /// Each knob is in one.
    pub(super) groups: Vec<Group>,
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

    /// What the price of its center is in proportion to.
    pub(super) fn weight(&self, level: usize) -> f64 {
        self.offers
            .get(level)
            .map_or(self.values[level], |offer| offer.price)
    }

    /// The lowest that reaches `value`, or else the highest.
    pub(super) fn level_of(&self, value: f64) -> usize {
        self.values
            .partition_point(|&own| own < value)
            .min(self.top())
    }
}

/// Leaves out the sizes at which the test says that capacity falls again.
fn keep_useful_sizes<'a>(sizes: &mut Vec<f64>, cases: impl Iterator<Item = &'a Model>) {
    for model in cases {
        let size = model.size.as_ref();
        if let Some(peak) = size.and_then(|size| size.peak_count(model.fitted_capacity.as_ref())) {
            sizes.truncate(sizes.partition_point(|&count| count <= peak).max(1));
        }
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

fn nothing_to_vary(model: &Model) -> Failure {
    let mut queues = model
        .centers
        .iter()
        .filter(|center| center.kind == crate::model::Kind::Queue);
    Failure::because(match queues.clone().next() {
        Some(_) if queues.any(|center| center.fixed) => {
            "there is nothing to vary: a plan sizes the queues that have a cost and are not fixed"
        }
        Some(_) => {
            "there is nothing to vary: a plan sizes the queues that have a cost, so give one a cost"
        }
        None if model.is_fitted() => {
            "the measurements show no limit, so they cannot tell what more servers would do. Test at three or more loads, up to where it slows down, or add a file of CPU utilization"
        }
        None => {
            "there is nothing to vary: every center is a delay, which has no servers. Make one a queue"
        }
    })
}

/// The price of one server of a center, or of one unit of the size. Without costs, each counts as 1.
fn unit_price(model: &Model, parameter: Parameter) -> f64 {
    match parameter {
        Parameter::Center(..) | Parameter::SIZE if model.cost().is_none() => 1.0,
        Parameter::Center(k, _) => {
            let center = &model.centers[k];
            center.price_of_a_copy(model.denomination()).unwrap_or(0.0) / center.servers.value()
        }
        Parameter::SIZE => model.price_of_a_unit().unwrap_or(0.0),
        _ => 0.0,
    }
}

impl Knob {
    fn of_types(model: &Model, k: usize, varied: &Varied, if_free: f64) -> Outcome<Self> {
        let (values, offers) = Offer::all(model, k, varied.values.as_deref(), if_free)?
            .into_iter()
            .unzip();
        Ok(Self {
            parameter: varied.parameter,
            values,
            is_open: varied.values.is_none(),
            is_free: false,
            need: 0.0,
            offers,
        })
    }

    /// `networks` are those of the cases in which nothing is lost.
    fn of_counts(
        model: &Model,
        varied: &Varied,
        networks: &[(Model, Network)],
        stretch: f64,
    ) -> Self {
        let parameter = varied.parameter;
        let now = parameter.number(model).unwrap_or(1.0);

        let in_case = |(own, network): &(Model, Network)| need(own, network, parameter);
        let need = networks.iter().map(in_case).fold(0.0, f64::max);
        let peak = model.profile.peak().max(1.0);
        let (reach, of_smallest_type) = match parameter {
            Parameter::Center(k, CenterField::Copies) => {
                let center = &model.centers[k];
                let ratios = center
                    .types
                    .iter()
                    .map(|own| center.servers.value() * center.speed.value() / own.capacity());
                (stretch * MAX_COPIES, ratios.fold(1.0, f64::max))
            }
            _ => (MAX_SERVERS, 1.0),
        };
        let top = (reach * (peak * need * of_smallest_type).max(1.0))
            .max(2.0 * now)
            .min(*parameter.range().end());
        let values = varied.values.clone().unwrap_or_else(|| {
            let mut all = (1..=top.ceil() as u32).map(f64::from).collect();
            if parameter == Parameter::SIZE {
                keep_useful_sizes(&mut all, networks.iter().map(|(model, _)| model));
            }
            all
        });
        let is_typed = matches!(parameter, Parameter::Center(k, _) if model.centers[k].is_priced() && !model.centers[k].types.is_empty());
        Self {
            parameter,
            values,
            is_open: varied.values.is_none(),
            is_free: !is_typed && unit_price(model, parameter) == 0.0,
            need,
            offers: Vec::new(),
        }
    }
}

impl Item {
    /// One for each center, and for each other knob.
    fn all(model: &Model, knobs: &[Knob], if_free: f64) -> Vec<Self> {
        let mut items = Vec::<Self>::new();
        for (index, knob) in knobs.iter().enumerate() {
            let shares_a_center = |item: &&mut Self| {
                knob.center().is_some() && knobs[item.knobs[0]].center() == knob.center()
            };
            match items.iter_mut().find(shares_a_center) {
                Some(item) => item.knobs.push(index),
                None => items.push(Self {
                    unit: 1.0,
                    knobs: vec![index],
                }),
            }
        }
        for item in &mut items {
            let own = || item.knobs.iter().map(|&at| &knobs[at]);
            let first = &knobs[item.knobs[0]];
            let each = if first.is_free {
                if_free
            } else {
                unit_price(model, first.parameter)
            };
            let now: f64 = own()
                .filter_map(|knob| knob.parameter.number(model))
                .product();
            item.unit = match first.center().map(|k| &model.centers[k]) {
                Some(center) if own().any(|knob| knob.parameter.is_type()) => {
                    center.copies.value() / now
                }
                Some(center) => each * center.all_servers() / now,
                None => each,
            };
        }
        items
    }
}

fn groups(knobs: &[Knob]) -> Vec<Group> {
    let of_center = |at: usize, field| {
        let wanted = Parameter::Center(knobs[at].center()?, field);
        knobs.iter().position(|knob| knob.parameter == wanted)
    };
    let group = |at: usize| match of_center(at, CenterField::Type) {
        Some(choice) => (choice == at).then(|| Group {
            count: of_center(at, CenterField::Copies),
            choice: Some(choice),
        }),
        None => Some(Group {
            count: Some(at),
            choice: None,
        }),
    };
    (0..knobs.len()).filter_map(group).collect()
}

impl Space {
    /// The open ranges of copies are `stretch` times as long as usual.
    pub fn of(model: &Model, varied: &[Varied], cases: &[Case], stretch: f64) -> Outcome<Self> {
        model.compile()?;
        if varied.is_empty() {
            return Err(nothing_to_vary(model));
        }
        let mut networks = Vec::new();
        for case in cases.iter().filter(|case| case.situation.lost.is_none()) {
            networks.push((case.model.clone(), case.model.compile()?));
        }
        let priced = (0..model.centers.len()).map(|k| Parameter::Center(k, CenterField::Servers));
        let prices = priced
            .chain([Parameter::SIZE])
            .map(|each| unit_price(model, each));
        let if_free = NEXT_TO_NOTHING
            * prices
                .filter(|&price| price > 0.0)
                .reduce(f64::min)
                .unwrap_or(1.0);

        let mut knobs = Vec::<Knob>::new();
        for each in varied {
            if knobs.iter().any(|knob| knob.parameter == each.parameter) {
                return Err(Failure::because(format!(
                    "{} is varied twice; give it one range",
                    each.parameter.name(model)
                )));
            }
            knobs.push(match each.parameter {
                Parameter::Center(k, CenterField::Type) => Knob::of_types(model, k, each, if_free)?,
                _ => Knob::of_counts(model, each, &networks, stretch),
            });
        }
        let today = knobs.iter().map(|knob| {
            let now = model.size_of(knob.parameter)?;
            knob.values.iter().position(|&value| value == now)
        });
        Ok(Self {
            today: today.collect(),
            items: Item::all(model, &knobs, if_free),
            groups: groups(&knobs),
            knobs,
        })
    }

    /// The knobs that choose a type.
    pub(super) fn choices(&self) -> impl Iterator<Item = usize> + Clone {
        self.groups.iter().filter_map(|group| group.choice)
    }

    /// What is minimised. It leaves out the centers that are not varied, and rises with every count.
    pub fn price(&self, levels: &[usize]) -> f64 {
        let value = |&knob: &usize| self.knobs[knob].weight(levels[knob]);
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
        let cheapest = |knob: &Knob| {
            (0..knob.offers.len()).min_by(|&a, &b| knob.weight(a).total_cmp(&knob.weight(b)))
        };
        let least: Levels = self
            .knobs
            .iter()
            .map(|knob| cheapest(knob).unwrap_or(0))
            .collect();
        let is_cut = |&at: &usize| {
            let knob = &self.knobs[at];
            let has_more = knob.is_open
                && knob.offers.is_empty()
                && knob.values[knob.top()] < *knob.parameter.range().end();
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

    pub fn has_one_group_each(&self) -> bool {
        self.items.len() == self.groups.len()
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
