//! Holds a reading against itself. A unit or a column that was misread, in a format that nobody has
//! tried, mostly shows as two figures that cannot both be true.

use std::fmt;

use super::{Found, Observation, observation::Run};
use crate::{
    analysis::fit::{Data, Role},
    formats::{ReadError, table::Table},
    model::{
        Dimension, Percentile,
        figures::{brief, short},
        printable,
    },
};

/// Rounding, ramps and failures explain a miss of an identity up to this factor.
const SLACK: f64 = 3.0;
/// A user may fetch a page's parts at once, which a browser does six at a time. The smallest usual
/// slip, a decimal place or a count of ten seconds, is a factor of ten.
const IN_FLIGHT: f64 = 9.0;
/// A few timeouts can lift a mean far above the percentiles, but hardly by this factor.
const TAIL: f64 = 150.0;

/// What is known of one load. NaN marks the rest.
struct Figures {
    users: f64,
    /// Of the requests that `mean` is about.
    rate: f64,
    mean: f64,
    percentiles: Vec<(Percentile, f64)>,
    requests: f64,
    /// Of all `requests`, and over the `length` of the run.
    total_rate: f64,
    length: f64,
}

enum Contradiction {
    Rate {
        rate: f64,
        requests: f64,
        length: f64,
    },
    Length {
        mean: f64,
        length: f64,
    },
    Percentile {
        percentile: Percentile,
        time: f64,
        mean: f64,
    },
    /// The time is the mean, unless it names a percentile.
    Little {
        users: f64,
        rate: f64,
        time: f64,
        percentile: Option<Percentile>,
    },
}

impl Figures {
    fn contradiction(&self) -> Option<Contradiction> {
        let Self {
            users,
            rate,
            mean,
            requests,
            total_rate,
            length,
            ..
        } = *self;
        // One request has no rate to speak of.
        if requests > 1.0 && (total_rate * length / requests).ln().abs() > SLACK.ln() {
            return Some(Contradiction::Rate {
                rate: total_rate,
                requests,
                length,
            });
        }
        let length = if length.is_nan() && requests > 1.0 {
            requests / total_rate
        } else {
            length
        };
        if mean > SLACK * length {
            return Some(Contradiction::Length { mean, length });
        }
        let known = || {
            self.percentiles
                .iter()
                .copied()
                .filter(|(_, time)| *time > 0.0)
        };
        // By Markov's inequality, no mean is lower.
        let least_mean =
            |&(percentile, time): &(Percentile, f64)| time * (1.0 - percentile.share());
        let highest = known().max_by_key(|(percentile, _)| *percentile);
        let too_low =
            highest.filter(|(percentile, time)| percentile.share() >= 0.9 && mean > TAIL * time);
        if let Some((percentile, time)) = known()
            .find(|each| mean > 0.0 && least_mean(each) > SLACK * mean)
            .or(too_low)
        {
            return Some(Contradiction::Percentile {
                percentile,
                time,
                mean,
            });
        }
        let are_too_many = |mean: f64| users > 0.0 && rate * mean > IN_FLIGHT * users;
        if are_too_many(mean) {
            return Some(Contradiction::Little {
                users,
                rate,
                time: mean,
                percentile: None,
            });
        }
        let (percentile, time) =
            known().find(|each| mean.is_nan() && are_too_many(least_mean(each)))?;
        Some(Contradiction::Little {
            users,
            rate,
            time,
            percentile: Some(percentile),
        })
    }
}

impl fmt::Display for Contradiction {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (seconds, per_second) = (
            |time| brief(time, Dimension::Time),
            |rate| brief(rate, Dimension::Rate),
        );
        match *self {
            Self::Rate {
                rate,
                requests,
                length,
            } => write!(
                f,
                "the rate is {}, but {} requests in {} are {}",
                per_second(rate),
                short(requests, 7),
                seconds(length),
                per_second(requests / length)
            ),
            Self::Length { mean, length } => write!(
                f,
                "the mean response time is {}, but the whole run took {}",
                seconds(mean),
                seconds(length)
            ),
            Self::Percentile {
                percentile,
                time,
                mean,
            } => write!(
                f,
                "the {percentile} is {}, but the mean is {}",
                seconds(time),
                seconds(mean)
            ),
            Self::Little {
                users,
                rate,
                time,
                percentile,
            } => write!(
                f,
                "{} at a {} of {} means about {} requests in flight by Little's law, but the number of users is {}",
                per_second(rate),
                percentile.map_or("mean".into(), |percentile| percentile.to_string()),
                seconds(time),
                short(rate * time, 3),
                short(users, 4)
            ),
        }
    }
}

/// Checks each of a tool's runs or labels.
pub fn check_runs(found: &Found) -> Result<(), ReadError> {
    let check = |run: &Run, place: &dyn Fn() -> String| {
        let step = run.step();
        let figures = Figures {
            // Parallel requests are counted once all runs are there.
            users: step
                .users
                .filter(|_| !found.has_parallel_users)
                .unwrap_or(f64::NAN),
            rate: step.throughput,
            mean: run.response,
            percentiles: Percentile::USUAL
                .into_iter()
                .zip(run.percentiles.0)
                .collect(),
            requests: run.requests,
            total_rate: run.rate,
            length: run
                .length
                .filter(|&length| length > 0.0)
                .unwrap_or(f64::NAN),
        };
        figures.contradiction().map_or(Ok(()), |contradiction| {
            Err(ReadError::new(format!(
                "{} contradicts itself: {contradiction}. A figure or its unit is wrong, or was misread; correct it, or put the figures in a plain table",
                place()
            )))
        })
    };
    match &found.observation {
        Observation::Runs(runs) => runs
            .iter()
            .zip(1..)
            .try_for_each(|(run, number)| check(run, &|| format!("run {number}"))),
        Observation::Labels(labels) => labels
            .iter()
            .try_for_each(|(label, run)| check(run, &|| format!("`{}`", printable(label)))),
        _ => Ok(()),
    }
}

/// A tool such as wrk counts a pause of the system for each request that it could not send meanwhile.
/// That puts too many in flight, but less so as the load grows. With a wrong unit the excess stays.
fn has_stalls(users: &[f64], rates: &[f64], means: &[f64]) -> bool {
    let each = |row: usize| rates[row] * means[row] / users[row];
    let rows = || (0..users.len()).filter(|&row| each(row).is_finite());
    let by_users = |a: &usize, b: &usize| users[*a].total_cmp(&users[*b]);
    let ends = rows().min_by(by_users).zip(rows().max_by(by_users));
    ends.is_some_and(|(light, heavy)| {
        each(light) < TAIL && 2.0 * each(heavy) < each(light) && rates[heavy] > rates[light]
    })
}

/// Checks the rows of `data`, which came from `table`. A few odd rows are left to the fit, which
/// warns of them, since a row of a ramp or of a moment need not obey the laws of a steady state.
pub fn check_rows(data: &Data, table: &Table) -> Result<(), ReadError> {
    let only = |role| {
        data.all(role)
            .next()
            .filter(|_| data.all(role).count() == 1)
            .map(|series| &series.values[..])
    };
    let [users, rates, means, failed] =
        [Role::Users, Role::Throughput, Role::Response, Role::Failed].map(only);
    let has = |names: &[&str]| table.columns.iter().any(|column| column.mentions(names));
    // A connection may carry many requests, and under an offered rate more wait behind it.
    let is_multiplexed = has(&[
        "pipeline",
        "pipelining",
        "streams",
        "batch",
        "depth",
        "iodepth",
        "qd",
    ]);
    // A request has many tokens, and a transaction many queries.
    let counts_parts = has(&["tok", "tokens"]) || has(&["qps"]) && has(&["tps"]);
    let users = users.filter(|_| !is_multiplexed && !counts_parts && only(Role::Offered).is_none());
    let users = users.filter(|users| {
        !rates
            .zip(means)
            .is_some_and(|(rates, means)| has_stalls(users, rates, means))
    });
    let (requests, lengths) = table.counts_and_lengths();
    let figures = |row: usize| {
        let at = |column: Option<&[f64]>| {
            column
                .and_then(|values| values.get(row).copied())
                .unwrap_or(f64::NAN)
        };
        Figures {
            users: at(users),
            rate: at(rates),
            mean: at(means),
            percentiles: data
                .percentiles
                .iter()
                .map(|each| (each.percentile, each.values[row]))
                .collect(),
            requests: at(requests.filter(|_| lengths.is_some())),
            total_rate: at(rates) / (1.0 - at(failed).max(0.0)),
            length: at(lengths),
        }
    };
    /// So many rows show what is true of most.
    const SAMPLE: usize = 1_000;
    let rows = (0..table.rows()).step_by(table.rows().div_ceil(SAMPLE).max(1));
    let mut found = rows
        .clone()
        .filter_map(|row| Some((row, figures(row).contradiction()?)));
    match found.next() {
        Some((row, first)) if 2 * (1 + found.count()) > rows.count() => {
            Err(ReadError::new(format!(
                "the figures contradict each other: in row {}, {first}. Check their units, and which column is which{}",
                row + 1,
                if matches!(first, Contradiction::Little { .. }) {
                    ". A user who sends several requests at once counts as that many. If the rate is of parts of requests, leave the times out"
                } else {
                    ""
                }
            )))
        }
        _ => Ok(()),
    }
}
