//! The reports of benchmarks that come with a server: sysbench, pgbench, and vLLM's, which
//! SGLang's follows.

use super::{
    Layout, Page, Report,
    page::{Figure, after, derived, key},
};
use crate::formats::{
    measured::{
        json::has_keys,
        observation::{Load, Run},
        text::{number, words_after},
    },
    table::Remark,
};

/// An event is a transaction in its database tests.
pub const SYSBENCH: Report = Report {
    name: "sysbench's report",
    recognizes: |head| {
        head.contains("Number of threads:")
            && (head.contains("sysbench") || head.contains("Threads started"))
    },
    layout: Layout::StartsWith("Number of threads:"),
    load: |page| users_unless(page, "Target transaction rate"),
    requests: &[EVENTS],
    length: &[after("total time:"), after("time elapsed:")],
    uncounted: &[after("ignored errors:")],
    // The mean is rounded to 10 µs, and the sum is not.
    mean: &[
        derived(|page| Some(page.time(after(" sum:").in_milliseconds())? / page.number(EVENTS)?)),
        after(" avg:").in_milliseconds(),
    ],
    percentile: &[after(" {}th percentile:").in_milliseconds()],
    ..Report::USUAL
};

const EVENTS: Figure = after("total number of events:");

pub const PGBENCH: Report = Report {
    name: "pgbench's summary",
    recognizes: |head| {
        head.contains("number of clients:") && head.contains("number of transactions")
    },
    layout: Layout::StartsWith("number of clients:"),
    load: |page| users_unless(page, "rate limit schedule lag"),
    requests: &[derived(|page| {
        let done = words_after(page.text(), "actually processed:").next()?;
        number(done.split('/').next()?)
    })],
    // Older versions give the rate with and then without the time to connect.
    rate: &[
        after("tps = ").below("(including connections"),
        after("tps = "),
    ],
    uncounted: &[derived(|page| {
        let count = |label| page.number(after(label)).unwrap_or(0.0);
        Some(count("number of failed transactions:") + count("number of transactions skipped:"))
    })],
    // The oldest versions measure none.
    mean: &[
        after("latency average").in_milliseconds(),
        derived(|_| Some(f64::NAN)),
    ],
    ..Report::USUAL
};

/// The number that opens the page, unless the run was `paced`.
fn users_unless(page: Page, paced: &str) -> Option<Load> {
    let users = page.number(after(""))?;
    Some(if page.text().contains(paced) {
        Load::Rate
    } else {
        Load::Users(users)
    })
}

pub const VLLM: Report = Report {
    name: "vLLM's benchmark",
    recognizes: |head| head.contains(VLLM_TITLE),
    layout: Layout::EndsWith {
        end: "==================================================",
        sign: VLLM_TITLE,
    },
    load: |page| {
        let rates = [
            after("Traffic request rate:"),
            after("Request rate configured (RPS):"),
        ];
        let rate = page.first_number(&rates);
        // Some versions of SGLang's misspell it.
        let limits = [
            after("Maximum request concurrency:"),
            after("Max request concurrency:"),
            after("Max reqeuest concurrency:"),
        ];
        vllm_load(rate, page.first_number(&limits))
    },
    requests: &[after("Successful requests:")],
    // Its rate has only two decimals.
    length: &[after("Benchmark duration (s):")],
    uncounted: &[after("Failed requests:")],
    mean: &[
        derived(|page| end_to_end(page, "Mean")),
        derived(mean_by_tokens),
    ],
    percentile: &[
        after("P{} E2EL (ms):").in_milliseconds(),
        after("P{} E2E Latency (ms):").in_milliseconds(),
    ],
    amend: vllm_times,
    ..Report::USUAL
};

pub const VLLM_JSON: Report = Report {
    name: "vLLM's benchmark as JSON",
    recognizes: |head| has_keys(head, &["completed", "request_throughput", "duration"]),
    load: |page| {
        vllm_load(
            page.number(key("request_rate")),
            page.number(key("max_concurrency")),
        )
    },
    requests: &[key("completed")],
    rate: &[key("request_throughput")],
    length: &[key("duration")],
    uncounted: &[
        key("failed"),
        derived(|page| {
            Some((page.number(key("num_prompts"))? - page.number(key("completed"))?).max(0.0))
        }),
    ],
    mean: VLLM.mean,
    percentile: &[
        key("p{}_e2el_ms").in_milliseconds(),
        key("p{}_e2e_latency_ms").in_milliseconds(),
    ],
    amend: vllm_times,
    ..Report::USUAL
};

const VLLM_TITLE: &str = "Serving Benchmark Result";

/// Its length includes the wait for the last answer, so it never quite achieves the offered `rate`,
/// and falling short of that is no sign of overload.
fn vllm_load(rate: Option<f64>, concurrency: Option<f64>) -> Option<Load> {
    Some(match (rate, concurrency) {
        (None, Some(users)) => Load::Users(users),
        _ => Load::Rate,
    })
}

fn milliseconds(page: Page, label: &'static str, path: &'static str) -> Option<f64> {
    let mut figures = [after(label), key(path)].into_iter();
    figures.find_map(|figure| page.time(figure.in_milliseconds()))
}

/// Under vLLM's name for it, or SGLang's.
fn end_to_end(page: Page, statistic: &str) -> Option<f64> {
    let written = [after("{} E2EL (ms):"), after("{} E2E Latency (ms):")]
        .map(|figure| (figure, statistic.to_owned()));
    let keyed = [key("{}_e2el_ms"), key("{}_e2e_latency_ms")]
        .map(|figure| (figure, statistic.to_lowercase()));
    let mut figures = written.into_iter().chain(keyed);
    figures.find_map(|(figure, statistic)| page.percentile(figure.in_milliseconds(), &statistic))
}

fn mean_by_tokens(page: Page) -> Option<f64> {
    let count = |label, path| page.number(after(label)).or(page.number(key(path)));
    let tokens = count("Total generated tokens:", "total_output_tokens")?
        / count("Successful requests:", "completed")?;
    let first = milliseconds(page, "Mean TTFT (ms):", "mean_ttft_ms")?;
    Some(first + (tokens - 1.0).max(0.0) * milliseconds(page, "Mean TPOT (ms):", "mean_tpot_ms")?)
}

fn vllm_times(page: Page, run: &mut Run) -> Option<Remark> {
    if let Some(median) = end_to_end(page, "Median") {
        run.percentiles.0[0] = median;
    }
    end_to_end(page, "Mean").is_none().then(|| {
        Remark::warning("It has no end-to-end latency, so that is taken as the time to the first token plus the time for each further one. `--percentile-metrics ttft,tpot,e2el` measures it.")
    })
}
