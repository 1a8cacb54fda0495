//! The results on screen, how fresh each is, and the thread that brings them up to date.

use std::{sync::Arc, time::Duration};

use super::{
    document::{Baseline, OpenDocument},
    listing::Listing,
    query::{Detail, Needs, Query},
    worker::{Context, Worker},
};
use crate::{
    analysis::{
        Outcome, Solved, Study,
        agenda::{Agenda, Audits, Drawn, Freshness, Observer, Progress},
        curves::{Curve, Request},
        defaults::{Crux, Supposition},
        evaluator::Cache,
        headroom::Headroom,
    },
    model::Model,
    report::{Note, Tone, sentence, verdict},
    solver::{Choice, Control},
};

/// Solving a large model takes every core, and would hold up the frame that shows the key.
const HEAD_START: Duration = Duration::from_millis(3);

pub struct Results {
    pub choice: Choice,
    pub solved: Slot<Outcome<Arc<Solved>>>,
    pub curves: Slot<Outcome<Arc<Drawn>>>,
    pub headroom: Slot<Told>,
    /// `None` within if there is nothing to judge but the model itself.
    pub audit: Slot<Option<ListedAudits>>,
    /// The answer to the view's query.
    pub detail: Slot<Detail>,
    /// The results before the latest edit.
    pub baseline: Option<Arc<Solved>>,
    /// What the user has said is not so.
    pub denied: Vec<Supposition>,
    wanted: Option<Wanted>,
    cache: Cache,
    pub worker: Worker<Update>,
}

/// The latest value of one result, which stays on screen until the next is there.
#[derive(Debug)]
pub struct Slot<T> {
    pub value: Option<T>,
    pub freshness: Freshness,
}

impl<T> Slot<T> {
    const EMPTY: Self = Self {
        value: None,
        freshness: Freshness::Stale,
    };

    fn new(value: T, freshness: Freshness) -> Self {
        Self {
            value: Some(value),
            freshness,
        }
    }

    pub fn is_stale(&self) -> bool {
        self.freshness == Freshness::Stale
    }
}

/// The headroom, and its sentences.
pub struct Told {
    pub headroom: Headroom,
    pub notes: Vec<Note>,
    /// The same, for below an answer that says how much room there is.
    pub further_notes: Vec<Note>,
    /// The defaults on which a target turns, each with its question.
    pub cruxes: Vec<(Crux, String)>,
}

/// How the targets stand in every case, and that as a table.
pub struct ListedAudits {
    pub audits: Audits,
    pub listing: Listing,
}

/// A new result from the solving thread.
pub enum Update {
    Solved(Slot<Outcome<Arc<Solved>>>),
    Curves(Slot<Outcome<Arc<Drawn>>>),
    Headroom(Box<Slot<Told>>),
    Audit(Box<Slot<Option<ListedAudits>>>),
    Detail(Slot<Detail>),
}

/// Everything that the results depend on.
struct Wanted {
    revision: u64,
    choice: Choice,
    chart: Option<Request>,
    needs: Needs,
}

impl Results {
    pub fn new(worker: Worker<Update>) -> Self {
        Self {
            choice: Choice::Auto,
            solved: Slot::EMPTY,
            curves: Slot::EMPTY,
            headroom: Slot::EMPTY,
            audit: Slot::EMPTY,
            detail: Slot::EMPTY,
            baseline: None,
            denied: Vec::new(),
            wanted: None,
            cache: Cache::default(),
            worker,
        }
    }

    /// Forgets everything about the previous model.
    pub fn clear(&mut self) {
        self.choice = Choice::Auto;
        self.denied.clear();
        self.solved = Slot::EMPTY;
        self.curves = Slot::EMPTY;
        self.headroom = Slot::EMPTY;
        self.audit = Slot::EMPTY;
        self.detail = Slot::EMPTY;
    }

    pub fn solved(&self) -> Option<&Arc<Solved>> {
        self.solved.value.as_ref()?.as_ref().ok()
    }

    pub fn drawn(&self) -> Option<&Arc<Drawn>> {
        self.curves.value.as_ref()?.as_ref().ok()
    }

    /// The curve of the model itself, if it has any points.
    pub fn main_curve(&self) -> Option<&Curve> {
        self.drawn()?
            .curves
            .first()
            .filter(|curve| !curve.points.is_empty())
    }

    /// The headroom, if it is of the same model as the curves.
    pub fn current_headroom(&self) -> Option<&Headroom> {
        let told = self.headroom.value.as_ref()?;
        (!self.headroom.is_stale() && !self.curves.is_stale()).then_some(&told.headroom)
    }

    /// The question that is put to the user now. One is asked at a time.
    pub fn crux(&self) -> Option<&(Crux, String)> {
        let mut cruxes = self.headroom.value.as_ref()?.cruxes.iter();
        cruxes.find(|(crux, _)| !self.denied.contains(&crux.supposition))
    }

    /// Whether the figures and curves on screen are of the present model.
    pub fn are_current(&self) -> bool {
        !(self.solved.is_stale()
            || self.curves.is_stale()
            || self.headroom.is_stale()
            || self.audit.is_stale()
            || self.detail.is_stale())
    }

    pub fn compare_with(&mut self, baseline: Baseline) {
        match baseline {
            Baseline::Present => self.baseline = self.solved().cloned(),
            Baseline::Unchanged => {}
            Baseline::Nothing => self.baseline = None,
        }
    }

    pub fn apply(&mut self, update: Update) {
        match update {
            Update::Solved(slot) => self.solved = slot,
            Update::Curves(slot) => self.curves = slot,
            Update::Headroom(slot) => self.headroom = *slot,
            Update::Audit(slot) => self.audit = *slot,
            Update::Detail(slot) => self.detail = slot,
        }
    }

    /// Starts to find whatever the document, the charts and the view now need and lack.
    pub fn want(&mut self, document: &OpenDocument, chart: Option<Request>, needs: Needs) {
        let wanted = Wanted {
            revision: document.revision(),
            choice: self.choice,
            chart,
            needs,
        };
        if !self.outdate(&wanted) {
            return;
        }
        let query = wanted.needs.query.clone();
        let agenda = Agenda {
            base: document.base().clone(),
            scenario: document.scenario(),
            model: document.model().clone(),
            choice: self.choice,
            cache: self.cache.clone(),
            chart: wanted.chart.clone(),
            overlay: wanted.needs.overlay,
            question_simulates: query.as_ref().is_some_and(|query| query.simulates()),
            question_is_aside: query.as_ref().is_none_or(|query| query.is_aside()),
            solved: if self.solved.is_stale() {
                None
            } else {
                self.solved().cloned()
            },
            have: Progress {
                solution: self.solved.freshness,
                curves: self.curves.freshness,
                audit: self.audit.freshness,
                headroom: self.headroom.freshness,
                question: self.detail.freshness,
            },
        };
        let head_start = if document.is_large() {
            HEAD_START
        } else {
            Duration::ZERO
        };
        self.worker.submit(move |context| {
            if !context.pause(head_start) {
                return;
            }
            let base = agenda.base.clone();
            agenda.run(&Courier {
                context,
                base,
                query,
            });
        });
        self.wanted = Some(wanted);
    }

    /// Marks the results that `wanted` makes stale, and returns whether there are any.
    fn outdate(&mut self, wanted: &Wanted) -> bool {
        let Some(before) = &self.wanted else {
            return true;
        };
        let same_model = before.revision == wanted.revision && before.choice == wanted.choice;
        let same_curves = same_model
            && before.chart == wanted.chart
            && before.needs.overlay == wanted.needs.overlay;
        let same_detail = same_model && before.needs.asks_the_same(&wanted.needs);
        if !same_model {
            self.solved.freshness = Freshness::Stale;
            self.headroom.freshness = Freshness::Stale;
            self.audit.freshness = Freshness::Stale;
        }
        if !same_curves {
            self.curves.freshness = Freshness::Stale;
        }
        if !same_detail {
            self.detail.freshness = Freshness::Stale;
        }
        if !before.needs.asks_alike(&wanted.needs) {
            self.detail.value = None;
        }
        !(same_curves && same_detail)
    }
}

/// On the solving thread: puts each result into words, and sends it to the editor.
struct Courier<'a> {
    context: &'a Context<Update>,
    base: Model,
    query: Option<Arc<dyn Query>>,
}

impl Observer for Courier<'_> {
    fn control(&self) -> &Control {
        &self.context.control
    }

    fn pause(&self, time: Duration) -> bool {
        self.context.pause(time)
    }

    fn take_solution(&self, solved: Outcome<Arc<Solved>>, freshness: Freshness) {
        self.context
            .deliver(Update::Solved(Slot::new(solved, freshness)));
    }

    fn take_curves(&self, drawn: Outcome<Drawn>, freshness: Freshness) {
        self.context
            .deliver(Update::Curves(Slot::new(drawn.map(Arc::new), freshness)));
    }

    fn take_headroom(
        &self,
        model: &Model,
        headroom: &Headroom,
        cruxes: Vec<Crux>,
        freshness: Freshness,
    ) {
        let asked = |crux: Crux| {
            let question = crux.question(model);
            (crux, question)
        };
        let told = Told {
            cruxes: cruxes.into_iter().map(asked).collect(),
            notes: verdict::headroom(model, headroom),
            further_notes: verdict::headroom_after(model, headroom, &[verdict::Fact::Room]),
            headroom: headroom.clone(),
        };
        self.context
            .deliver(Update::Headroom(Slot::new(told, freshness).into()));
    }

    fn take_audit(&self, judged: Option<Audits>, freshness: Freshness) {
        let audited = |audits: Audits| {
            let heading = (audits.resized.as_ref())
                .map(|_| Tone::Quiet.block("With this scenario's sizes in every case:"));
            let shown = audits.resized.as_ref().unwrap_or(&audits.of_base);
            let blocks = match &shown.audit {
                Ok(audit) => audit.blocks(&shown.scope, 1),
                Err(failure) => vec![
                    Tone::Warning.block(sentence(&failure.clone().without_flags().to_string())),
                ],
            };
            ListedAudits {
                listing: Listing::new(heading.into_iter().chain(blocks)),
                audits,
            }
        };
        self.context.deliver(Update::Audit(
            Slot::new(judged.map(audited), freshness).into(),
        ));
    }

    fn ask(&self, study: &Study, freshness: Freshness) {
        let answer = |query: &dyn Query| match query.answer(study, &self.base) {
            Ok(detail) => detail,
            Err(_) if query.is_aside() => Detail::default(),
            Err(failure) => Detail::of([Tone::Warning.block(sentence(&failure.to_string()))]),
        };
        let detail = self.query.as_deref().map(answer).unwrap_or_default();
        self.context
            .deliver(Update::Detail(Slot::new(detail, freshness)));
    }
}
