//! The reports of ab, wrk, autocannon, vegeta and fortio.

use super::{
    Layout, Page, Report,
    page::{after, before, cell, derived, key},
};
use crate::{
    analysis::fit::times::Percentiles,
    formats::{
        measured::{
            json::{self, has_keys},
            observation::{Load, Run},
            outcome::is_failure,
            text::{number, words_after},
        },
        table::Remark,
    },
};

pub const AB: Report = Report {
    name: "ab's report",
    recognizes: |head| head.contains("Concurrency Level:") && head.contains("Complete requests:"),
    layout: Layout::StartsWith("Concurrency Level:"),
    load: |page| page.number(after("")).map(Load::Users),
    requests: &[after("Complete requests:")],
    rate: &[after("Requests per second:")],
    length: &[after("Time taken for tests:")],
    failed: &[derived(|page| {
        let count = |label| page.number(after(label)).unwrap_or(0.0);
        // ab calls an answer failed if its length differs from the first one's, as dynamic pages' do.
        // With `-r`, it counts a broken connection under two causes.
        let twice = count(", Receive:").min(count(", Exceptions:"));
        let broken = (count("Failed requests:") - count(", Length:") - twice).max(0.0);
        Some(broken + count("Non-2xx responses:"))
    })],
    mean: &[after("Time per request:").in_milliseconds()],
    percentile: &[after(" {}%").below("served within").in_milliseconds()],
    is_rounded: true,
    ..Report::USUAL
};

pub const WRK: Report = Report {
    name: "wrk's report",
    recognizes: |head| head.contains(" test @ ") && head.contains(" threads and "),
    layout: Layout::StartsWith(" test @ "),
    load: wrk_load,
    requests: &[before(" requests in ")],
    rate: &[after("Requests/sec:")],
    length: &[after(" requests in ")],
    failed: &[after("Non-2xx or 3xx responses:")],
    mean: &[after("Latency")],
    // wrk2 writes three decimals.
    percentile: &[
        after(" {}%").below("Latency Distribution"),
        after(" {}.000%").below("Latency Distribution"),
    ],
    has_parallel_users: true,
    amend: wrk_timeouts,
    ..Report::USUAL
};

fn wrk_load(page: Page) -> Option<Load> {
    let text = page.text();
    // wrk2 samples its threads' rates only once it has calibrated, after 10 s.
    let is_wrk2 = text.contains("Thread calibration")
        || text.contains("HdrHistogram")
        || words_after(text, "Req/Sec")
            .next()
            .is_some_and(|mean| mean.contains("nan"));
    let threads = page.number(before(" threads and "))?.max(1.0);
    // Each thread gets the same whole number of them.
    let connections = (page.number(before(" connections"))? / threads).floor() * threads;
    Some(if is_wrk2 {
        Load::Rate
    } else {
        Load::Users(connections)
    })
}

/// A request that timed out is counted once it is answered, but its time is not.
fn wrk_timeouts(page: Page, run: &mut Run) -> Option<Remark> {
    let timeouts = page.number(after("timeout").below("Socket errors:"))?;
    if let Load::Users(users) = run.load
        && timeouts > 0.0
    {
        run.response = run.response.max(users / run.rate);
        run.percentiles = Percentiles::UNKNOWN;
    }
    Some(Remark::warning(
        "wrk had socket errors or timeouts, and leaves the times of those requests out of its figures. With timeouts, the mean is taken from Little's law instead, and the percentiles are left out.",
    ))
}

pub const AUTOCANNON: Report = Report {
    name: "autocannon's report",
    recognizes: |head| {
        ["│ Stat", "│ Latency", "│ Req/Sec"]
            .iter()
            .all(|cell| head.contains(cell))
    },
    layout: Layout::StartsWith(" test @ "),
    load: |page| {
        let connections = page.number(before(" connections"));
        let depth = page.number(before(" pipelining factor")).unwrap_or(1.0);
        Some(connections.map_or(Load::UncountedUsers, |count| Load::Users(count * depth)))
    },
    // Its count of requests is rounded to thousands, so this and the length give that.
    rate: &[derived(|page| {
        let interval = page.time(after("counts sampled every")).unwrap_or(1.0);
        Some(page.number(cell("Req/Sec", "Avg"))? / interval)
    })],
    length: &[after(" requests in ")],
    failed: &[before(" non 2xx responses")],
    uncounted: &[before(" errors (")],
    mean: &[cell("Latency", "Avg")],
    percentile: &[cell("Latency", "{}%")],
    is_rounded: true,
    ..Report::USUAL
};

pub const AUTOCANNON_JSON: Report = Report {
    name: "autocannon's JSON",
    recognizes: |head| has_keys(head, &["connections", "non2xx", "latency", "requests"]),
    load: |page| {
        let depth = page.number(key("pipelining")).unwrap_or(1.0);
        Some(Load::Users(page.number(key("connections"))? * depth))
    },
    requests: &[key("requests/total")],
    length: &[key("duration")],
    failed: &[derived(|page| {
        Some(page.number(key("non2xx"))? - page.number(key("3xx")).unwrap_or(0.0))
    })],
    uncounted: &[key("errors")],
    mean: &[key("latency/average").in_milliseconds()],
    percentile: &[key("latency/p{}").in_milliseconds()],
    is_rounded: true,
    ..Report::USUAL
};

pub const VEGETA: Report = Report {
    name: "vegeta's report",
    recognizes: |head| head.contains("[total, rate") && head.contains("Latencies "),
    layout: Layout::StartsWith("[total, rate"),
    requests: &[after("]")],
    length: &[cell("Duration", "total")],
    failed: &[derived(|page| {
        let share = 1.0 - page.number(cell("Success", "ratio"))? / 100.0;
        Some((page.number(after("]"))? * share).round())
    })],
    mean: &[cell("Latencies", "mean")],
    percentile: &[cell("Latencies", "{}")],
    ..Report::USUAL
};

pub const VEGETA_JSON: Report = Report {
    name: "vegeta's JSON report",
    recognizes: |head| has_keys(head, &["latencies", "status_codes", "success"]),
    requests: &[key("requests")],
    length: &[derived(|page| {
        Some((page.number(key("duration"))? + page.number(key("wait"))?) / 1e9)
    })],
    failed: &[derived(|page| {
        Some((page.number(key("requests"))? * (1.0 - page.number(key("success"))?)).round())
    })],
    mean: &[key("latencies/mean").in_nanoseconds()],
    percentile: &[key("latencies/{}th").in_nanoseconds()],
    ..Report::USUAL
};

const FORTIO_TIMES: &str = "Aggregated Function Time";

pub const FORTIO: Report = Report {
    name: "fortio's report",
    recognizes: |head| head.contains(FORTIO_TIMES),
    layout: Layout::EndsWith {
        end: "All done ",
        sign: FORTIO_TIMES,
    },
    load: |page| {
        // A broken connection is opened again, so more sockets may have been used than threads.
        let threads = [
            before(" thread(s)"),
            after("would be"),
            after("Sockets used:"),
        ];
        let threads = page.first_number(&threads);
        Some(match page.number(before(" queries per second")) {
            Some(0.0) => threads.map_or(Load::UncountedUsers, Load::Users),
            Some(rate) => Load::Offered(rate),
            None => Load::UncountedUsers,
        })
    },
    requests: &[after("count").below(FORTIO_TIMES)],
    rate: &[before(" qps").below("All done ")],
    length: &[after("Ended after")],
    failed: &[after("Error cases : count"), derived(fortio_failures)],
    mean: &[after(" avg").below(FORTIO_TIMES)],
    percentile: &[after("# target {}%").below(FORTIO_TIMES)],
    ..Report::USUAL
};

pub const FORTIO_JSON: Report = Report {
    name: "fortio's JSON",
    recognizes: |head| has_keys(head, &["ActualQPS", "DurationHistogram"]),
    load: |page| {
        Some(match page.number(key("RequestedQPS")) {
            Some(rate) if rate > 0.0 => Load::Offered(rate),
            _ => page
                .number(key("NumThreads"))
                .map_or(Load::UncountedUsers, Load::Users),
        })
    },
    requests: &[key("DurationHistogram/Count")],
    rate: &[key("ActualQPS")],
    length: &[key("ActualDuration").in_nanoseconds()],
    failed: &[
        key("ErrorsDurationHistogram/Count"),
        derived(fortio_failures),
    ],
    mean: &[key("DurationHistogram/Avg")],
    percentile: &[key("DurationHistogram/Percentiles/Percentile={}/Value")],
    ..Report::USUAL
};

/// Older versions only list the results, as `Code 503 : 9 (45.0 %)` or `tcp OK : 3 (30.0 %)`.
fn fortio_failures(page: Page) -> Option<f64> {
    let lines = page
        .text()
        .lines()
        .filter(|line| line.trim_end().ends_with(" %)") || line.starts_with("Code "));
    let written = lines.filter_map(|line| {
        let (result, rest) = line.split_once(" : ")?;
        Some((
            result.split_whitespace().next_back()?,
            number(rest.split(' ').next()?)?,
        ))
    });
    let is_bad = |result: &str| match number(result) {
        // The number of gRPC's `SERVING`.
        Some(1.0) => false,
        Some(status) => is_failure(status),
        None => !["OK", "SERVING"].contains(&result),
    };
    let all = written.chain(json::counts(page.value("RetCodes")));
    Some(
        all.filter(|(result, _)| is_bad(result))
            .map(|(_, count)| count)
            .sum(),
    )
}
