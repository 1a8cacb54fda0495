//! hey, and the two tools that took over its layout: oha and ghz. The line after `Summary:` tells
//! them apart.

use super::{
    Layout, Page, Report,
    page::{after, derived, key},
};
use crate::formats::measured::{
    json::{self, has_keys},
    observation::Load,
    outcome::is_failure,
    text::number,
};

const STATUSES: &str = "Status code distribution:";
const ERRORS: &str = "Error distribution:";
/// oha's error for the requests that were in flight when its time was up.
const DEADLINE: &str = "aborted due to deadline";

pub const HEY: Report = Report {
    name: "hey's summary",
    recognizes: |head| opens_with(head, &["Total:", "Slowest:"]),
    layout: Layout::StartsWith("Summary:"),
    load: |_| Some(Load::UncountedUsers),
    requests: &[derived(|page| {
        Some(answers(page, |_| true) + unanswered(page))
    })],
    rate: &[after("Requests/sec:")],
    length: &[after("Total:")],
    failed: &[derived(|page| {
        Some(answers(page, is_bad_status) + unanswered(page))
    })],
    mean: &[after("Average:")],
    // Some versions double the sign.
    percentile: &[after(" {}% in"), after(" {}%% in"), after(" {}.00% in")],
    amend: |_, run| {
        // It keeps only its first million results, so its count may fall short of its rate.
        run.length = run.length.filter(|_| run.requests < 1e6);
        None
    },
    ..Report::USUAL
};

pub const OHA: Report = Report {
    name: "oha's summary",
    recognizes: |head| opens_with(head, &["Success rate:"]),
    rate: &[derived(|page| {
        without_aborted(page, page.number(after("Requests/sec:"))?)
    })],
    amend: |_, _| None,
    ..HEY
};

pub const OHA_JSON: Report = Report {
    name: "oha's JSON",
    recognizes: |head| has_keys(head, &["summary", "successRate", "requestsPerSec"]),
    layout: Layout::Json,
    rate: &[derived(|page| {
        without_aborted(page, page.number(key("summary/requestsPerSec"))?)
    })],
    length: &[key("summary/total")],
    mean: &[key("summary/average")],
    percentile: &[key("latencyPercentiles/p{}")],
    ..OHA
};

pub const GHZ: Report = Report {
    name: "ghz's summary",
    recognizes: |head| opens_with(head, &["Count:", "Name:"]),
    requests: &[after("Count:")],
    failed: &[derived(|page| Some(answers(page, |status| status != "OK")))],
    percentile: &[after(" {}% in"), after(" {} % in")],
    amend: |_, _| None,
    ..HEY
};

pub const GHZ_JSON: Report = Report {
    name: "ghz's JSON",
    recognizes: |head| has_keys(head, &["count", "average", "rps", "statusCodeDistribution"]),
    layout: Layout::Json,
    load: ghz_load,
    requests: &[key("count")],
    rate: &[key("rps")],
    length: &[key("total").in_nanoseconds()],
    mean: &[key("average").in_nanoseconds()],
    percentile: &[key("latencyDistribution/percentage={}/latency").in_nanoseconds()],
    ..GHZ
};

fn opens_with(head: &str, labels: &[&str]) -> bool {
    let opens = |rest: &str| {
        let first = rest.lines().take(3).find(|line| !line.trim().is_empty());
        first.is_some_and(|line| labels.iter().any(|label| line.contains(label)))
    };
    head.contains("Slowest:")
        && head.contains("Requests/sec:")
        && head.split("Summary:").skip(1).any(opens)
}

fn is_bad_status(status: &str) -> bool {
    number(status).is_none_or(is_failure)
}

fn answers(page: Page, is_counted: fn(&str) -> bool) -> f64 {
    let written = page
        .bracketed(STATUSES)
        .filter_map(|(status, rest)| Some((status, number(rest.split_whitespace().next()?)?)));
    let all = written.chain(json::counts(page.value("statusCodeDistribution")));
    all.filter(|(status, _)| is_counted(status))
        .map(|(_, count)| count)
        .sum()
}

fn errors(page: Page, is_counted: fn(&str) -> bool) -> f64 {
    let written = page
        .bracketed(ERRORS)
        .filter_map(|(count, error)| Some((error, number(count)?)));
    let all = written.chain(json::counts(page.value("errorDistribution")));
    all.filter(|(error, _)| is_counted(error))
        .map(|(_, count)| count)
        .sum()
}

fn unanswered(page: Page) -> f64 {
    errors(page, |error| error != DEADLINE)
}

/// oha's rate counts the requests that it gave up at the end, too.
fn without_aborted(page: Page, rate: f64) -> Option<f64> {
    let ended = answers(page, |_| true) + unanswered(page);
    Some(rate * ended / (ended + errors(page, |error| error == DEADLINE)))
}

fn ghz_load(page: Page) -> Option<Load> {
    let option = |paths: [&'static str; 2]| {
        let mut values = paths.into_iter().filter_map(|path| page.number(key(path)));
        values.find(|&value| value > 0.0)
    };
    let is_scheduled = ["options/load-schedule", "options/concurrency-schedule"]
        .iter()
        .any(|path| {
            page.value(path)
                .as_str()
                .is_some_and(|kind| kind != "const")
        });
    let rate = option(["options/rps", "options/qps"]);
    Some(match option(["options/concurrency", "options/c"]) {
        _ if is_scheduled || rate.is_some() || page.value("options/async") == true => Load::Rate,
        Some(workers) => Load::Users(workers),
        None => Load::UncountedUsers,
    })
}
