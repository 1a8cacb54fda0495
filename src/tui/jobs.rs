//! What the solving thread computes for the screen, in the order that the user needs it.
//!
//! Everything is first found within a budget that fits between two keystrokes. If that left anything approximate and
//! the user pauses, it is found again with the budget of the command line.

use std::{sync::Arc, time::Duration};

use super::{listing::Listing, worker::Context};
use crate::{
    analysis::{
        Engine, Outcome,
        advice::{Upgrade, advise},
        capacity::Search,
        curves::{Curve, Request, curves},
        outlook::Headroom,
        validation::validate,
    },
    model::{Discipline, Model, Parameter},
    report::{
        Block, Tone, Topic,
        topics::{
            advice::Advised,
            capacity::Searched,
            compare::{Comparison, scenarios},
            page::overlaid,
            simulation::queue_lengths,
            solution::{self, Solved},
            validation::Validated,
        },
    },
    simulation::Settings,
    solver::{self, Choice, Control, Distributions, Method, Options, bounds::Subject},
};

/// Estimated seconds for a whole set of curves, or for a view's many solves, before refinement.
const CURVES_BUDGET: f64 = 0.05;
const DETAIL_BUDGET: f64 = 0.1;
/// Without product form no pass is shared, so a curve would use all of a larger budget.
const HARD_CURVES_BUDGET: f64 = 0.004;
const PAUSE: Duration = Duration::from_millis(60);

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

/// Curves, with the model and request that their indices refer to.
#[derive(Debug)]
pub struct Drawn {
    pub model: Model,
    pub request: Request,
    pub curves: Vec<Curve>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Freshness {
    /// It is of an earlier model.
    #[default]
    Stale,
    /// A better answer is on its way.
    Quick,
    Final,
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
    fn new(value: T, is_final: bool) -> Self {
        Self { value: Some(value), freshness: if is_final { Freshness::Final } else { Freshness::Quick } }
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
    wanted: Wanted,
    base: Model,
    scenario: Option<usize>,
    model: Model,
    solved: Option<Arc<Solved>>,
    have: Progress,
}

/// How fresh each of the results is.
struct Progress {
    solution: Freshness,
    curves: Freshness,
    headroom: Freshness,
    detail: Freshness,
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
            detail: results.detail.freshness,
        };
        let solved = results.solved().filter(|_| !results.solved.is_stale()).cloned();
        Self { wanted: wanted.clone(), base: base.clone(), scenario, model: model.clone(), solved, have }
    }

    fn engine(&self, budget: f64) -> Engine {
        Engine::Analytic(Options::new(self.wanted.choice, budget))
    }

    pub fn run(mut self, context: &Context) {
        self.pass(Freshness::Quick, context);
        let Progress { solution, curves, headroom, detail } = self.have;
        if [solution, curves, headroom, detail].contains(&Freshness::Quick) && context.pause(PAUSE) {
            self.pass(Freshness::Final, context);
        }
    }

    fn pass(&mut self, level: Freshness, context: &Context) {
        let (last, control) = (level == Freshness::Final, &context.control);
        let budget = |quick: f64| if last { Options::PATIENT } else { quick };
        let is_due = |have: Freshness| have < level && control.check().is_ok();
        if is_due(self.have.solution) {
            let (outcome, improvable) = self.solve(budget(Options::INSTANT), control);
            // If the better method fails, the quick answer stands.
            let outcome = outcome
                .or_else(|failure| self.solved.clone().filter(|_| last && !failure.is_overload()).ok_or(failure));
            self.solved = outcome.as_ref().ok().cloned();
            let slot = Slot::new(outcome, last || !improvable);
            self.have.solution = slot.freshness;
            context.deliver(|app| app.results.solved = slot);
        }
        let settled = self.have.solution == Freshness::Final;
        if is_due(self.have.curves) {
            let is_hard = self.model.centers.iter().any(|center| center.discipline != Discipline::Ps)
                || !self.model.pools.is_empty();
            let drawn = self.curves(budget(if is_hard { HARD_CURVES_BUDGET } else { CURVES_BUDGET }), control);
            let exact = drawn.as_ref().map_or(true, |drawn| drawn.curves.iter().all(Curve::is_exact));
            let uses = |method| {
                drawn
                    .iter()
                    .flat_map(|drawn| &drawn.curves)
                    .flat_map(Curve::readings)
                    .any(|(_, reading)| reading.method == method)
            };
            // More time cannot make a curve better than the solution on it, but it can replace Schweitzer.
            let is_best = |solution: &solver::Solution| {
                !solution.exact && (solution.method == Method::Schweitzer || !uses(Method::Schweitzer))
            };
            let hopeless = settled && self.solved.as_ref().is_some_and(|solved| is_best(&solved.solution));
            let slot = Slot::new(drawn, last || exact || hopeless || self.wanted.choice != Choice::Auto);
            self.have.curves = slot.freshness;
            context.deliver(|app| app.results.curves = slot);
        }
        // The headroom shows only in the summary, where it comes before the upgrades.
        let in_summary = matches!(self.wanted.detail, Detail::Nothing | Detail::Upgrades(_));
        for is_headroom in [in_summary, !in_summary] {
            if is_headroom && is_due(self.have.headroom) {
                let (engine, solution) = (
                    self.engine(if last { DETAIL_BUDGET } else { Options::INSTANT }),
                    self.solved.as_ref().map(|solved| &solved.solution),
                );
                let headroom = Headroom::of(&self.model, solution, &engine, control).unwrap_or_default();
                let slot = Slot::new(crate::report::verdict::headroom(&self.model, &headroom), settled);
                self.have.headroom = slot.freshness;
                context.deliver(|app| app.results.headroom = slot);
            }
            if !is_headroom && is_due(self.have.detail) {
                let view =
                    self.detail(&self.engine(budget(DETAIL_BUDGET)), control).unwrap_or_else(|failure| {
                        match self.wanted.detail {
                            Detail::Upgrades(_) => DetailView::default(),
                            _ => DetailView {
                                listing: Listing::of_note(Tone::Warning.note(sentence(&failure.to_string()))),
                                upgrades: Vec::new(),
                            },
                        }
                    });
                let slot = Slot::new(view, settled);
                self.have.detail = slot.freshness;
                context.deliver(|app| app.results.detail = slot);
            }
        }
    }

    /// Also says whether a longer budget would give a better answer.
    fn solve(&self, budget: f64, control: &Control) -> (Outcome<Arc<Solved>>, bool) {
        let network = match self.model.compile() {
            Ok(network) => network,
            Err(error) => return (Err(error.into()), false),
        };
        let outcome = self.engine(budget).solve_compiled(&self.model, &network, control);
        let improvable =
            solver::can_improve(&network, outcome.as_ref().ok(), &Options::new(self.wanted.choice, Options::PATIENT));
        (outcome.and_then(|solution| Solved::new(&self.model, &network, solution, control)).map(Arc::new), improvable)
    }

    fn curves(&self, budget: f64, control: &Control) -> Outcome<Drawn> {
        let request = self.wanted.request.clone().unwrap_or_else(|| Request::against(&self.model, Parameter::Load));
        let models = match self.wanted.overlay {
            true => overlaid(&scenarios(&self.base)?, self.scenario.map_or(0, |index| index + 1)),
            false => vec![(String::new(), self.model.clone())],
        };
        Ok(Drawn {
            curves: curves(&models, &request, &self.engine(budget), control)?,
            model: self.model.clone(),
            request,
        })
    }

    fn detail(&self, engine: &Engine, control: &Control) -> Outcome<DetailView> {
        let (model, mut upgrades) = (&self.model, Vec::new());
        let pairs = model.centers.len() * model.workloads.len();
        let blocks = match self.wanted.detail {
            Detail::Upgrades(subject) if pairs <= 500 => {
                let mut advice = advise(model, subject, &engine.hurried(DETAIL_BUDGET), control)?;
                advice.upgrades.truncate(6);
                let any = !advice.upgrades.is_empty();
                any.then(|| Advised { model: model.clone(), advice, sensitivities: Vec::new() }.upgrades())
                    .into_iter()
                    .collect()
            }
            Detail::Nothing | Detail::Upgrades(_) => Vec::new(),
            Detail::Tables { workload } => {
                let solved = self.solved.clone().map_or_else(|| self.solve(Options::INSTANT, control).0, Ok)?;
                let tables = [solution::workloads(&solved.solution), solution::centers(&solved.solution)].into_iter();
                let of_pairs = solution::pairs(&solved.solution, Some(workload).filter(|_| pairs > 300), usize::MAX);
                tables.chain(solution::pools_and_channels(&solved.solution)).chain(of_pairs).collect()
            }
            Detail::Queue { center, rows } => self.queue(center, rows, control)?,
            Detail::Compare if self.base.scenarios.is_empty() => vec![
                Tone::Plain.block("There are no scenarios to compare yet. Press s to add one, then change its inputs."),
            ],
            Detail::Compare => {
                Comparison::of(&scenarios(&self.base)?, &engine.shared_by(self.base.scenarios.len() + 1), control)?
                    .blocks()
            }
            Detail::Capacity(_) if model.targets.is_empty() => vec![
                Tone::Plain
                    .block("Capacity is how far an input can go before a target is missed. Press t to add a target."),
            ],
            Detail::Capacity(parameter) => {
                let targets = model.parsed_targets()?;
                let simulator = Engine::Simulation(Settings {
                    precision: 0.03,
                    time_limit: Duration::from_secs(2),
                    ..Settings::default()
                });
                let engine =
                    if targets.iter().any(|target| target.metric.needs_simulation()) { &simulator } else { engine };
                let capacity = Search::new(model, parameter, &targets, engine, control)?.run()?;
                Searched { model: model.clone(), targets, capacity, growth: Headroom::default() }.blocks()
            }
            Detail::Advice(subject) => {
                let advised = Advised::of(model, subject, engine, control)?;
                upgrades.clone_from(&advised.advice.upgrades);
                advised.blocks()
            }
            Detail::Measurements => {
                Validated { model: model.clone(), checks: validate(model, engine, control)? }.blocks()
            }
        };
        Ok(DetailView { listing: Listing::new(blocks), upgrades })
    }

    fn queue(&self, center: usize, rows: usize, control: &Control) -> Outcome<Vec<Block>> {
        let options =
            Options { distributions: Distributions::Of(vec![center]), ..Options::new(Choice::Auto, Options::PATIENT) };
        let solution = Engine::Analytic(options).solve(&self.model, control)?;
        let mut blocks = queue_lengths(&solution.centers[center], self.model.centers[center].copies.get(), rows);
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

/// An error's text as a sentence on its own.
pub fn sentence(text: &str) -> String {
    let is_prose = text.split(' ').next().is_some_and(|word| word.chars().all(char::is_lowercase));
    let mut letters = text.chars();
    let first: String =
        letters.next().into_iter().flat_map(|c| if is_prose { c.to_uppercase().collect() } else { vec![c] }).collect();
    format!("{first}{}{}", letters.as_str(), if text.ends_with(['.', '?', '!']) { "" } else { "." })
}
