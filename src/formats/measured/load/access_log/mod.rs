//! The access logs of web servers, proxies and load balancers.

pub mod common;
pub mod json;
pub mod proxies;

use super::log::Log;
use crate::{
    analysis::fit::timeline::Request,
    formats::{
        ReadError,
        measured::{Found, Source, text::first_lines},
        table::{Moment, Remark},
    },
    model::{Dimension, figures::brief},
};

/// A server's messages may come before its first request.
const LINES_TO_RECOGNIZE: usize = 50;

/// One line of any of them.
struct Entry {
    stamp: Stamp,
    /// Zero where nothing was answered.
    status: f64,
    /// NaN if the log has none.
    seconds: f64,
}

#[derive(Clone, Copy)]
enum Stamp {
    Start(Moment),
    End(Moment),
}

/// A server does the work for a 404 too. It has failed if it errs, refuses, or is given up on, for
/// which nginx writes 499 and Amazon's load balancers 460.
fn is_failure(status: f64) -> bool {
    status >= 499.0 || [0.0, 429.0, 460.0].contains(&status)
}

fn has_line<T>(head: &str, entry: impl Fn(&str) -> Option<T>) -> bool {
    let mut lines = first_lines(head.trim_start(), LINES_TO_RECOGNIZE).lines();
    lines.any(|line| entry(line).is_some())
}

/// `times` says where the request times were found.
fn read(
    source: Source,
    times: Remark,
    entry: impl Fn(&str) -> Option<Entry>,
) -> Result<Found, ReadError> {
    let mut log = Log::default();
    let mut stamps = Stamps::default();
    // Istio's sidecar logs the calls that its service makes, too.
    let is_sidecar = source.head().contains("inbound|");
    let mut calls = 0;
    source.for_lines(|number, line| {
        if is_sidecar && line.contains("outbound|") {
            calls += 1;
            return;
        }
        let request = entry(line).map(
            |Entry {
                 stamp,
                 status,
                 seconds,
             }| {
                let (Stamp::Start(moment) | Stamp::End(moment)) = stamp;
                let time = log.seconds(moment);
                stamps.add(time, seconds);
                Request {
                    end: time
                        + if matches!(stamp, Stamp::Start(_)) {
                            seconds
                        } else {
                            0.0
                        },
                    seconds,
                    has_failed: is_failure(status),
                    users: None,
                }
            },
        );
        log.add(number, "", request);
    })?;
    stamps.check(&times)?;
    let mut found = log.finish("a time, a status and a request time")?;
    // Its times may be whole seconds, which say less than the slices do.
    for slice in found.slices_mut() {
        (slice.first_sent, slice.last_answered) = (slice.start, slice.end);
    }
    let rule =
        "All paths are taken as one workload. The statuses 429, 460, 499 and 5xx count as failed.";
    let calls =
        (calls > 0).then(|| Remark::note(format!("Outbound calls, which are left out: {calls}.")));
    Ok(found.with([times, Remark::note(rule)]).with(calls))
}

/// What shows whether the request times are in the unit that they are taken for.
#[derive(Default)]
struct Stamps {
    span: Option<(f64, f64)>,
    count: f64,
    seconds: f64,
}

impl Stamps {
    /// A shorter log may be a burst of requests that were all sent, or all given up, at once.
    const MIN_LENGTH: f64 = 5.0;
    /// An excerpt of a log may be somewhat shorter than its requests.
    const EXCESS: f64 = 3.0;

    fn add(&mut self, time: f64, seconds: f64) {
        let (first, last) = self.span.unwrap_or((time, time));
        self.span = Some((first.min(time), last.max(time)));
        self.count += 1.0;
        self.seconds += seconds;
    }

    fn check(&self, times: &Remark) -> Result<(), ReadError> {
        let length = self.span.map_or(0.0, |(first, last)| last - first);
        let mean = self.seconds / self.count;
        if length >= Self::MIN_LENGTH && mean > Self::EXCESS * length {
            let [mean, length] = [mean, length].map(|time| brief(time, Dimension::Time));
            return Err(ReadError::new(format!(
                "its requests take {mean} on average, but the whole log covers {length}. {} If that is wrong, log the time with its unit, as in `12ms`",
                times.text
            )));
        }
        Ok(())
    }
}
