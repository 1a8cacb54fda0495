//! Reports that are a few labelled numbers for each run. A `Report` says where a tool has them, and
//! one parser reads them all.

pub mod benchmarks;
pub mod hey;
pub mod http;
mod page;

use page::Figure;
pub use page::Page;

use crate::{
    analysis::fit::times::Percentiles,
    formats::{
        ReadError,
        measured::{
            Found, Observation, Reader, Source, json,
            observation::{Load, Run},
        },
        table::Remark,
    },
};

/// No test has more, and each takes memory.
const MAX_RUNS: usize = 100_000;

/// Of each list of figures, the first that a run has counts.
pub struct Report {
    name: &'static str,
    recognizes: fn(&str) -> bool,
    layout: Layout,
    load: fn(Page) -> Option<Load>,
    /// Any two of these three give the other.
    requests: &'static [Figure],
    rate: &'static [Figure],
    length: &'static [Figure],
    /// Failures that the requests and their rate include.
    failed: &'static [Figure],
    /// Failures that they leave out.
    uncounted: &'static [Figure],
    mean: &'static [Figure],
    percentile: &'static [Figure],
    /// Whether the percentiles are rounded to whole milliseconds.
    is_rounded: bool,
    has_parallel_users: bool,
    /// Corrects what is peculiar to the tool, and says so.
    amend: fn(Page, &mut Run) -> Option<Remark>,
}

/// How the runs in a file are told apart.
#[derive(Clone, Copy)]
pub enum Layout {
    /// A text that lacks this is one run.
    StartsWith(&'static str),
    /// For runs whose first lines are optional. Each has `sign` somewhere before its `end`.
    EndsWith {
        end: &'static str,
        sign: &'static str,
    },
    Json,
}

impl Report {
    const USUAL: Self = Self {
        name: "",
        recognizes: |_| false,
        layout: Layout::Json,
        load: |_| Some(Load::Rate),
        requests: &[],
        rate: &[],
        length: &[],
        failed: &[],
        uncounted: &[],
        mean: &[],
        percentile: &[],
        is_rounded: false,
        has_parallel_users: false,
        amend: |_, _| None,
    };

    fn run(&self, page: Page, remarks: &mut Vec<Remark>) -> Result<Run, Lack> {
        let number = |figures: &[Figure]| page.first_number(figures);
        let time = |figures: &[Figure]| figures.iter().find_map(|&figure| page.time(figure));
        let (rate, length) = (number(self.rate), time(self.length));
        let requests = number(self.requests).or_else(|| Some((rate? * length?).round()));
        let requests = requests.ok_or("a count of requests")?;
        let rate = rate.or_else(|| Some(requests / length?)).ok_or("a rate")?;
        let uncounted = number(self.uncounted).unwrap_or(0.0);
        let percentile = |percent: &str| {
            let mut figures = self.percentile.iter();
            let time = figures.find_map(|&figure| page.percentile(figure, percent))?;
            match self.is_rounded {
                true => super::whole_milliseconds(1e3 * time),
                false => Some(time),
            }
        };
        let mut run = Run {
            load: (self.load)(page).ok_or("its number of users")?,
            requests: requests + uncounted,
            failed: number(self.failed).unwrap_or(0.0) + uncounted,
            rate: match length {
                Some(length) if requests == 0.0 => uncounted / length,
                _ => rate * (1.0 + uncounted / requests),
            },
            length,
            response: f64::NAN,
            percentiles: Percentiles::by_percent(percentile),
            has_mixed_times: !self.failed.is_empty(),
        };
        if run.requests == 0.0 || !run.rate.is_finite() {
            return Err("any request");
        }
        if run.failed < run.requests {
            let mean = time(self.mean).ok_or("a mean latency")?;
            // A tool prints zero where it has measured none.
            run.response = if mean > 0.0 { mean } else { f64::NAN };
        }
        remarks.extend((self.amend)(page, &mut run));
        Ok(run)
    }
}

impl Reader for Report {
    fn name(&self) -> &'static str {
        self.name
    }

    fn recognizes(&self, head: &str) -> bool {
        (self.recognizes)(head)
    }

    fn read(&self, source: Source) -> Result<Found, ReadError> {
        Ok(Found {
            has_parallel_users: self.has_parallel_users,
            ..runs(source, self.layout, |page, remarks| self.run(page, remarks))?
        })
    }
}

/// What a run lacks, as it ends the sentence "This run lacks ...".
pub type Lack = &'static str;

/// The runs in `source`, each as `read` finds it.
pub fn runs(
    source: Source,
    layout: Layout,
    read: impl Fn(Page, &mut Vec<Remark>) -> Result<Run, Lack>,
) -> Result<Found, ReadError> {
    let (mut runs, mut remarks) = (Vec::new(), Vec::new());
    let (mut count, mut first_lack) = (0, None);
    let mut visit = |line: Option<usize>, page: Page| {
        count += 1;
        if count > MAX_RUNS {
            return Err(ReadError::new(format!(
                "it holds more than {MAX_RUNS} runs, which is the limit; keep those of one test"
            )));
        }
        let mut own = Vec::new();
        match read(page, &mut own) {
            Ok(run) => runs.push(run),
            Err(lack) => drop(first_lack.get_or_insert((count, line, lack))),
        }
        own.retain(|remark| remarks.len() < MAX_REMARKS && !remarks.contains(remark));
        remarks.extend(own);
        Ok(())
    };
    match layout {
        Layout::Json => {
            let trees = json::trees(source)?;
            trees
                .iter()
                .try_for_each(|tree| visit(None, Page::Json(tree)))?
        }
        Layout::StartsWith(start) => {
            let text = source.text()?;
            let mut pages = numbered(text.split(start)).skip(usize::from(text.contains(start)));
            pages.try_for_each(|(line, page)| visit(Some(line), Page::Text(page)))?
        }
        Layout::EndsWith { end, sign } => {
            let text = source.text()?;
            let mut pages =
                numbered(through_lines_with(&text, end)).filter(|(_, page)| page.contains(sign));
            pages.try_for_each(|(line, page)| visit(Some(line), Page::Text(page)))?
        }
    }
    match first_lack {
        None if runs.is_empty() => {
            return Err(ReadError::new(
                "it holds no run; check that the tool ran to its end",
            ));
        }
        None => {}
        Some((_, line, lack)) if runs.is_empty() => {
            let message = format!("this run lacks {lack}; check that it ran to its end");
            return Err(match line {
                Some(line) => ReadError::on_line(line, message),
                None => ReadError::new(message),
            });
        }
        Some((number, line, lack)) => remarks.push(Remark::warning(format!(
            "Runs left out as unfinished: {}. The first is run {number}{}, which lacks {lack}.",
            count - runs.len(),
            line.map(|line| format!(" at line {line}"))
                .unwrap_or_default()
        ))),
    }
    Ok(Found::from(Observation::Runs(runs)).with(remarks))
}

/// Each run may have one with figures of its own, and more would bury the result.
const MAX_REMARKS: usize = 12;

/// Each part with the line on which it starts.
fn numbered<'a>(parts: impl Iterator<Item = &'a str>) -> impl Iterator<Item = (usize, &'a str)> {
    parts.scan(1, |line, part| {
        let next = *line + part.matches('\n').count();
        Some((std::mem::replace(line, next), part))
    })
}

/// Cuts `text` after each line that has `end`.
fn through_lines_with<'a>(mut text: &'a str, end: &'a str) -> impl Iterator<Item = &'a str> {
    std::iter::from_fn(move || {
        let at = text.find(end).unwrap_or(text.len());
        let cut = text[at..]
            .find('\n')
            .map_or(text.len(), |rest| at + rest + 1);
        let part;
        (part, text) = text.split_at(cut);
        Some(part).filter(|part| !part.is_empty())
    })
}
