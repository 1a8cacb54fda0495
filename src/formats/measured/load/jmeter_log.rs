//! JMeter's results as CSV, usually a `.jtl`: one row for each request, stamped with its start.

use super::log::Log;
use crate::{
    analysis::fit::timeline::Request,
    formats::{
        ReadError,
        measured::{
            Format, Found, Source,
            source::Record,
            text::{Header, first_line, number},
        },
        table::{Moment, Remark},
    },
    model::figures::grouped,
};

pub(in crate::formats::measured) const FORMAT: Format = Format {
    name: "JMeter's results",
    recognizes: |head| header(head).is_some(),
    read,
};

const FIRST_COLUMNS: [&str; 8] = [
    "timeStamp",
    "elapsed",
    "label",
    "responseCode",
    "responseMessage",
    "threadName",
    "dataType",
    "success",
];

/// Without one, the columns are the default ones of its versions.
fn header(head: &str) -> Option<Header> {
    Header::with(head, &FIRST_COLUMNS[..2])
        .filter(|header| {
            ["label", "success", "allThreads", "threadName"]
                .iter()
                .any(|name| header.find(name).is_some())
                || header.names[0] == "timeStamp"
        })
        .or_else(|| {
            let Header {
                delimiter,
                names: row,
                ..
            } = Header::of(first_line(head), 0);
            let is_row = row.len() >= 8
                && row[0].len() == 13
                && number(&row[0]).is_some()
                && ["true", "false"].contains(&&*row[7]);
            let mut names: Vec<_> = FIRST_COLUMNS.map(String::from).into();
            let threads = [(12, 10), (16, 12), (17, 12)]
                .into_iter()
                .find(|(count, _)| *count == row.len());
            if let Some((_, at)) = threads {
                names.resize(at, String::new());
                names.push("allThreads".into());
            }
            is_row.then_some(Header {
                delimiter,
                names,
                line: 0,
            })
        })
}

fn read(source: Source) -> Result<Found, ReadError> {
    let header = header(source.head()).ok_or_else(|| ReadError::new("there is no header"))?;
    let [stamp, elapsed, label, _, message, thread, _, success] =
        FIRST_COLUMNS.map(|name| header.find(name));
    let [threads, samples, host] =
        ["allThreads", "SampleCount", "Hostname"].map(|name| header.find(name));
    let mut generators = Generators::default();
    let mut log = Log::default();
    let mut parent = Parent::default();
    let mut repeats = 0.0;
    let mut is_batched = false;
    source.for_records(header.delimiter, |line, row| {
        if line <= header.line || row.text(elapsed).eq_ignore_ascii_case("elapsed") {
            return;
        }
        let is_transaction = row
            .text(message)
            .starts_with("Number of samples in transaction");
        if is_transaction || parent.includes(row.text(label), row.text(thread)) {
            repeats += 1.0;
            return;
        }
        is_batched |= row.number(samples).is_some_and(|count| count > 1.0);
        let mut request = |row: Record| {
            let seconds = row.whole(elapsed)? / 1e3;
            let has_succeeded = success.map_or(Some(true), |at| truth(row.text(at)))?;
            Some(Request {
                end: log.seconds(Moment::parse(row.text(stamp))?) + seconds,
                seconds,
                has_failed: !has_succeeded,
                users: row
                    .whole(threads)
                    .filter(|&count| count > 0.0)
                    .map(|count| generators.total_with(row.text(host), row.text(thread), count)),
            })
        };
        let request = request(row);
        log.add(line, row.text(label), request);
    })?;
    if is_batched {
        return Err(ReadError::new(
            "its rows are batches of requests; run JMeter with `mode=Standard` or `mode=StrippedBatch`",
        ));
    }
    let remarks = [
        (repeats > 0.0).then(|| {
            Remark::note(format!(
                "Transaction totals and sub-results left out, as they repeat other rows: {}.",
                grouped(repeats)
            ))
        }),
        (generators.0.len() > 1).then(|| {
            Remark::note(format!(
                "The threads of {} load generators are added up.",
                generators.0.len()
            ))
        }),
        threads
            .is_none()
            .then(|| Remark::note("It has no `allThreads`, so the load is taken as a rate.")),
    ];
    Ok(log
        .finish("a timeStamp, an elapsed time and a success")?
        .with(remarks.into_iter().flatten()))
}

/// A spreadsheet writes these in capitals, and in its own language.
fn truth(text: &str) -> Option<bool> {
    let is_any = |words: [&str; 4]| words.iter().any(|word| text.eq_ignore_ascii_case(word));
    is_any(["true", "wahr", "vrai", "1"])
        .then_some(true)
        .or(is_any(["false", "falsch", "faux", "0"]).then_some(false))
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
            None if self.0.len() < Self::MOST => self.0.push((name.into(), count)),
            None => {}
        }
        self.0.iter().map(|(_, count)| count).sum()
    }
}

/// The last request. Its redirects and embedded resources follow it as `label-0`, `label-1`...
#[derive(Default)]
struct Parent {
    label: String,
    thread: String,
    has_children: bool,
}

impl Parent {
    /// Otherwise this request becomes the parent.
    fn includes(&mut self, label: &str, thread: &str) -> bool {
        let suffix = label
            .strip_prefix(&self.label)
            .and_then(|rest| rest.strip_prefix('-'));
        let is_numbered = |suffix: &str| {
            !suffix.is_empty()
                && suffix
                    .bytes()
                    .all(|byte| byte.is_ascii_digit() || byte == b'-')
        };
        self.has_children = thread == self.thread
            && suffix
                .is_some_and(|suffix| suffix == "0" || self.has_children && is_numbered(suffix));
        if !self.has_children {
            self.label.replace_range(.., label);
            self.thread.replace_range(.., thread);
        }
        self.has_children
    }
}
