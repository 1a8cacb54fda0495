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
            if let Some((count, at)) = threads {
                // Only the newest layout has a URL after the threads.
                let at = if count == 16 && number(&row[13]).is_none() {
                    12
                } else {
                    at
                };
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
    let [threads, samples] = ["allThreads", "SampleCount"].map(|name| header.find(name));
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
            let seconds = row.number(elapsed)? / 1e3;
            let has_succeeded = success.map_or(Some(true), |at| truth(row.text(at)))?;
            Some(Request {
                end: log.seconds(Moment::parse(row.text(stamp))?) + seconds,
                seconds,
                has_failed: !has_succeeded,
                users: row.number(threads).filter(|&count| count > 0.0),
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
