//! The results on screen, and the job that brings them up to date.

use std::{sync::Arc, time::Duration};

use super::{listing::Listing, worker::Context};
pub use crate::{
    analysis::agenda::{Drawn, Freshness},
    report::sentence,
};
use crate::{
    analysis::{
        Outcome, Solved, Study,
        advice::Upgrade,
        agenda::{Agenda, Audience, Progress},
        compare::Scenarios,
        curves::Request,
        outlook::Headroom,
    },
    model::{Model, Parameter},
    report::{
        Block, Tone, Topic,
        topics::{simulation::queue_lengths, solution},
    },
    solver::{Choice, Control, Method, bounds::Subject},
};

/// What the results pane shows beyond the solution itself.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Detail {
    Nothing,
    /// The upgrades alone, under a summary that has room.
    Upgrades(Subject),
    Tables {
        workload: usize,
    },
    Queue {
        center: usize,
        rows: usize,
    },
    Compare,
    Capacity(Parameter),
    Advice(Subject),
    Measurements,
}

#[derive(Clone, Debug, Default)]
pub struct DetailView {
    pub listing: Listing,
    /// In the order of the listing's first table, after its first row.
    pub upgrades: Vec<Upgrade>,
}

#[derive(Debug)]
pub struct Slot<T> {
    pub value: Option<T>,
    pub freshness: Freshness,
}

impl<T> Default for Slot<T> {
    fn default() -> Self {
        Self { value: None, freshness: Freshness::Stale }
    }
}

impl<T> Slot<T> {
    fn new(value: T, freshness: Freshness) -> Self {
        Self { value: Some(value), freshness }
    }

    pub fn is_stale(&self) -> bool {
        self.freshness == Freshness::Stale
    }
}

#[derive(Debug, Default)]
pub struct Results {
    pub solved: Slot<Outcome<Arc<Solved>>>,
    pub curves: Slot<Outcome<Drawn>>,
    pub headroom: Slot<Vec<crate::report::Note>>,
    pub detail: Slot<DetailView>,
}

impl Results {
    pub fn solved(&self) -> Option<&Arc<Solved>> {
        self.solved.value.as_ref()?.as_ref().ok()
    }

    pub fn drawn(&self) -> Option<&Drawn> {
        self.curves.value.as_ref()?.as_ref().ok()
    }
}

/// Everything that the results depend on.
#[derive(Clone, Debug, PartialEq)]
pub struct Wanted {
    /// Changes whenever the model or the scenario does.
    pub revision: u64,
    pub choice: Choice,
    pub request: Option<Request>,
    pub overlay: bool,
    pub detail: Detail,
}

pub struct Job {
    agenda: Agenda,
    detail: Detail,
}

struct Listener<'a> {
    context: &'a Context,
    base: Model,
    detail: Detail,
}

impl Audience for Listener<'_> {
    fn control(&self) -> &Control {
        &self.context.control
    }

    fn pause(&self, time: Duration) -> bool {
        self.context.pause(time)
    }

    fn take_solution(&self, solved: Outcome<Arc<Solved>>, freshness: Freshness) {
        self.context.deliver(move |app| app.results.solved = Slot::new(solved, freshness));
    }

    fn take_curves(&self, drawn: Outcome<Drawn>, freshness: Freshness) {
        self.context.deliver(move |app| app.results.curves = Slot::new(drawn, freshness));
    }

    fn take_headroom(&self, model: &Model, headroom: &Headroom, freshness: Freshness) {
        let notes = crate::report::verdict::headroom(model, headroom);
        self.context.deliver(move |app| app.results.headroom = Slot::new(notes, freshness));
    }

    fn ask(&self, study: &Study, freshness: Freshness) {
        let view = self.detail(study).unwrap_or_else(|failure| match self.detail {
            Detail::Upgrades(_) => DetailView::default(),
            _ => DetailView {
                listing: Listing::of_note(Tone::Warning.note(sentence(&failure.to_string()))),
                upgrades: Vec::new(),
            },
        });
        self.context.deliver(move |app| app.results.detail = Slot::new(view, freshness));
    }
}

impl Job {
    /// Marks what `wanted` has made stale since `before`, and returns the job that mends it.
    pub fn new(
        wanted: &Wanted,
        before: Option<&Wanted>,
        results: &mut Results,
        base: &Model,
        scenario: Option<usize>,
        model: &Model,
    ) -> Self {
        let same = before.filter(|before| (before.revision, before.choice) == (wanted.revision, wanted.choice));
        if same.is_none() {
            (results.solved.freshness, results.headroom.freshness) = Default::default();
        }
        if same.is_none_or(|before| (&before.request, before.overlay) != (&wanted.request, wanted.overlay)) {
            results.curves.freshness = Freshness::Stale;
        }
        if same.is_none_or(|before| before.detail != wanted.detail) {
            results.detail.freshness = Freshness::Stale;
        }
        if before.is_some_and(|before| std::mem::discriminant(&before.detail) != std::mem::discriminant(&wanted.detail))
        {
            results.detail.value = None;
        }
        let have = Progress {
            solution: results.solved.freshness,
            curves: results.curves.freshness,
            headroom: results.headroom.freshness,
            question: results.detail.freshness,
        };
        let solved = results.solved().filter(|_| !results.solved.is_stale()).cloned();
        let agenda = Agenda {
            base: base.clone(),
            scenario,
            model: model.clone(),
            choice: wanted.choice,
            chart: wanted.request.clone(),
            overlay: wanted.overlay,
            question_is_aside: matches!(wanted.detail, Detail::Nothing | Detail::Upgrades(_)),
            solved,
            have,
        };
        Self { agenda, detail: wanted.detail }
    }

    pub fn run(self, context: &Context) {
        let base = self.agenda.base.clone();
        self.agenda.run(&Listener { context, base, detail: self.detail });
    }
}

impl Listener<'_> {
    fn detail(&self, study: &Study) -> Outcome<DetailView> {
        let (model, mut upgrades) = (study.model, Vec::new());
        let pairs = model.centers.len() * model.workloads.len();
        let blocks = match self.detail {
            Detail::Upgrades(subject) => study.suggestions(subject)?.iter().map(|advised| advised.upgrades()).collect(),
            Detail::Nothing => Vec::new(),
            Detail::Tables { workload } => {
                let solved = study.solved()?;
                let tables = [solution::workloads(&solved.solution), solution::centers(&solved.solution)].into_iter();
                let of_pairs = solution::pairs(&solved.solution, Some(workload).filter(|_| pairs > 300), usize::MAX);
                tables.chain(solution::pools_and_channels(&solved.solution)).chain(of_pairs).collect()
            }
            Detail::Queue { center, rows } => Self::queue(study, center, rows)?,
            Detail::Compare if self.base.scenarios.is_empty() => vec![
                Tone::Plain.block("There are no scenarios to compare yet. Press s to add one, then change its inputs."),
            ],
            Detail::Compare => study.comparison(&Scenarios::of(&self.base, None)?.all)?.blocks(),
            Detail::Capacity(_) if model.targets.is_empty() => vec![
                Tone::Plain
                    .block("Capacity is how far an input can go before a target is missed. Press t to add a target."),
            ],
            Detail::Capacity(parameter) => study.capacity(parameter)?.blocks(),
            Detail::Advice(subject) => {
                let advised = study.advice(subject)?;
                upgrades.clone_from(&advised.advice.upgrades);
                advised.blocks()
            }
            Detail::Measurements => study.validation()?.blocks(),
        };
        Ok(DetailView { listing: Listing::new(blocks), upgrades })
    }

    fn queue(study: &Study, center: usize, rows: usize) -> Outcome<Vec<Block>> {
        let solution = study.distribution(center)?;
        let mut blocks = queue_lengths(&solution.centers[center], study.model.centers[center].copies.get(), rows);
        if blocks.is_empty() {
            let too_large = matches!(solution.method, Method::Linearizer | Method::Schweitzer);
            let reason = if too_large { "is too large for it" } else { "does not have product form" };
            blocks.push(
                Tone::Warning
                    .block(format!("Queue-length distributions come from convolution, and this model {reason}.")),
            );
        } else if !solution.exact {
            blocks.push(Tone::Quiet.block(crate::report::figures::method(solution.method, false)));
        }
        Ok(blocks)
    }
}
