//! The editor's state, and what follows every event.

use std::{
    path::PathBuf,
    sync::{Arc, mpsc::Sender},
};

use ratatui::layout::Size;

use super::{
    actions::{
        chart::ChartState,
        files::OpenFile,
        safekeeping::Safekeeping,
        simulate::SimulationView,
        views::{ResultsPane, Tab},
    },
    history::{History, Place},
    jobs::{Job, Results, Wanted},
    key::Key,
    mode::{Mode, Next, Question},
    sheet::{Cursor, Field, Grid, Sheet},
    theme::Theme,
    worker::Worker,
};
use crate::{
    analysis::Solved,
    formats::Document,
    model::Model,
    report::{Note, Tone},
    solver::Choice,
};

pub enum Event {
    Terminal(crossterm::event::Event),
    /// From a worker.
    Result(Box<dyn FnOnce(&mut App) + Send>),
    /// The open file may have changed.
    FileTouched,
    /// From a signal.
    Request(Request),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pane {
    Sheet(Sheet),
    Results,
    Charts,
}

impl Default for Pane {
    fn default() -> Self {
        Self::Sheet(Sheet::Centers)
    }
}

/// What only the terminal loop can do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Request {
    Quit,
    /// End at once, and keep unsaved work for the next start.
    Stop,
    Suspend,
    Repaint,
}

/// A command's failure, as a message for the user.
pub type Done = anyhow::Result<()>;

pub struct App {
    pub history: History,
    /// The document as it would be if what is being typed were kept.
    pub draft: Option<Document>,
    pub scenario: Option<usize>,
    /// The draft or the document, in the scenario. Everything on screen is of this model.
    pub model: Model,
    /// Changes whenever `model` does.
    pub revision: u64,
    pub file: OpenFile,
    /// What to do once a save that had to ask for a name is done.
    pub after_save: Next,

    pub mode: Mode,
    pub question: Option<Question>,
    pub message: Option<Note>,
    pub focus: Pane,
    pub zoomed: bool,
    pub cursors: [Cursor; Sheet::ALL.len()],
    /// The rows that the cursor was last on.
    pub workload: usize,
    pub center: usize,
    pub pane: ResultsPane,
    pub chart: ChartState,

    pub choice: Choice,
    pub results: Results,
    wanted: Option<Wanted>,
    /// The results before the latest edit.
    pub baseline: Option<Arc<Solved>>,
    pub simulation: SimulationView,

    pub solver: Worker,
    pub simulator: Worker,
    /// For fitting and exporting, with a word for what it is doing.
    pub errands: Worker,
    pub errand: &'static str,
    pub safekeeping: Safekeeping,

    pub theme: Theme,
    pub mouse: bool,
    pub size: Size,
    pub request: Option<Request>,
}

impl App {
    /// `state_folder` is where unsaved work is kept.
    pub fn new(events: &Sender<Event>, state_folder: Option<PathBuf>, theme: Theme, size: Size) -> Self {
        Self {
            history: History::new(Document::default(), true),
            draft: None,
            scenario: None,
            model: Model::default(),
            revision: 0,
            file: OpenFile::default(),
            after_save: Next::Stay,
            mode: Mode::Normal,
            question: None,
            message: None,
            focus: Pane::default(),
            zoomed: false,
            cursors: Sheet::ALL.map(Sheet::first_cursor),
            workload: 0,
            center: 0,
            pane: ResultsPane::default(),
            chart: ChartState::default(),
            choice: Choice::Auto,
            results: Results::default(),
            wanted: None,
            baseline: None,
            simulation: SimulationView::default(),
            solver: Worker::start(events.clone()),
            simulator: Worker::start(events.clone()),
            errands: Worker::start(events.clone()),
            errand: "",
            safekeeping: Safekeeping::new(events, state_folder),
            theme,
            mouse: true,
            size,
            request: None,
        }
    }

    pub fn document(&self) -> &Document {
        self.draft.as_ref().unwrap_or(self.history.document())
    }

    /// The model without the scenario.
    pub fn base(&self) -> &Model {
        &self.document().model
    }

    pub fn grid(&self, sheet: Sheet) -> Grid<'_> {
        Grid { sheet, model: &self.model, workload: self.workload, scenario: self.scenario }
    }

    pub fn sheet(&self) -> Option<Sheet> {
        if let Pane::Sheet(sheet) = self.focus { Some(sheet) } else { None }
    }

    pub fn cursor(&self, sheet: Sheet) -> Cursor {
        self.cursors[sheet as usize]
    }

    /// The cell under the cursor.
    pub fn field(&self) -> Option<Field> {
        self.sheet().and_then(|sheet| self.grid(sheet).field(self.cursor(sheet).row, self.cursor(sheet).column))
    }

    pub fn place(&self) -> Place {
        Place {
            pane: self.focus,
            cursor: self.sheet().map(|sheet| self.cursor(sheet)).unwrap_or_default(),
            scenario: self.scenario,
        }
    }

    pub fn say(&mut self, tone: Tone, text: impl Into<String>) {
        self.message = Some(tone.note(text));
    }

    pub fn report(&mut self, done: Done) {
        if let Err(error) = done {
            self.say(Tone::Bad, super::jobs::sentence(&format!("{error:#}")));
        }
    }

    /// Call after the document, the draft or the scenario has changed. Whatever pointed at a row follows it.
    pub fn refresh(&mut self) {
        self.scenario = self.scenario.filter(|&index| index < self.base().scenarios.len());
        let model = self.base().in_scenario(self.scenario).unwrap_or_else(|_| self.base().clone());
        let old = std::mem::replace(&mut self.model, model);
        self.workload = old.follow_workload(self.workload, &self.model).unwrap_or(0);
        self.center = old.follow_center(self.center, &self.model).unwrap_or(0);
        self.pane.searched = self.pane.searched.and_then(|parameter| parameter.follow(&old, &self.model));
        self.chart.follow(&old, &self.model);
        self.revision += 1;
        self.stop_simulation();
    }

    /// Forgets everything about the previous model.
    pub fn start_over(&mut self, document: Document, is_saved: bool) {
        let has_cells = !document.model.centers.is_empty() && !document.model.workloads.is_empty();
        self.focus = Pane::Sheet(if has_cells { Sheet::Demands } else { Sheet::Centers });
        (self.history, self.cursors) = (History::new(document, is_saved), Sheet::ALL.map(Sheet::first_cursor));
        (self.draft, self.scenario, self.model, self.mode, self.zoomed, self.choice) = Default::default();
        (self.pane, self.chart, self.results, self.baseline, self.simulation) = Default::default();
        self.refresh();
    }

    pub fn handle(&mut self, event: Event) {
        use crossterm::event::Event as Terminal;
        match event {
            Event::Terminal(Terminal::Key(event)) => Key::from_event(event).for_each(|key| self.press(key)),
            Event::Terminal(Terminal::Paste(text)) => {
                self.message = None;
                let done = self.paste(&text);
                self.report(done);
            }
            Event::Terminal(Terminal::Mouse(event)) if self.mouse => self.point(event),
            Event::Terminal(Terminal::Resize(width, height)) => self.size = Size { width, height },
            Event::Result(apply) => apply(self),
            Event::FileTouched => self.file.touched = true,
            Event::Request(request) => self.request = Some(request),
            Event::Terminal(_) => {}
        }
        self.settle();
    }

    fn press(&mut self, key: Key) {
        self.message = None;
        let done = self.dispatch(key);
        self.report(done);
    }

    /// Brings everything that follows from the state up to date with it.
    pub fn settle(&mut self) {
        if self.file.touched && matches!(self.mode, Mode::Normal) && self.question.is_none() {
            self.notice_file_change();
        }
        self.keep_cursors_in_view();
        let wanted = Wanted {
            revision: self.revision,
            choice: self.choice,
            request: self.chart.request(&self.model),
            overlay: self.pane.tab == Tab::Compare,
            detail: self.detail(),
        };
        if self.wanted.as_ref() != Some(&wanted) {
            let base = &self.draft.as_ref().unwrap_or(self.history.document()).model;
            let job = Job::new(&wanted, self.wanted.as_ref(), &mut self.results, base, self.scenario, &self.model);
            self.solver.submit(|context| job.run(context));
            self.wanted = Some(wanted);
        }
        self.keep_safe();
    }

    /// Whether the figures and curves on screen are of the present model.
    pub fn is_current(&self) -> bool {
        let Results { solved, curves, headroom, detail } = &self.results;
        !(solved.is_stale() || curves.is_stale() || headroom.is_stale() || detail.is_stale())
    }

    pub fn is_busy(&self) -> bool {
        [&self.solver, &self.simulator, &self.errands].iter().any(|worker| worker.progress().is_some())
    }
}
