//! The size of a fitted system in its owner's unit, and how capacity scales with it.
//!
//! Capacity follows a power law through the tested sizes. The constants were calibrated on public
//! tests of real systems; `docs/accuracy.md` has the scores.

use serde::Deserialize;

use super::{
    CapacityRange, Dimension, Factor, Field, FieldValue, FittedCapacity, Literal, Model,
    ModelError, Money, Name, Origin, Path, RangeEnd, Rate, error::refuse, field::fields,
    figures::short, limits,
};

/// At worst, capacity keeps this share of the exponent that was seen: a system that scaled in
/// proportion then grows with the square root of its size.
const LOW_SHARE: f64 = 0.5;
/// The low exponent lies at least this far below the one seen, since a flat system can get worse.
const LEAST_SHORTFALL: f64 = 0.15;
/// Larger machines have more cache for each core, so capacity can outgrow the size.
const HIGH_EXPONENT: f64 = 1.2;
/// The exponent may be off by this much between two tested sizes.
const INTERPOLATION_ERROR: f64 = 0.25;
/// Between sizes that are closer than this ratio, noise would set the exponent.
const LEAST_SPAN: f64 = 1.4;

/// Units that each have a queue of their own behind a load balancer.
const SEPARATE_UNITS: [&str; 12] = [
    "replica",
    "pod",
    "node",
    "instance",
    "host",
    "machine",
    "vm",
    "container",
    "task",
    "dyno",
    "server",
    "shard",
];

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Size {
    pub count: Factor,
    /// In the plural. `None` where the size is a multiple of the tested setup.
    #[serde(default = "SizeField::unit")]
    pub unit: Option<Name>,
    #[serde(default = "SizeField::cost")]
    pub cost: Option<Money>,
    /// The count at which the centers are written.
    pub tested: Factor,
    #[serde(default)]
    pub also_tested: Vec<TestedSize>,
}

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct TestedSize {
    pub count: Factor,
    pub capacity: Rate,
    pub low: Rate,
    /// `None` if the test shows no limit.
    #[serde(default)]
    pub high: Option<Rate>,
}

impl TestedSize {
    pub fn range(&self) -> CapacityRange {
        let high = self.high.as_ref().map_or(f64::INFINITY, Rate::value);
        CapacityRange::new(self.low.value(), self.capacity.value(), high)
    }
}

fields! {
    /// The inputs of a fitted model's size, in the order of their columns.
    pub enum SizeField of Size besides [tested, also_tested] {
        Count in count => Field::number("size", Dimension::Factor)
            .at_most(limits::SERVERS as f64, "count in a larger unit")
            .resource()
            .column("Size")
            .help("How large the system is, in your unit or as a multiple of the tested one."),
        Unit in unit: Option<Name> = None => Field::text("unit")
            .prominent()
            .column("Unit")
            .help("What the size counts, such as workers, cores or pods."),
        Cost in cost: Option<Money> = None => Field::number("cost", Dimension::Money)
            .also(&["price"])
            .prominent()
            .column("Cost")
            .help("The price of one unit of the size, such as 35 or $35/month."),
    }
}

/// A tested size and its capacity, as the logarithms of their multiples of the written ones.
#[derive(Clone, Copy)]
struct Anchor {
    size: f64,
    capacity: f64,
    /// Whether it counts toward the exponent.
    is_firm: bool,
}

impl Anchor {
    fn exponent_to(self, other: Self) -> f64 {
        (other.capacity - self.capacity) / (other.size - self.size)
    }
}

impl Size {
    pub const EXPECTED: &str = "a count and its unit, such as 4 workers";

    pub fn new(count: Factor, unit: Option<Name>) -> Self {
        Self {
            tested: count.clone(),
            count,
            unit,
            cost: None,
            also_tested: Vec::new(),
        }
    }

    /// The tested size, from `4 workers` or `4`.
    pub fn parse(text: &str) -> Result<Self, ModelError> {
        let text = text.trim();
        let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
        let (Ok(count), false) = (Factor::parse(number), unit.contains(char::is_numeric)) else {
            refuse!("expected {}, not `{text}`", Self::EXPECTED)
        };
        SizeField::Count.field().check(&count)?;
        let unit = if unit.is_empty() { "units" } else { unit };
        Ok(Self::new(count, Some(Self::unit_named(unit)?)))
    }

    /// `word` in the plural.
    pub fn unit_named(word: &str) -> Result<Name, ModelError> {
        let is_symbol = word.len() <= 3 && word.ends_with('B');
        Name::parse(&match word {
            _ if word.ends_with("ss") => format!("{word}es"),
            _ if word.ends_with(['s', 'S']) || is_symbol => word.into(),
            _ => format!("{word}s"),
        })
    }

    /// `14 workers`, or `4 times the tested setup`.
    pub fn counted(&self, count: f64) -> String {
        let number = short(count, 5);
        match &self.unit {
            Some(unit) if count == 1.0 => format!("1 {}", singular(unit)),
            Some(unit) => format!("{number} {unit}"),
            None if count == 1.0 => "the tested setup".into(),
            None => format!("{number} times the tested setup"),
        }
    }

    /// Whether more of it means more queues, and not more servers behind one.
    pub fn has_separate_units(&self) -> bool {
        let last_word = self.unit.as_ref().and_then(|unit| unit.rsplit(' ').next());
        last_word.is_some_and(|word| SEPARATE_UNITS.contains(&singular(&word.to_lowercase())))
    }

    /// The number of servers that `count` of its unit may well be.
    pub fn servers_at(&self, count: f64) -> Option<f64> {
        (self.unit.is_some() && count.fract() == 0.0).then_some(count)
    }

    /// Rising.
    pub fn tested_counts(&self) -> Vec<f64> {
        let others = self.also_tested.iter().map(|other| other.count.value());
        let mut counts: Vec<_> = others.chain([self.tested.value()]).collect();
        counts.sort_by(f64::total_cmp);
        counts
    }

    pub fn is_tested(&self) -> bool {
        self.tested_counts().contains(&self.count.value())
    }

    /// Rising. `written` is the capacity at `tested`.
    fn anchors(&self, written: Option<&FittedCapacity>, end: RangeEnd) -> Vec<Anchor> {
        let written = written.map(FittedCapacity::range);
        let written = written.filter(|range| range.best.is_finite());
        let other = |other: &TestedSize| {
            Some(Anchor {
                size: (other.count.value() / self.tested.value()).ln(),
                capacity: (other.range().at(end) / written?.best).ln(),
                is_firm: other.range().is_found(),
            })
        };
        let mut anchors: Vec<_> = self.also_tested.iter().filter_map(other).collect();
        anchors.push(Anchor {
            size: 0.0,
            capacity: written.map_or(0.0, |range| (range.at(end) / range.best).ln()),
            is_firm: true,
        });
        anchors.sort_by(|a, b| a.size.total_cmp(&b.size));
        anchors
    }

    /// The tested count with the most capacity, if larger ones had less.
    pub fn peak_count(&self, written: Option<&FittedCapacity>) -> Option<f64> {
        self.exponent(written).filter(|&exponent| exponent < 0.0)?;
        let anchors = self.anchors(written, RangeEnd::Best).into_iter();
        let peak = anchors.max_by(|a, b| a.capacity.total_cmp(&b.capacity))?;
        Some((self.tested.value() * peak.size.exp()).round().max(1.0))
    }

    /// The exponent of the power law up to the largest tested size, if the sizes are far enough apart.
    pub fn exponent(&self, written: Option<&FittedCapacity>) -> Option<f64> {
        let mut anchors = self.anchors(written, RangeEnd::Best);
        anchors.retain(|anchor| anchor.is_firm);
        let last = *anchors.last()?;
        let is_far = |anchor: &&Anchor| last.size - anchor.size >= LEAST_SPAN.ln();
        let base = anchors.iter().rfind(is_far).or(anchors.first())?;
        (last.size - base.size > 0.5 * LEAST_SPAN.ln()).then(|| base.exponent_to(last))
    }

    /// The capacity at `count`, as a multiple of the best `written` one, which is that at `tested`.
    pub fn growth(&self, written: Option<&FittedCapacity>, end: RangeEnd) -> f64 {
        let anchors = self.anchors(written, end);
        let size = (self.count.value() / self.tested.value()).ln();
        let above = anchors.partition_point(|anchor| anchor.size < size);
        let by_end = |[low, best, high]: [f64; 3]| match end {
            RangeEnd::Low => low,
            RangeEnd::Best => best,
            RangeEnd::High => high,
        };
        let along = |from: Anchor, exponent: f64| from.capacity + exponent * (size - from.size);
        let logarithm = match (above.checked_sub(1), anchors.get(above)) {
            (_, Some(tested)) if tested.size == size => tested.capacity,
            (Some(below), Some(&upper)) => {
                let lower = anchors[below];
                let distance = (size - lower.size).min(upper.size - size);
                let between = along(lower, lower.exponent_to(upper))
                    + by_end([-1.0, 0.0, 1.0]) * INTERPOLATION_ERROR * distance;
                if lower.capacity.is_infinite() {
                    lower.capacity
                } else {
                    between.max(lower.capacity.min(upper.capacity))
                }
            }
            (Some(last), None) => {
                let seen = self.exponent(written).unwrap_or(1.0).clamp(-1.0, 1.0);
                let low = (LOW_SHARE * seen).min(seen - LEAST_SHORTFALL);
                along(anchors[last], by_end([low, seen.max(0.0), HIGH_EXPONENT]))
            }
            // If the smallest tested size had more than it could use, less of it costs nothing.
            (None, _) => along(anchors[0], by_end([HIGH_EXPONENT, 1.0, 0.0])),
        };
        logarithm.exp()
    }

    pub(super) fn validate(&self, at: &Path) -> Result<(), ModelError> {
        SizeField::check_ranges(self, at)?;
        let others = at.clone().field("also_tested");
        if self
            .also_tested
            .iter()
            .any(|other| other.range().low == 0.0)
        {
            return Err(others.error("a tested size needs a capacity above zero"));
        }
        if self
            .tested_counts()
            .windows(2)
            .any(|pair| pair[0] == pair[1])
        {
            return Err(others.error("a size is tested twice; remove one"));
        }
        Ok(())
    }
}

fn singular(unit: &str) -> &str {
    let stem = unit.strip_suffix("es").filter(|stem| stem.ends_with("ss"));
    stem.or(unit.strip_suffix('s')).unwrap_or(unit)
}

impl Model {
    /// The capacity that the fit found at the tested size.
    pub fn tested_capacity(&self) -> Option<f64> {
        Some(self.fitted_capacity.as_ref()?.best.as_ref()?.value())
    }

    /// Whether a center that follows the size is to be left alone.
    pub fn has_fixed_size(&self) -> bool {
        self.centers
            .iter()
            .any(|center| center.fixed && self.is_sized(center))
    }

    /// Whether more capacity comes in units of its size, and not in servers of its centers.
    pub fn is_bought_by_size(&self) -> bool {
        let has = |origin| self.centers.iter().any(|each| each.origin == Some(origin));
        self.size.as_ref().is_some_and(|size| {
            has(Origin::Fitted)
                || has(Origin::Measured) && (size.unit.is_some() || size.cost.is_some())
        })
    }
}
