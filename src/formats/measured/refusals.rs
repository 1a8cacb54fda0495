//! Files that are known, but hold nothing to fit. Each is refused by what it is.

use serde_json::Value;

use super::{
    json::{self, has_keys},
    text::excerpt,
};
use crate::formats::ReadError;

const BINARY: [(&[u8], &str); 9] = [
    (
        b"%PDF",
        "this is a PDF; give the tool's own output, or copy the table into a CSV file",
    ),
    (
        b"\x89PNG",
        "this is a picture; export the chart's data as CSV",
    ),
    (
        b"\xff\xd8\xff",
        "this is a picture; export the chart's data as CSV",
    ),
    (
        b"\x28\xb5\x2f\xfd",
        "this is compressed with zstd; unpack it, or use gzip",
    ),
    (
        b"\xfd7zXZ",
        "this is compressed with xz; unpack it, or use gzip",
    ),
    (
        b"BZh9",
        "this is compressed with bzip2; unpack it, or use gzip",
    ),
    (
        b"\x96\xd5",
        "this is sysstat's binary data; convert it with `sadf -d FILE -- -u -d`",
    ),
    (b"PAR1", "this is a Parquet file; export it as CSV"),
    (
        b"SQLite format",
        "this is a database; export its table as CSV",
    ),
];

pub fn of_bytes(start: &[u8]) -> Result<(), ReadError> {
    let has = |word: &[u8]| {
        start[..start.len().min(300)]
            .windows(word.len())
            .any(|part| part == word)
    };
    let is_binary = start.iter().take(300).any(|&byte| byte == 0);
    let message = match BINARY.iter().find(|(magic, _)| start.starts_with(magic)) {
        Some((_, message)) => message,
        None if is_binary && has(b"Result") && has(b"Attack") => {
            "these are vegeta's binary results; convert them with `vegeta encode`"
        }
        None if is_binary && start.get(257..262) == Some(b"ustar") => {
            "this is a tar archive; unpack it, and name the files in it"
        }
        None => return Ok(()),
    };
    Err(ReadError::new(message))
}

pub fn of_text(head: &str) -> Result<(), ReadError> {
    if let Some(message) = reply(head.trim()) {
        return Err(ReadError::new(message));
    }
    let start = head.trim_start();
    let has = |text: &str| head.contains(text);
    let is_markup = start.starts_with('<');
    let is_trace = ["traceID", "traceId", "trace_id"]
        .iter()
        .any(|key| has_keys(head, &[key]));
    let message = if start.is_empty() {
        "this file is empty; check that the tool ran to its end"
    } else if is_markup && has("<jmeterTestPlan") {
        "this is a JMeter test plan, and not its results; run it with `-l results.jtl`, and give that file"
    } else if is_markup && has("<parameters") || has("workloads:") && has("centers:") {
        "this is a model, and not measurements; open it, or give it with --model beside the data"
    } else if is_markup
        && ["<html", "<!DOCTYPE html", "<!doctype html"]
            .into_iter()
            .any(has)
    {
        "this is a web page; give the results file that the tool wrote beside its report"
    } else if is_markup {
        "this is XML of a kind that is not read; export the figures as CSV"
    } else if has_keys(head, &["traces", "rootServiceName"]) {
        "this is a list of Tempo's search hits, without their spans; fetch each trace from `/api/traces/ID`"
    } else if is_trace {
        "these traces are in a form that is not read; export them as JSON of OTLP, Jaeger or Zipkin version 2"
    } else if has("# reqs") && has("# fails") {
        "this is Locust's console output, which has no users; run Locust with `--csv NAME`, and give `NAME_stats_history.csv`"
    } else if has("summary =") && has("Err:") && has("Avg:") {
        "this is JMeter's console output; run it with `-l results.jtl`, and give that file"
    } else if has("SQL statistics:") {
        "this is sysbench's report without its start; keep the lines from `sysbench` and `Number of threads` on"
    } else if has("---- Global Information") {
        "this is Gatling's console output; give the `simulation.log` beside its report"
    } else if has("# TYPE ") {
        "this is one scrape of Prometheus metrics, which shows no rates; save an answer of `/api/v1/query_range`"
    } else if has("load average:") && has("Cpu(s)") {
        "this is the output of top; record with `sar -u 1` or `vmstat -t 1`"
    } else if head.lines().take(3).all(is_row_of_sar) {
        "these are sar's rows without their header; keep the line that names `%idle`"
    } else if has("\t%idle\t") && has(" UTC\t") {
        "this is sadf's output with one value a line; run `sadf -d`"
    } else if start.starts_with(['{', '[']) && has("\":") {
        "this is JSON of a kind that is not read. Give the figures as CSV, or a load tool's own report, an answer of \
         Prometheus or CloudWatch, an access log, or traces of OTLP, Jaeger or Zipkin"
    } else if !has("|")
        && head
            .lines()
            .take(5)
            .any(|line| line == "{" || line.starts_with("{\""))
    {
        "this is JSON after other lines; delete those, and any after it"
    } else {
        return Ok(());
    };
    Err(ReadError::new(message))
}

fn is_row_of_sar(line: &str) -> bool {
    let words = || line.split_whitespace();
    words().next().is_some_and(|time| time.contains(':'))
        && words().take(3).any(|word| word == "all")
}

/// What a server or its client said instead of sending data.
fn reply(text: &str) -> Option<String> {
    /// No error page is longer.
    const LONGEST: usize = 20_000;
    if text.is_empty() || text.len() > LONGEST {
        return None;
    }
    let error = match serde_json::from_str(text) {
        Ok(value) if is_empty(&value) => {
            return Some(
                "this is an empty reply, so nothing was found; check the query and its time range"
                    .into(),
            );
        }
        Ok(value) => error_in(&value)?.into(),
        Err(_) => error_page(text)?.to_owned(),
    };
    Some(format!(
        "this is an error from a server, and no data: `{}`; mend that, and fetch it again",
        excerpt(&error)
    ))
}

/// Jaeger counts its traces beside the empty list.
fn is_empty(value: &Value) -> bool {
    let is_list = |key: &str| value[key].as_array().is_some_and(Vec::is_empty);
    match value {
        Value::Array(items) => items.is_empty(),
        Value::Object(map) => {
            map.is_empty()
                || ["data", "traces", "batches"].into_iter().any(is_list)
                    && error_in(value).is_none()
        }
        other => other.is_null(),
    }
}

fn error_in(value: &Value) -> Option<&str> {
    let first = json::items(&value["errors"])
        .first()
        .unwrap_or(&Value::Null);
    let places = [first, &value["error"], &value["Error"], value];
    places.into_iter().find_map(|place| {
        // A log's line has a message too, among many other fields.
        let fields = place
            .as_object()
            .filter(|map| map.len() <= 4 && !map.contains_key("level"));
        let inner = || {
            ["msg", "message", "Message"]
                .iter()
                .find_map(|key| fields?.get(*key)?.as_str())
        };
        place.as_str().or_else(inner)
    })
}

fn error_page(text: &str) -> Option<&str> {
    const OPENINGS: [&str; 9] = [
        "an error occurred",
        "curl: (",
        "error",
        "forbidden",
        "no healthy upstream",
        "no org id",
        "trace not found",
        "unauthorized",
        "upstream connect error",
    ];
    let title = text
        .split_once("<title>")
        .and_then(|(_, rest)| Some(rest.split_once('<')?.0));
    let line = title
        .or(Some(text).filter(|text| {
            text.lines().count() <= 3 && !text.contains([',', '\t', '|'])
                || text.lines().count() == 1
        }))?
        .trim();
    let has_status = line.split_once(' ').is_some_and(|(code, words)| {
        code.parse()
            .is_ok_and(|code: u16| (400..600).contains(&code))
            && words.starts_with(char::is_alphabetic)
    });
    let lower = line.to_lowercase();
    (has_status || OPENINGS.iter().any(|opening| lower.starts_with(opening))).then_some(line)
}
