//! The series in answers of `query_range`, or what the server said instead.

use std::{collections::BTreeMap, fmt};

use serde::{
    Deserialize, Deserializer,
    de::{SeqAccess, Visitor},
};

use crate::formats::{
    ReadError,
    measured::{
        Source,
        json::{self, Tree, spend},
        monitor::conventions::Labels,
        text::excerpt,
    },
    table::Remark,
};

/// A series's name and labels. Series that are equal in these are one.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Identity {
    /// Empty for the result of a function such as `rate`.
    pub name: String,
    pub labels: Labels,
}

#[derive(Clone, Copy)]
pub struct Point {
    pub time: f64,
    pub value: f64,
}

/// Each series in order of time.
pub type Matrix = BTreeMap<Identity, Vec<Point>>;

impl Identity {
    /// The value of the first of `keys` that has one.
    pub fn label(&self, keys: &[&str]) -> Option<&str> {
        let mut values = keys.iter().filter_map(|key| self.labels.get(*key));
        values.find(|value| !value.is_empty()).map(String::as_str)
    }
}

/// A whole answer, or only its `data`.
#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Answer {
    data: Option<Box<Answer>>,
    result_type: Tree,
    result: List<Series>,
    error: Tree,
    warnings: Tree,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Series {
    metric: Tree,
    values: List<(f64, Figure)>,
    histograms: List<(f64, Histogram)>,
}

#[derive(Deserialize)]
struct Histogram {
    count: Figure,
    sum: Figure,
}

/// A number in a string. It is `None` for `NaN` and the like.
struct Figure(Option<f64>);

impl<'de> Deserialize<'de> for Figure {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        #[derive(Deserialize)]
        #[serde(field_identifier)]
        enum Written {
            Text(String),
        }
        let Written::Text(text) = Written::deserialize(deserializer)?;
        Ok(Self(
            text.parse()
                .ok()
                .filter(|value| (0.0..1e24).contains(value)),
        ))
    }
}

/// A list within the budget.
struct List<T>(Vec<T>);

impl<T> Default for List<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for List<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_seq(Self::default())
    }
}

impl<'de, T: Deserialize<'de>> Visitor<'de> for List<T> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a list")
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut items: A) -> Result<Self, A::Error> {
        while let Some(item) = items.next_element()? {
            // A sample is copied as a point, as a rate and as a cell.
            spend(3 * size_of::<T>())?;
            self.0.push(item);
        }
        Ok(self)
    }
}

impl Series {
    /// A native histogram becomes the `_count` and the `_sum` of a classic one.
    fn add_to(self, matrix: &mut Matrix) {
        // Prometheus can be set to keep OpenTelemetry's dots.
        let pairs = self.metric.0.as_object().into_iter().flatten();
        let mut labels: Labels = pairs
            .filter_map(|(key, value)| Some((key.replace('.', "_"), value.as_str()?.into())))
            .collect();
        let name = labels
            .remove("__name__")
            .unwrap_or_default()
            .replace('.', "_");
        // A collector is scraped in the name of many, whose own labels Prometheus then renames.
        for key in ["job", "instance"] {
            if let Some(own) = labels.remove(&format!("exported_{key}")) {
                labels.insert(key.into(), own);
            }
        }
        let mut add = |ending: &str, samples: &mut dyn Iterator<Item = (f64, &Figure)>| {
            let points = samples.filter_map(|(time, figure)| {
                Some(Point {
                    time,
                    value: figure.0?,
                })
            });
            let mut points = points
                .filter(|point| (0.0..1e11).contains(&point.time))
                .peekable();
            if points.peek().is_some() {
                let identity = Identity {
                    name: format!("{name}{ending}"),
                    labels: labels.clone(),
                };
                matrix.entry(identity).or_default().extend(points);
            }
        };
        add(
            "",
            &mut self.values.0.iter().map(|(time, value)| (*time, value)),
        );
        let histograms = || self.histograms.0.iter().filter(|_| !name.is_empty());
        add(
            "_count",
            &mut histograms().map(|(time, each)| (*time, &each.count)),
        );
        add(
            "_sum",
            &mut histograms().map(|(time, each)| (*time, &each.sum)),
        );
    }
}

pub fn read(source: Source) -> Result<(Matrix, Vec<Remark>), ReadError> {
    let head = source.head();
    let kind = head
        .split_once("\"resultType\"")
        .and_then(|(_, rest)| rest.split('"').nth(1));
    if let Some(kind) = kind.filter(|kind| *kind != "matrix") {
        return Err(no_range(kind));
    }
    let (mut matrix, mut remarks) = (Matrix::new(), Vec::new());
    let (mut failure, mut found, mut empty) = (None, 0, 0);
    json::for_documents(source, |mut answer: Answer| {
        let warnings = json::items(&answer.warnings.0).iter().filter_map(|each| each.as_str());
        remarks.extend(warnings.map(|text| Remark::warning(format!("Prometheus warned: {}.", excerpt(text)))));
        if let Some(error) = answer.error.0.as_str() {
            failure.get_or_insert(ReadError::new(format!(
                "this is an error from Prometheus: `{}`; correct the query, and save its answer again",
                excerpt(error)
            )));
            return;
        }
        let data = answer.data.take().map_or(answer, |data| *data);
        if data.result_type.0 != "matrix" {
            failure.get_or_insert(no_range(data.result_type.0.as_str().unwrap_or("nothing")));
        }
        found += data.result.0.len();
        empty += usize::from(data.result.0.is_empty());
        data.result.0.into_iter().for_each(|series| series.add_to(&mut matrix));
    })
    .map_err(|fault| fault.into_error("sum the series, or choose a longer step"))?;
    failure.map_or(Ok(()), Err)?;
    if matrix.is_empty() {
        return Err(ReadError::new(match found {
            0 => {
                "the query matched no series; check the metric's name, its labels and the time range"
            }
            _ => {
                "its series have no numbers, as when a query divides by zero or takes the rate of a native histogram; query the metrics by their names alone"
            }
        }));
    }
    remarks.dedup();
    remarks.truncate(10);
    remarks.extend((empty > 0).then(|| {
        Remark::warning(format!(
            "Answers in it whose query matched no series: {empty}."
        ))
    }));
    for (identity, points) in &mut matrix {
        points.sort_by(|a, b| a.time.total_cmp(&b.time));
        let disagree = |pair: &[Point]| {
            pair[0].time == pair[1].time && (pair[0].value / pair[1].value).ln().abs() > 0.01
        };
        if points.windows(2).any(disagree) {
            return Err(ReadError::new(match &*identity.name {
                "" => "two of its answers have series without a name and with the same labels, which cannot be told apart; query the metrics by their names alone, or save each answer as a file".into(),
                name => format!("two of its answers give `{}` different values at one time; keep one of them", excerpt(name)),
            }));
        }
        points.dedup_by_key(|point| point.time);
    }
    Ok((matrix, remarks))
}

fn no_range(kind: &str) -> ReadError {
    ReadError::new(format!(
        "this answer holds `{}`, and no range of values; save one of `/api/v1/query_range` for a metric",
        excerpt(kind)
    ))
}
