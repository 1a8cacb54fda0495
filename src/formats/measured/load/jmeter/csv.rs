//! JMeter's results as CSV, usually a `.jtl`: one row for each request, stamped with its start.

use super::samples::{Sample, Samples};
use crate::formats::{
    ReadError,
    measured::{
        Format, Found, Source,
        text::{Header, first_line, number},
    },
    table::Moment,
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
    let [threads, count, host, url] =
        ["allThreads", "SampleCount", "Hostname", "URL"].map(|name| header.find(name));
    let mut samples = Samples::default();
    source.for_records(header.delimiter, |line, row| {
        if line <= header.line || row.text(elapsed).eq_ignore_ascii_case("elapsed") {
            return;
        }
        let sample = || {
            Some(Sample {
                start: Moment::parse(row.text(stamp))?,
                seconds: row.whole(elapsed)? / 1e3,
                has_succeeded: success.map_or(Some(true), |at| truth(row.text(at)))?,
                label: row.text(label),
                message: row.text(message),
                thread: row.text(thread),
                host: row.text(host),
                has_url: url.map(|at| row.text(at) != "null"),
                threads: row.whole(threads),
            })
        };
        samples.add(line, sample(), count.and_then(|at| row.number(at)));
    })?;
    samples.finish()
}

/// A spreadsheet writes these in capitals, and in its own language.
fn truth(text: &str) -> Option<bool> {
    let is_any = |words: [&str; 4]| words.iter().any(|word| text.eq_ignore_ascii_case(word));
    is_any(["true", "wahr", "vrai", "1"])
        .then_some(true)
        .or(is_any(["false", "falsch", "faux", "0"]).then_some(false))
}
