//! The editor's state: its parts, and the one way in which a change to the document reaches them
//! all.

use std::{path::PathBuf, sync::mpsc::Sender};

use ratatui::layout::Size;

use super::{
    chart::ChartState,
    document::{Change, OpenDocument, Place, Run, Watcher},
    focus::Focus,
    geometry,
    leeway::{self, Leeway},
    modes::{Mode, Next, Question},
    results::{self, Results},
    safekeeping::{Safekeeping, Unwritable},
    scene::Scene,
    sheet::{Grid, InputCell, Sheet},
    simulator::{self, Simulator},
    theme::Theme,
    views::Views,
    worker::{Delivery, Worker},
};
use crate::{
    formats::Document,
    model::{Model, ModelError, list},
    report::{Note, Tone, sentence},
};

pub struct App {
    pub document: OpenDocument,
    pub results: Results,
    pub leeway: Leeway,
    pub simulator: Simulator,
    pub errands: Errands,
    pub safekeeping: Safekeeping,
    pub focus: Focus,
    pub views: Views,
    pub chart: ChartState,
    pub mode: Mode,
    pub question: Option<Question>,
    /// What to do once a save that had to ask for a name is done.
    pub after_save: Next,
    pub message: Option<Note>,
    pub display: Display,
    pub request: Option<TerminalRequest>,
}

/// The terminal, as far as the editor needs to know it.
#[derive(Clone, Copy)]
pub struct Display {
    pub theme: Theme,
    pub size: Size,
    pub uses_mouse: bool,
    pub admits_staleness: bool,
}

/// The thread for fitting and exporting, with a word for what it is doing.
pub struct Errands {
    pub worker: Worker<Finish>,
    pub doing: &'static str,
    /// The document's revision, if the user has asked to quit while an export runs.
    pub quits_after: Option<u64>,
}

impl Errands {
    pub const EXPORTING: &str = "exporting";
}

/// The end of an errand, which runs on the editor's thread.
pub type Finish = Box<dyn FnOnce(&mut App) -> Done + Send>;

/// A command's failure, as a message for the user.
pub type Done = anyhow::Result<()>;

pub enum Event {
    Terminal(crossterm::event::Event),
    Solver(Delivery<results::Update>),
    Leeway(Delivery<Option<leeway::Told>>),
    Simulator(Delivery<simulator::Update>),
    Errand(Delivery<Finish>),
    Safekeeping(Delivery<Unwritable>),
    /// The open file may have changed.
    FileTouched,
    /// From a signal.
    Request(TerminalRequest),
}

/// What only the terminal loop can do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TerminalRequest {
    Quit,
    /// End at once, and keep unsaved work for the next start.
    Abort,
    /// Stop, together with the other processes of the shell's job.
    Suspend,
    /// Stop alone, as a signal has asked.
    Stop,
    Repaint,
}

/// A worker whose deliveries arrive among `events`.
fn worker<M: 'static>(events: &Sender<Event>, wrap: fn(Delivery<M>) -> Event) -> Worker<M> {
    let events = events.clone();
    Worker::start(move |delivery| _ = events.send(wrap(delivery)))
}

impl App {
    /// `state_folder` is where unsaved work is kept.
    pub fn new(events: &Sender<Event>, state_folder: Option<PathBuf>, display: Display) -> Self {
        let touches = events.clone();
        let document =
            OpenDocument::new(Watcher::new(move || _ = touches.send(Event::FileTouched)));
        Self {
            focus: Focus::new(document.model()),
            document,
            results: Results::new(worker(events, Event::Solver)),
            leeway: Leeway::new(worker(events, Event::Leeway)),
            simulator: Simulator::new(worker(events, Event::Simulator)),
            errands: Errands {
                worker: worker(events, Event::Errand),
                doing: "",
                quits_after: None,
            },
            safekeeping: Safekeeping::new(state_folder, worker(events, Event::Safekeeping)),
            views: Views::default(),
            chart: ChartState::default(),
            mode: Mode::Normal,
            question: None,
            after_save: Next::Stay,
            message: None,
            display,
            request: None,
        }
    }

    /// The model on screen.
    pub fn model(&self) -> &Model {
        self.document.model()
    }

    pub fn grid(&self, sheet: Sheet) -> Grid<'_> {
        self.focus.grid(sheet, &self.document)
    }

    /// The cell under the cursor.
    pub fn cell(&self) -> Option<InputCell> {
        self.focus.cell(&self.document)
    }

    pub fn scene(&self) -> Scene<'_> {
        let Self {
            document,
            results,
            simulator,
            focus,
            display,
            ..
        } = self;
        Scene {
            document,
            results,
            simulator,
            focus,
            theme: display.theme,
            answer_width: geometry::answer(display.size).map_or(0, |line| line.width),
            admits_staleness: display.admits_staleness,
        }
    }

    /// The views to change, with what they may read meanwhile.
    pub fn views_in_scene(&mut self) -> (&mut Views, Scene<'_>) {
        let Self {
            document,
            results,
            simulator,
            focus,
            display,
            views,
            ..
        } = self;
        (
            views,
            Scene {
                document,
                results,
                simulator,
                focus,
                theme: display.theme,
                answer_width: geometry::answer(display.size).map_or(0, |line| line.width),
                admits_staleness: display.admits_staleness,
            },
        )
    }

    pub fn has_unsaved_work(&self) -> bool {
        self.mode.has_unsaved_work(&self.document)
    }

    /// Until the export's end has been taken in, so that its failure cannot pass unseen.
    pub fn is_exporting(&self) -> bool {
        self.errands.doing == Errands::EXPORTING
    }

    pub fn is_busy(&self) -> bool {
        self.results.worker.progress().is_some()
            || self.simulator.worker.progress().is_some()
            || self.errands.worker.progress().is_some()
    }

    pub fn say(&mut self, tone: Tone, text: impl Into<String>) {
        self.message = Some(tone.note(text));
    }

    /// After whatever else the command has said, and in the tone of that.
    pub fn say_too(&mut self, tone: Tone, text: &str) {
        self.message = Some(match self.message.take() {
            Some(first) => first.tone.note(format!("{} {text}", first.text)),
            None => tone.note(text),
        });
    }

    pub fn report(&mut self, done: Done) {
        if let Err(error) = done {
            self.say(Tone::Bad, sentence(&format!("{error:#}")));
        }
    }

    /// Edits the base model as one undoable step, or as the continuation of a `run` of them.
    pub fn change(
        &mut self,
        label: &str,
        run: Option<Run>,
        edit: impl FnOnce(&mut Model) -> Result<(), ModelError>,
    ) -> Done {
        let (document, dropped) = self.document.edited(edit)?;
        self.commit(document, label, run);
        if !dropped.is_empty() {
            self.say(
                Tone::Warning,
                format!(
                    "Also removed, since it no longer applies: {}. u undoes.",
                    list(dropped)
                ),
            );
        }
        Ok(())
    }

    pub fn commit(&mut self, document: Document, label: &str, run: Option<Run>) {
        let place = Place {
            pane: self.focus.pane,
            cursor: self
                .focus
                .sheet()
                .map(|sheet| self.focus.cursor(sheet))
                .unwrap_or_default(),
            scenario: self.document.scenario(),
        };
        self.alter(|open| open.commit(document, label, place, run));
    }

    /// Does something to the document, and has the other parts follow if that changed the model.
    pub fn alter<C: Into<Option<Change>>>(&mut self, action: impl FnOnce(&mut OpenDocument) -> C) {
        if let Some(change) = action(&mut self.document).into() {
            self.follow(&change);
        }
    }

    /// Whatever pointed at a row follows it.
    pub fn follow(&mut self, change: &Change) {
        let hold = self.chart.hold_through(change, self.scene());
        let model = self.document.model();
        self.results.compare_with(change.baseline);
        self.focus.follow(&change.before, model);
        self.views.follow(&change.before, model);
        self.chart.follow(&change.before, model, hold);
        self.simulator.stop();
    }

    /// Forgets everything about the previous model.
    pub fn start_over(&mut self, document: Document, is_saved: bool) {
        self.focus = Focus::new(&document.model);
        self.mode = Mode::Normal;
        self.views = Views::default();
        self.chart = ChartState::default();
        self.results.clear();
        self.simulator.clear();
        self.alter(|open| open.start_over(document, is_saved));
    }
}
