//! Tells which of JMeter's samples are requests. The rest repeat those, or ask nothing of a server.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::{
    analysis::fit::timeline::Request,
    formats::{
        ReadError,
        measured::{Found, load::log::Log},
        table::{Moment, Remark},
    },
    model::figures::grouped,
};

/// Stamps and lengths are each rounded to a millisecond.
const ROUNDING: f64 = 0.0015;
/// Threads are forgotten beyond this many, as when each request has its own.
const MAX_THREADS: usize = 1_000_000;

/// One result, as either format has it. A text that the file lacks is empty.
pub struct Sample<'a> {
    pub start: Moment,
    pub seconds: f64,
    pub has_succeeded: bool,
    pub label: &'a str,
    pub message: &'a str,
    pub thread: &'a str,
    pub host: &'a str,
    /// Whether it was sent to an address, where the file says.
    pub has_url: Option<bool>,
    pub threads: Option<f64>,
}

pub fn is_transaction(message: &str) -> bool {
    message.starts_with("Number of samples in transaction")
}

#[derive(Default)]
pub struct Samples {
    log: Log,
    generators: Generators,
    parent: Parent,
    /// The start of each thread's last request, by a hash of its name.
    last_starts: FxHashMap<u64, f64>,
    /// The sample before, if that was a transaction whose requests may follow.
    transaction: Option<Transaction>,
    has_urls: bool,
    has_threads: bool,
    is_batched: bool,
    repeats: f64,
    lone_transactions: f64,
    local: f64,
}

struct Transaction {
    line: usize,
    label: String,
    thread: u64,
    request: Request,
}

impl Samples {
    /// `count` is of the requests that the sample stands for, where the file says.
    pub fn add(&mut self, line: usize, sample: Option<Sample>, count: Option<f64>) {
        let Some(sample) = sample else {
            return self.log.add(line, "", None);
        };
        let (start, thread) = (
            self.log.seconds(sample.start),
            FxBuildHasher.hash_one(sample.thread),
        );
        let threads = sample.threads.filter(|&count| count > 0.0);
        let request = Request {
            end: start + sample.seconds,
            seconds: sample.seconds,
            has_failed: !sample.has_succeeded,
            users: threads.map(|count| {
                self.generators
                    .total_with(sample.host, sample.thread, count)
            }),
        };
        self.has_threads |= threads.is_some();
        self.close_transaction(|open| open.thread == thread && start < open.request.end - ROUNDING);
        if is_transaction(sample.message) {
            // Its requests stand before it, or as a parent's after it, or nowhere.
            if self
                .last_starts
                .get(&thread)
                .is_some_and(|&last| last >= start)
            {
                self.repeats += 1.0;
            } else {
                let label = sample.label.into();
                self.transaction = Some(Transaction {
                    line,
                    label,
                    thread,
                    request,
                });
            }
        } else if self.parent.includes(&sample, start, thread) {
            self.repeats += 1.0;
        } else if self.is_local(&sample) {
            self.local += 1.0;
        } else {
            if self.last_starts.len() >= MAX_THREADS {
                self.last_starts.clear();
            }
            self.last_starts.insert(thread, start);
            self.has_urls |= sample.has_url == Some(true);
            self.is_batched |= count.is_some_and(|count| count > 1.0);
            self.log.add(line, sample.label, Some(request));
        }
    }

    /// A quick query of a database has no address either, so that counts only among web requests.
    fn is_local(&self, sample: &Sample) -> bool {
        sample.label.starts_with("Debug Sampler")
            || self.has_urls
                && sample.has_url == Some(false)
                && sample.seconds < ROUNDING
                && sample.has_succeeded
    }

    fn close_transaction(&mut self, has_parts: impl Fn(&Transaction) -> bool) {
        match self.transaction.take() {
            None => {}
            Some(open) if has_parts(&open) => self.repeats += 1.0,
            Some(Transaction {
                line,
                label,
                thread,
                request,
            }) => {
                self.lone_transactions += 1.0;
                self.last_starts
                    .insert(thread, request.end - request.seconds);
                self.log.add(line, &label, Some(request));
            }
        }
    }

    pub fn finish(mut self) -> Result<Found, ReadError> {
        self.close_transaction(|_| false);
        if self.is_batched {
            return Err(ReadError::new(
                "its rows are batches of requests; run JMeter with `mode=Standard` or `mode=StrippedBatch`",
            ));
        }
        let counts = [
            (
                self.repeats,
                "Transaction totals and sub-results left out, as they repeat other rows",
            ),
            (
                self.lone_transactions,
                "Transactions that count as one request each, since their parts are not in the file",
            ),
            (
                self.local,
                "Samples left out, since they take no time and ask no server, as a Debug Sampler's",
            ),
        ];
        let counts = counts.into_iter().filter(|(count, _)| *count > 0.0);
        let generators = self.generators.0.len();
        let notes = counts
            .map(|(count, what)| format!("{what}: {}.", grouped(count)))
            .chain(
                (generators > 1)
                    .then(|| format!("The threads of {generators} load generators are added up.")),
            )
            .chain(
                (!self.has_threads)
                    .then(|| "It has no `allThreads`, so the load is taken as a rate.".into()),
            );
        let found = self
            .log
            .finish("a timeStamp, an elapsed time and a success")?;
        Ok(found.with(notes.map(Remark::note)))
    }
}

/// The latest threads of each load generator, since in a distributed test each counts only its own.
#[derive(Default)]
struct Generators(Vec<(String, f64)>);

impl Generators {
    const MOST: usize = 1_000;

    fn total_with(&mut self, host: &str, thread: &str, count: f64) -> f64 {
        // A remote thread's name starts with `host:port-` or an address.
        let is_host = |start: &&str| {
            start.contains(':') && start.ends_with(|c: char| c.is_ascii_digit())
                || start.parse::<std::net::Ipv4Addr>().is_ok()
        };
        let starts = thread.match_indices('-').map(|(at, _)| &thread[..at]);
        let remote = starts
            .take_while(|start| !start.contains(' '))
            .find(is_host);
        let name = remote.unwrap_or(host);
        match self.0.iter().position(|(own, _)| own == name) {
            Some(at) => self.0[at].1 = count,
            None if self.0.len() < Self::MOST && name.len() < 1_000 => {
                self.0.push((name.into(), count))
            }
            None => {}
        }
        self.0.iter().map(|(_, count)| count).sum()
    }
}

/// The last request. Its redirects and embedded resources follow it as `label-0`, `label-1`..., or
/// under their addresses where renaming is turned off.
#[derive(Default)]
struct Parent {
    label: String,
    thread: u64,
    start: f64,
    end: f64,
    has_children: bool,
}

impl Parent {
    /// Otherwise this request becomes the parent.
    fn includes(&mut self, sample: &Sample, start: f64, thread: u64) -> bool {
        let suffix = sample
            .label
            .strip_prefix(&self.label)
            .and_then(|rest| rest.strip_prefix('-'));
        let is_numbered = |suffix: &str| {
            !suffix.is_empty()
                && suffix
                    .bytes()
                    .all(|byte| byte.is_ascii_digit() || byte == b'-')
        };
        let is_renamed =
            suffix.is_some_and(|suffix| suffix == "0" || self.has_children && is_numbered(suffix));
        // A thread sends one request at a time, so what it does meanwhile is part of that.
        let is_within = !sample.thread.is_empty()
            && sample.label.starts_with("http")
            && (self.start - ROUNDING..self.end - ROUNDING).contains(&start)
            && start + sample.seconds < self.end + ROUNDING;
        self.has_children = thread == self.thread && (is_renamed || is_within);
        if !self.has_children {
            self.label.replace_range(.., sample.label);
            (self.thread, self.start, self.end) = (thread, start, start + sample.seconds);
        }
        self.has_children
    }
}
