//! The common log format of nginx and Apache, to which each site adds the request time in its own way.

use super::{Entry, Stamp, has_line};
use crate::formats::{
    ReadError,
    measured::{
        Format, Found, Source,
        text::{duration, first_lines, time},
    },
    table::{Moment, Remark},
};

pub(in crate::formats::measured) const FORMAT: Format = Format {
    name: "an access log",
    recognizes: |head| has_line(head, |line| Line::of(line).map(drop)),
    read,
};

/// No request takes more seconds, and any stamp such as nginx's `$msec` has more.
const LONGEST: f64 = 1e7;

/// `... [time] "request" status rest`.
pub(super) struct Line<'a> {
    pub time: Moment,
    pub status: f64,
    pub rest: &'a str,
}

impl<'a> Line<'a> {
    pub fn of(line: &'a str) -> Option<Self> {
        let (before, after) = line.split_once("] \"")?;
        let after = after.split_once("\" ")?.1;
        let (status, rest) = after.split_once(' ').unwrap_or((after, ""));
        Some(Self {
            time: Moment::parse(before.rsplit_once('[')?.1)?,
            status: status.parse::<i16>().ok()?.max(0).into(),
            rest,
        })
    }

    fn after_size(&self) -> &'a str {
        self.rest.split_once(' ').map_or("", |(_, rest)| rest)
    }
}

/// Where in a line the request's time is.
#[derive(Clone, Copy, PartialEq)]
enum Place {
    Named(&'static str),
    /// The last word, if it has a unit, as Traefik's `3ms`.
    WithUnit,
    /// The largest number with decimals, which nginx writes in seconds. Any others are parts of it.
    Decimal,
    /// A whole number at the end, as Apache's `%D`.
    Microseconds,
}

impl Place {
    const ALL: [Self; 6] = [
        Self::Named(" rt="),
        Self::Named("request_time="),
        Self::WithUnit,
        Self::Decimal,
        Self::Named(" urt="),
        Self::Microseconds,
    ];

    fn seconds(self, rest: &str) -> Option<f64> {
        let mut last_words = rest.trim_end().rsplitn(3, ' ');
        match self {
            Self::Named(name) => {
                let after = rest
                    .strip_prefix(name.trim_start())
                    .or(rest.split_once(name).map(|(_, after)| after))?;
                time(after.split(' ').next()?.trim_matches('"'), 1.0)
            }
            Self::WithUnit => {
                let last = last_words.next()?;
                duration(last).or_else(|| duration(&format!("{}{last}", last_words.next()?)))
            }
            Self::Decimal => decimals(rest).reduce(f64::max),
            Self::Microseconds => Some(last_words.next()?.parse::<u64>().ok()? as f64 / 1e6),
        }
        .filter(|seconds| (0.0..LONGEST).contains(seconds))
    }
}

/// A quoted text counts only as a whole, since a browser's name is full of versions, and only
/// without a name, such as that of the time to connect.
fn decimals(rest: &str) -> impl Iterator<Item = f64> {
    let is_decimal = |word: &str| {
        word.split_once('.')
            .is_some_and(|(_, decimals)| decimals.len() >= 3)
    };
    let mut is_named = false;
    let numbers = rest.split('"').enumerate().flat_map(move |(at, part)| {
        let is_skipped = std::mem::replace(&mut is_named, at % 2 == 0 && part.ends_with('='));
        let words = part.split(if at % 2 == 0 { ' ' } else { '"' });
        words.filter(move |word| !is_skipped && is_decimal(word))
    });
    numbers
        .filter_map(|word| word.parse().ok())
        .filter(|&seconds| seconds < LONGEST)
}

fn read(source: Source) -> Result<Found, ReadError> {
    let lines = first_lines(source.head(), 100).lines().filter_map(Line::of);
    let sample: Vec<_> = lines.map(|line| line.after_size()).collect();
    let is_usual = |test: &dyn Fn(&str) -> bool| {
        2 * sample.iter().filter(|rest| test(rest)).count() > sample.len()
    };
    let place = Place::ALL
        .into_iter()
        .find(|place| is_usual(&|rest| place.seconds(rest).is_some()));
    let remark = match place {
        None => Remark::warning(
            "It has no request times. Add `$request_time` to nginx's log format, or `%D` to Apache's.",
        ),
        Some(Place::Microseconds) => Remark::warning(
            "The number that ends each line is taken as microseconds, as Apache's `%D` is.",
        ),
        Some(Place::Decimal) if is_usual(&|rest| decimals(rest).count() > 1) => Remark::warning(
            "Each line has several unnamed numbers with three decimals. The largest is taken as the request time, in seconds; `rt=$request_time` would settle it.",
        ),
        Some(Place::Decimal) => Remark::note(
            "The unnamed number with three decimals is taken as the request time, in seconds.",
        ),
        Some(Place::WithUnit) => {
            Remark::note("The time that ends each line is taken as the request time.")
        }
        Some(Place::Named(name)) => Remark::note(format!(
            "Request times are `{}`, in seconds unless they have a unit.",
            name.trim()
        )),
    };
    super::read(source, remark, |line| {
        let line = Line::of(line)?;
        Some(Entry {
            stamp: Stamp::End(line.time),
            status: line.status,
            seconds: place.map_or(Some(f64::NAN), |place| place.seconds(line.after_size()))?,
        })
    })
}
