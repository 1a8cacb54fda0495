//! k6's summary of a test: on the console, and in its three forms of JSON.

use crate::{
    analysis::fit::times::Percentiles,
    formats::{
        ReadError,
        measured::{
            Format, Found, Source,
            json::{self, has_keys},
            load::report::{self, Lack, Layout, Page},
            observation::{Load, Run},
            text::{duration, number},
        },
        table::Remark,
    },
    model::{Dimension, figures::brief},
};

pub(in crate::formats::measured) const JSON: Format = Format {
    name: "k6's summary",
    recognizes: |head| {
        let names = ["\"iteration_duration\"", "\"http_req_duration\""];
        has_keys(head, &["metrics"]) && names.iter().any(|name| head.contains(name))
    },
    read: |source| read(source, Layout::Json),
};

pub(in crate::formats::measured) const CONSOLE: Format = Format {
    name: "k6's console output",
    recognizes: |head| {
        head.contains(SIGN) || head.contains(" max VUs, ") && head.contains("scenarios: (")
    },
    read: |source| {
        let sign = if source.head().contains(TOTALS) {
            TOTALS
        } else {
            SIGN
        };
        read(
            source,
            Layout::EndsWith {
                end: "vus_max..",
                sign,
            },
        )
    },
};

/// From version 1 on, the same figures for each group and scenario may follow those under this.
const TOTALS: &str = "TOTAL RESULTS";
const SIGN: &str = "http_req_duration..";
const TIMES: &str = "http_req_duration";
const SUCCEEDED: &str = "http_req_duration{expected_response:true}";
/// Counts of users within this share of each other are one level.
const LEVEL: f64 = 0.9;
/// Looping users are at work for this share of a test at least, less its last iteration.
const ALWAYS_AT_WORK: f64 = 0.95;
/// However long that iteration is, they are not taken as constant below this share.
const MOSTLY_AT_WORK: f64 = 0.7;

fn read(source: Source, layout: Layout) -> Result<Found, ReadError> {
    Ok(Found {
        has_parallel_users: true,
        ..report::runs(source, layout, |page, remarks| Summary(page).run(remarks))?
    })
}

#[derive(Clone, Copy)]
struct Summary<'a>(Page<'a>);

impl Summary<'_> {
    /// A metric's figure by its name in the JSON. Times are in milliseconds.
    fn figure(self, metric: &str, name: &str) -> Option<f64> {
        let Page::Json(root) = self.0 else {
            return self.printed(metric, name);
        };
        let mut listed = json::items(&root["results"]["metrics"]).iter();
        let metric = listed
            .find(|each| each["name"] == metric)
            .unwrap_or(&root["metrics"][metric]);
        // Only `--summary-export` has the figures right under the metric.
        json::number(&metric[name]).or_else(|| json::number(&metric["values"][name]))
    }

    fn printed(self, metric: &str, name: &str) -> Option<f64> {
        let text = self.0.text().rsplit(TOTALS).next()?;
        let (text, label) = match metric {
            SUCCEEDED => (text.split_once(SIGN)?.1, "{ expected_response:true }"),
            _ => (text, metric),
        };
        let figures = text.lines().find_map(|line| {
            let (start, figures) = line.split_once(".: ")?;
            let before = start.trim_end_matches('.').strip_suffix(label)?;
            (before.is_empty() || before.ends_with(char::is_whitespace)).then_some(figures)
        })?;
        let mut words = figures
            .split_whitespace()
            .filter(|word| !["✓", "✗"].contains(word));
        match name {
            "count" | "value" => number(words.next()?),
            "rate" => number(words.nth(1)?.strip_suffix("/s")?),
            "passes" => number(words.nth(1)?),
            _ => {
                let figure = words.find_map(|word| word.strip_prefix(name)?.strip_prefix('='))?;
                number(figure).or_else(|| Some(1e3 * duration(figure)?))
            }
        }
    }

    fn run(self, remarks: &mut Vec<Remark>) -> Result<Run, Lack> {
        let requests = self
            .figure("http_reqs", "count")
            .ok_or("`http_reqs`, the count of HTTP requests")?;
        let stated = json::number(self.0.value("config/duration"));
        let rate = self
            .figure("http_reqs", "rate")
            .or_else(|| Some(requests / stated?));
        let mut failed = ["passes", "matches"].into_iter();
        let failed = failed.find_map(|name| self.figure("http_req_failed", name));
        let has_successes = self.figure(SUCCEEDED, "avg").is_some();
        let time = |name: &str| {
            Some(self.figure(if has_successes { SUCCEEDED } else { TIMES }, name)? / 1e3)
        };
        let mut run = Run {
            requests,
            failed: failed.unwrap_or(0.0),
            rate: rate
                .filter(|rate| rate.is_normal())
                .ok_or("the rate of `http_reqs`")?,
            length: json::number(self.0.value("state/testRunDurationMs"))
                .map(|ms| ms / 1e3)
                .or(stated),
            response: time("avg")
                .ok_or("the `avg` of `http_req_duration`, which `summaryTrendStats` must keep")?,
            percentiles: Percentiles::by_percent(|percent| match percent {
                "50" => time("med"),
                _ => time(&format!("p({percent})")),
            }),
            has_mixed_times: !has_successes,
            ..Run::UNKNOWN
        };
        let how = self.settle_load(&mut run);
        let is_told = how.as_ref().is_some_and(|remark| remark.is_warning);
        remarks.extend(how);
        if run.users().is_none() && !is_told && self.may_have_varied() {
            remarks.push(Remark::warning(
                "The load seems to have varied, so this is a mean over several loads. `--out csv` keeps them apart.",
            ));
        }
        Ok(run)
    }

    /// The console's lines on the scenarios, such as `* default: 8 looping VUs for 8s`.
    fn scenarios(&self) -> Vec<&str> {
        let rest = self
            .0
            .text()
            .rsplit_once("scenarios: (")
            .map_or("", |(_, rest)| rest);
        let lines = rest
            .lines()
            .skip(1)
            .map_while(|line| line.trim_start().strip_prefix("* "));
        lines.collect()
    }

    /// Under one arrival rate, only a few busy users come and go by chance.
    fn may_have_varied(self) -> bool {
        let users = |name| self.figure("vus", name).unwrap_or(0.0);
        match self.scenarios()[..] {
            [] => users("max") >= 5.0 + 3.0 * users("min"),
            [only] => only.contains("Up to"),
            _ => true,
        }
    }

    /// The JSON does not name the executor, so that is told from how the users were at work.
    fn settle_load(self, run: &mut Run) -> Option<Remark> {
        let scenarios = self.scenarios();
        let is_paced = scenarios.iter().any(|line| line.contains("iterations/s"));
        let is_closed = !scenarios.is_empty() && !is_paced;
        let iterations = self.figure("iterations", "count");
        if let Some((dropped, done)) = self.figure("dropped_iterations", "count").zip(iterations)
            && dropped > 0.0
            && done > 0.0
            && !is_closed
        {
            run.load = Load::Offered(run.rate * (1.0 + dropped / done));
            return Some(super::note_of_arrivals(true));
        }
        let [fewest, most, last] = ["min", "max", "value"].map(|name| self.figure("vus", name));
        if is_paced {
            return Some(Remark::note("The test sent at an arrival rate."));
        }
        let Some((fewest, most)) = fewest.zip(most) else {
            return Some(Remark::note(
                "It has no `vus`, as after a test of under a second, so the load is taken as a rate.",
            ));
        };
        if !is_closed
            && self
                .figure("vus_max", "max")
                .is_some_and(|all| most < super::AT_WORK * all)
        {
            return Some(super::note_of_arrivals(false));
        }
        let length = run.requests / run.rate;
        let cycle = |name| Some(self.figure("iteration_duration", name)? / 1e3);
        let at_work = iterations
            .zip(cycle("avg"))
            .map_or(0.0, |(count, time)| count * time / (most * length));
        // In the graceful stop, the users finish one by one.
        let enough = (ALWAYS_AT_WORK - cycle("max").unwrap_or(0.0) / length).max(MOSTLY_AT_WORK);
        let are_constant = is_closed && scenarios.len() == 1 && !scenarios[0].contains("Up to");
        if most > 0.0 && (fewest >= LEVEL * most || at_work >= enough) {
            run.load = Load::Users(most);
            return None;
        }
        if at_work > 0.0 && fewest == 0.0 && (are_constant || !is_closed && last == Some(most)) {
            let [idle, all] =
                [(1.0 - at_work) * length, length].map(|time| brief(time, Dimension::Time));
            let printed = brief(run.rate, Dimension::Rate);
            (run.load, run.rate, run.length) = (Load::Users(most), run.rate / at_work, None);
            let text = format!(
                "No user was at work for {idle} of {all}, as during `setup()`, so the rate is {} and not k6's {printed}.",
                brief(run.rate, Dimension::Rate)
            );
            return Some(match are_constant {
                true => Remark::note(text),
                false => Remark::warning(
                    text + " If the users ramped up instead, that is too high; use `--out csv`.",
                ),
            });
        }
        let idled = if fewest == 0.0 && !is_closed {
            " or waited for `setup()` or `teardown()`,"
        } else {
            ""
        };
        Some(Remark::warning(format!(
            "The users varied, up to {most},{idled} so this is a mean over several loads. `--out csv` keeps them apart."
        )))
    }
}
