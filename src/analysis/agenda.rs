//! What is computed for a model that is being edited, in the order that the user needs it.
//!
//! Everything is first found within a budget that fits between two keystrokes. If that left
//! anything approximate and the user pauses, it is found again with the budget of the command line,
//! which includes a simulation where there is no product form.

use std::{sync::Arc, time::Duration};

use super::{
    Budget, Evaluator, Failure, Outcome, Pace, Solved, Study,
    compare::{Alternative, Scenarios},
    curves::{Curve, Request},
    defaults::Crux,
    evaluator::{Cache, needs_verifying},
    headroom::Headroom,
    requirements::{Audit, Scope},
};
use crate::{
    model::{Model, Parameter},
    solver::{self, Choice, Control, Method, Options},
};

/// Costly work is not begun between two quick keystrokes.
const PAUSE: Duration = Duration::from_millis(60);

/// How well a result reflects the current model.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Freshness {
    /// It is of an earlier model.
    #[default]
    Stale,
    /// A better answer is on its way.
    Quick,
    Final,
}

impl Freshness {
    fn new(is_final: bool) -> Self {
        if is_final { Self::Final } else { Self::Quick }
    }
}

/// How fresh each of the results is.
#[derive(Clone, Copy, Debug)]
pub struct Progress {
    pub solution: Freshness,
    pub curves: Freshness,
    pub audit: Freshness,
    pub headroom: Freshness,
    pub question: Freshness,
}

/// Curves, with the model and request that their indices refer to.
#[derive(Debug)]
pub struct Drawn {
    pub model: Model,
    pub request: Request,
    pub curves: Vec<Curve>,
}

/// How the targets stand in every case of a scope.
pub struct Audited {
    pub scope: Scope,
    pub audit: Outcome<Audit>,
}

pub struct Audits {
    /// It says the same whichever scenario is in view.
    pub of_base: Audited,
    /// With the sizes of the scenario in view, if that only proposes sizes.
    pub resized: Option<Audited>,
}

/// Whoever waits for the results, and has a question of their own.
pub trait Observer {
    fn control(&self) -> &Control;
    /// Waits, and returns whether the results are still wanted.
    fn pause(&self, time: Duration) -> bool;
    fn take_solution(&self, solved: Outcome<Arc<Solved>>, freshness: Freshness);
    fn take_curves(&self, drawn: Outcome<Drawn>, freshness: Freshness);
    fn take_headroom(
        &self,
        model: &Model,
        headroom: &Headroom,
        cruxes: Vec<Crux>,
        freshness: Freshness,
    );
    /// `None` if there is nothing to judge but the model itself.
    fn take_audit(&self, audits: Option<Audits>, freshness: Freshness);
    /// It is the question's turn to be put to `study`.
    fn ask(&self, study: &Study, freshness: Freshness);
}

/// What is known about a model, and so what to solve next.
pub struct Agenda {
    /// Without the scenario, and with it.
    pub base: Model,
    pub scenario: Option<usize>,
    pub model: Model,
    pub choice: Choice,
    pub cache: Cache,
    pub chart: Option<Request>,
    /// Whether the other scenarios are drawn too.
    pub overlay: bool,
    /// Whether the observer's question only fills spare room, so that the headroom comes before it.
    pub question_is_aside: bool,
    /// Whether it has a simulation of its own, which then comes first after a pause.
    pub question_simulates: bool,
    /// The solution so far, and what else need not be found again.
    pub solved: Option<Arc<Solved>>,
    pub have: Progress,
}

impl Agenda {
    pub fn run(mut self, observer: &dyn Observer) {
        self.pass(Pace::Keystroke, observer);
        let Progress {
            solution,
            curves,
            audit,
            headroom,
            question,
        } = self.have;
        if [solution, curves, audit, headroom, question].contains(&Freshness::Quick)
            && observer.pause(PAUSE)
        {
            self.pass(Pace::Pause, observer);
        }
    }

    fn pass(&mut self, pace: Pace, observer: &dyn Observer) {
        let pass = Pass { pace, observer };
        if self.question_simulates && pass.is_last() {
            self.update_question(pass);
        }
        self.update_solution(pass);
        self.update_curves(pass);
        self.update_audit(pass);
        if self.question_is_aside {
            self.update_headroom(pass);
            self.update_question(pass);
        } else {
            self.update_question(pass);
            self.update_headroom(pass);
        }
    }

    fn study<'a>(&'a self, pass: Pass<'a>) -> Study<'a> {
        let evaluator = Evaluator::live(self.choice, pass.pace, &self.cache);
        Study {
            known: self.solved.clone(),
            ..Study::new(&self.model, evaluator, pass.observer.control())
        }
    }

    fn update_solution(&mut self, pass: Pass) {
        if !pass.improves(self.have.solution) {
            return;
        }
        let (mut outcome, improvable) = solve(&self.study(pass));
        // If the better method fails, the quick answer stands.
        if let (Err(failure), Some(quick)) = (&outcome, &self.solved)
            && pass.is_last()
            && !failure.is_overload()
        {
            outcome = Ok(quick.clone());
        }
        self.solved = outcome.as_ref().ok().cloned();
        self.have.solution = Freshness::new(pass.is_last() || !improvable);
        // The curves move with a simulated figure, and are only then checked along their length.
        let is_simulated = self
            .solved
            .as_ref()
            .is_some_and(|solved| solved.solution.tails.simulated.is_some());
        let moved = is_simulated.then(|| {
            self.draw(&self.study(Pass {
                pace: Pace::Keystroke,
                ..pass
            }))
        });
        pass.observer.take_solution(outcome, self.have.solution);
        if let Some(drawn) = moved {
            self.have.curves = Freshness::Quick;
            pass.observer.take_curves(drawn, self.have.curves);
        }
    }

    fn update_curves(&mut self, pass: Pass) {
        if !pass.improves(self.have.curves) {
            return;
        }
        let drawn = self.draw(&self.study(pass));
        let improvable = drawn
            .as_ref()
            .is_ok_and(|drawn| self.can_improve(&drawn.curves));
        self.have.curves = Freshness::new(pass.is_last() || !improvable);
        pass.observer.take_curves(drawn, self.have.curves);
    }

    fn update_audit(&mut self, pass: Pass) {
        if !pass.improves(self.have.audit) {
            return;
        }
        let judge = |scope: Scope, in_view: Option<usize>| {
            let known = self.solved.as_deref().map(|solved| (in_view, solved));
            let audit = Audit::of(&self.study(pass), &scope, known);
            Audited { scope, audit }
        };
        let judged = self.base.has_other_cases().then(|| {
            let scope = Scope {
                profiled: self.scenario,
                ..Scope::of(&self.base, None)
            };
            let resized = self
                .scenario
                .and_then(|index| self.base.with_sizes_of(index));
            Audits {
                of_base: judge(scope, self.scenario),
                resized: resized.map(|model| judge(Scope::of(&model, None), None)),
            }
        });
        let is_provisional = (judged.iter())
            .flat_map(|audits| audits.resized.iter().chain([&audits.of_base]))
            .any(|each| each.audit.as_ref().is_ok_and(Audit::is_provisional));
        self.have.audit = Freshness::new(pass.is_last() || !is_provisional);
        pass.observer.take_audit(judged, self.have.audit);
    }

    fn update_headroom(&mut self, pass: Pass) {
        if !pass.improves(self.have.headroom) {
            return;
        }
        let (study, solved) = (self.study(pass), self.solved.as_deref());
        let (headroom, cruxes) = rayon::join(|| study.headroom(solved), || study.cruxes(solved));
        let edge = headroom
            .capacity
            .as_ref()
            .and_then(|capacity| capacity.edge());
        let is_provisional = edge.is_some_and(|edge| edge.is_unverified());
        self.have.headroom = self.freshness_of_a_search(pass, is_provisional);
        pass.observer
            .take_headroom(&self.model, &headroom, cruxes, self.have.headroom);
    }

    fn update_question(&mut self, pass: Pass) {
        if !pass.improves(self.have.question) {
            return;
        }
        self.have.question = self.freshness_of_a_search(
            pass,
            self.question_simulates || self.is_checked() || self.has_tail_target(),
        );
        pass.observer.ask(&self.study(pass), self.have.question);
    }

    /// A search is no fresher than the solution that it starts from.
    fn freshness_of_a_search(&self, pass: Pass, is_provisional: bool) -> Freshness {
        Freshness::new(pass.is_last() || self.have.solution == Freshness::Final && !is_provisional)
    }

    /// Whether a simulation may yet overrule what is found between two keys.
    fn is_checked(&self) -> bool {
        self.choice == Choice::Auto
            && self
                .model
                .compile()
                .is_ok_and(|network| !solver::has_product_form(&network))
    }

    /// Those may be simulated whatever the model.
    fn has_tail_target(&self) -> bool {
        let targets = self.model.parsed_targets().unwrap_or_default();
        self.choice == Choice::Auto && targets.iter().any(|target| target.metric.is_tail())
    }

    fn draw(&self, study: &Study) -> Outcome<Drawn> {
        let request = self
            .chart
            .clone()
            .unwrap_or_else(|| Request::against(&self.model, Parameter::Load));
        let scenarios = if self.overlay {
            Scenarios::of(&self.base, self.scenario)?.overlaid()
        } else {
            vec![Alternative {
                name: String::new(),
                model: self.model.clone(),
            }]
        };
        Ok(Drawn {
            curves: study.curves(&scenarios, &request)?,
            model: self.model.clone(),
            request,
        })
    }

    /// More time cannot make a curve better than the solution on it, but it can replace Schweitzer.
    fn can_improve(&self, curves: &[Curve]) -> bool {
        if self.choice == Choice::Auto && curves.iter().any(Curve::has_unverified_tails) {
            return true;
        }
        if self.choice != Choice::Auto || curves.iter().all(Curve::is_exact) {
            return false;
        }
        let (Some(solved), Freshness::Final) = (&self.solved, self.have.solution) else {
            return true;
        };
        let mut methods = curves
            .iter()
            .flat_map(Curve::readings)
            .map(|(_, reading)| reading.method);
        let is_cruder = solved.solution.method != Method::Schweitzer
            && methods.any(|method| method == Method::Schweitzer);
        solved.solution.exact || is_cruder || self.is_checked()
    }
}

/// One time through everything that is wanted.
#[derive(Clone, Copy)]
struct Pass<'a> {
    pace: Pace,
    observer: &'a dyn Observer,
}

impl Pass<'_> {
    fn is_last(self) -> bool {
        self.pace != Pace::Keystroke
    }

    /// Whether a result that is this fresh should be found again.
    fn improves(self, have: Freshness) -> bool {
        have < Freshness::new(self.is_last()) && self.observer.control().check().is_ok()
    }
}

/// Also says whether a longer budget would give a better answer.
fn solve(study: &Study) -> (Outcome<Arc<Solved>>, bool) {
    let network = match study.model.compile() {
        Ok(network) => network,
        Err(error) => return (Err(error.into()), false),
    };
    let evaluator = study.evaluator.within(Budget::SOLUTION);
    let outcome = evaluator.solve_compiled(study.model, &network, study.control);
    let patient = Options::new(study.evaluator.choice, Options::PATIENT);
    let analytic = match &outcome {
        Ok(solution) => Some(Ok(solution)),
        Err(Failure::Solve(error)) => Some(Err(error)),
        Err(Failure::Model(_) | Failure::Fitted(_) | Failure::Unclear { .. }) => None,
    };
    let awaits_check = study.evaluator.choice == Choice::Auto
        && analytic.is_some_and(|analytic| needs_verifying(&network, analytic));
    let improvable = awaits_check || solver::can_improve(&network, outcome.as_ref().ok(), &patient);
    let solved = outcome.and_then(|solution| study.judge(&network, solution, &evaluator, true));
    let gains_percentiles = !study.evaluator.lists_percentiles(study.model, 1)
        && study
            .evaluator
            .at(Pace::Pause)
            .lists_percentiles(study.model, 1);
    let improvable = improvable
        || solved
            .as_ref()
            .is_ok_and(|solved| solved.awaits_check || gains_percentiles);
    (solved.map(Arc::new), improvable)
}
