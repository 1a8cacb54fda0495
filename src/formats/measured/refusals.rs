//! Files that are known, but hold nothing to fit. Each is refused by what it is.

use super::json::has_keys;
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
    let start = head.trim_start();
    let has = |text: &str| head.contains(text);
    let is_markup = start.starts_with('<');
    let is_trace = ["resourceSpans", "traceID", "traceId"]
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
    } else if is_trace {
        "these traces are in a form that is not read; export them as JSON of OTLP, Jaeger or Zipkin version 2"
    } else if has("# TYPE ") {
        "this is one scrape of Prometheus metrics, which shows no rates; save an answer of `/api/v1/query_range`"
    } else if has("load average:") && has("Cpu(s)") {
        "this is the output of top; record with `sar -u 1` or `vmstat -t 1`"
    } else if has("\t%idle\t") && has(" UTC\t") {
        "this is sadf's output with one value a line; run `sadf -d`"
    } else if start.starts_with(['{', '[']) && has("\":") {
        "this is JSON of a kind that is not read; those of k6, vegeta, Prometheus, CloudWatch and access logs are. \
         Export the figures as CSV"
    } else {
        return Ok(());
    };
    Err(ReadError::new(message))
}
