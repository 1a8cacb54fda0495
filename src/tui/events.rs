//! Takes in each event, and brings up to date whatever follows from it.

use std::{
    sync::mpsc::Receiver,
    time::{Duration, Instant},
};

use crossterm::event::{Event as Terminal, KeyCode};
use ratatui::layout::Size;

use super::{
    actions::{editing, navigation, opening, paste, scenarios},
    app::{App, Done, Event},
    dispatch,
    key::Key,
    layout::Screen,
    modes::Mode,
    mouse, palette,
    safekeeping::Unwritable,
    start::Launch,
    worker::{Content, Delivery},
};
use crate::{model::Parameter, report::Tone};

/// A flood of events, such as a held key's, holds a frame back for no longer than this.
const PATIENCE: Duration = Duration::from_millis(3);
const BUG: &str =
    "A calculation failed because of a bug in Kneepoint. Your model is safe; try another method.";

pub fn launch(app: &mut App, launch: Launch) -> Done {
    opening::open(app, launch.start)?;
    if let Some(name) = &launch.scenario {
        scenarios::switch_by_name(app, name)?;
    }
    for (name, value) in &launch.settings {
        editing::set_parameter(
            app,
            Parameter::resolve(app.model(), name)?,
            &value.to_string(),
        )?;
    }
    settle(app);
    Ok(())
}

pub fn handle(app: &mut App, event: Event) {
    match event {
        Event::Terminal(event) => take_input(app, event),
        Event::Solver(delivery) => receive(app, delivery, |app, update| app.results.apply(update)),
        Event::Leeway(delivery) => receive(app, delivery, |app, told| app.leeway.told = told),
        Event::Simulator(delivery) => {
            receive(app, delivery, |app, update| app.simulator.apply(update))
        }
        Event::Errand(delivery) => receive(app, delivery, |app, finish| {
            let done = finish(app);
            app.report(done);
        }),
        Event::Safekeeping(delivery) => receive(app, delivery, warn_of_no_recovery),
        Event::FileTouched => app.document.file.touched = true,
        Event::Request(request) => app.request = Some(request),
    }
    settle(app);
}

fn take_input(app: &mut App, event: Terminal) {
    match event {
        Terminal::Key(event) => {
            // Lets the tests of a debug build see what a panic does to the terminal.
            debug_assert!(
                event.code != KeyCode::F(12)
                    || std::env::var_os("KNEEPOINT_PANIC_ON_F12").is_none()
            );
            for key in Key::from_event(event) {
                app.message = None;
                let done = dispatch::press(app, key);
                app.report(done);
            }
        }
        Terminal::Paste(text) => {
            app.message = None;
            let done = paste::paste(app, &text);
            app.report(done);
        }
        Terminal::Mouse(event) if app.display.uses_mouse => {
            let done = mouse::point(app, event);
            app.report(done);
        }
        Terminal::Resize(width, height) => app.display.size = Size { width, height },
        Terminal::Mouse(_) | Terminal::FocusGained | Terminal::FocusLost => {}
    }
}

fn receive<M>(app: &mut App, delivery: Delivery<M>, apply: impl FnOnce(&mut App, M)) {
    match delivery.open() {
        Content::Message(message) => apply(app, message),
        Content::Bug => {
            app.errands.doing = "";
            app.say(Tone::Bad, BUG)
        }
        Content::Nothing => {}
    }
}

fn warn_of_no_recovery(app: &mut App, Unwritable(folder): Unwritable) {
    // A full disk fails the save too, and that message matters more.
    if app.message.is_none() && app.safekeeping.should_warn() {
        app.say(
            Tone::Warning,
            format!(
                "Cannot keep a recovery file in {}, so save often.",
                folder.display()
            ),
        );
    }
}

/// Brings everything that follows from the state up to date with it.
pub fn settle(app: &mut App) {
    app.document.follow_file();
    if app.document.file.touched && app.mode.is_normal() && app.question.is_none() {
        let done = opening::notice_file_change(app);
        app.report(done);
    }
    match &mut app.mode {
        Mode::Palette(menu) if menu.is_outdated => palette::suggest(menu, app.document.model()),
        Mode::Picker(picker) if picker.menu.is_outdated => picker.suggest(),
        _ => {}
    }
    navigation::keep_cursors_in_view(app);
    let area = Screen::of(app).results_area.unwrap_or_default();
    let needs = app.views.shown().needs(app.scene(), area);
    let chart = app.chart.settle(app.document.model(), needs.overlay);
    app.results.want(&app.document, chart, needs);
    let selected = app.cell().and_then(|cell| cell.parameter(app.model()));
    app.leeway
        .want(selected, &app.results, app.document.is_large());
    app.safekeeping.keep(&app.document, &app.mode);
}

/// Takes in whatever else has arrived, so that one frame shows it all.
pub fn gather(app: &mut App, events: &Receiver<Event>) {
    let began = Instant::now();
    while app.request.is_none()
        && began.elapsed() < PATIENCE
        && let Ok(event) = events.try_recv()
    {
        handle(app, event);
    }
}
