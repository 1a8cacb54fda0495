//! Every command: its name, its keys, what it is for and what it calls.

use super::{Command, Group::*, Offer, help};
use crate::{
    analysis::homogeneous::Variant,
    tui::{
        Start,
        actions::views::Tab,
        app::{App, Done, Pane, Request},
        key::Key::{self, Backspace, Char, Ctrl, Delete, Enter, F},
        mode::Next,
        sheet::{RowEdit, Sheet},
    },
};

/// For actions that cannot fail.
fn done((): ()) -> Done {
    Ok(())
}

fn blank(_: &App) -> String {
    String::new()
}

fn new_scenario_name(app: &App) -> String {
    format!("Scenario {}", app.model.scenarios.len() + 1)
}

#[rustfmt::skip]
#[expect(clippy::unit_arg, reason = "keeps each command on one line")]
pub static ALL: &[Command] = &[
    Command::new(Moving, "next-pane", &[Key::Tab], "Go to the next pane", |app, _| done(app.next_pane(true))),
    Command::new(Moving, "previous-pane", &[Key::BackTab], "Go to the previous pane", |app, _| done(app.next_pane(false))),
    Command::new(Moving, "up", &[Key::Up, Char('k')], "Move up", |app, _| done(app.step_rows(false))),
    Command::new(Moving, "down", &[Key::Down, Char('j')], "Move down", |app, _| done(app.step_rows(true))),
    Command::new(Moving, "left", &[Key::Left, Char('h')], "Move left", |app, _| done(app.move_cursor(0, -1))),
    Command::new(Moving, "right", &[Key::Right, Char('l')], "Move right", |app, _| done(app.move_cursor(0, 1))),
    Command::new(Moving, "page-up", &[Key::PageUp], "Move up a page", |app, _| done(app.move_cursor(-app.page(), 0))),
    Command::new(Moving, "page-down", &[Key::PageDown], "Move down a page", |app, _| done(app.move_cursor(app.page(), 0))),
    Command::new(Moving, "first", &[Key::Home, Char('g')], "Go to the first row", |app, _| done(app.move_cursor(isize::MIN, 0))),
    Command::new(Moving, "last", &[Key::End, Char('G')], "Go to the last row", |app, _| done(app.move_cursor(isize::MAX, 0))),
    Command::new(Moving, "scroll-left", &[Char('<')], "Scroll wide results left", |app, _| done(app.scroll_results_sideways(false))),
    Command::new(Moving, "scroll-right", &[Char('>')], "Scroll wide results right", |app, _| done(app.scroll_results_sideways(true))),
    Command::new(Moving, "zoom", &[Char('z')], "Give the pane the whole screen, or undo that", |app, _| done(app.zoomed ^= true)),
    Command::new(Moving, "back", &[Key::Esc], "Stop what is running, or go back to the summary", |app, _| done(app.back())),

    Command::new(Editing, "edit", &[Enter, F(2)], "Edit the cell; a digit starts too", |app, _| app.begin_edit(None)),
    Command::new(Editing, "increase", &[Char('+'), Char('=')], "Nudge a number up, or take the next choice", |app, _| app.nudge(true)),
    Command::new(Editing, "decrease", &[Char('-')], "Nudge a number down, or take the previous choice", |app, _| app.nudge(false)),
    Command::new(Editing, "revert", &[Backspace, Delete], "Take back a scenario's change, or clear the cell", |app, _| app.revert()),
    Command::new(Editing, "set", &[], "Set any input by name", App::set_by_name).needs("PARAMETER VALUE", Offer::Setting, blank),
    Command::new(Editing, "add", &[Char('a')], "Add a row", |app, _| app.edit_rows(RowEdit::Add)),
    Command::new(Editing, "duplicate", &[Char('y')], "Duplicate the row", |app, _| app.edit_rows(RowEdit::Duplicate)),
    Command::new(Editing, "delete", &[Char('d')], "Delete the row", |app, _| app.edit_rows(RowEdit::Delete)),
    Command::new(Editing, "move-up", &[Char('K')], "Move the row up", |app, _| app.edit_rows(RowEdit::Move { down: false })),
    Command::new(Editing, "move-down", &[Char('J')], "Move the row down", |app, _| app.edit_rows(RowEdit::Move { down: true })),
    Command::new(Editing, "undo", &[Char('u')], "Undo", |app, _| app.undo(true)),
    Command::new(Editing, "redo", &[Ctrl('r')], "Redo", |app, _| app.undo(false)),
    Command::new(Editing, "route", &[Char('r')], "Describe the workload by steps and branches", |app, _| app.show_route()),
    Command::new(Editing, "unroute", &[], "Replace the workload's route by its demands", |app, _| app.flatten_route()),
    Command::new(Editing, "pools", &[Char('p')], "Limit how many requests are inside some centers", |app, _| app.visit(Sheet::Pools)),
    Command::new(Editing, "notes", &[Char('n')], "Edit the notes", |app, _| done(app.begin_notes())),
    Command::new(Editing, "source", &[Char('e')], "Edit the model as text, with live results", |app, _| done(app.show_source())),

    Command::new(Scenarios, "new-scenario", &[Char('s')], "Add a scenario: a named set of changes", App::add_scenario).needs("NAME", Offer::Nothing, new_scenario_name),
    Command::new(Scenarios, "next-scenario", &[Char(']')], "Switch to the next scenario", |app, _| app.next_scenario(true)),
    Command::new(Scenarios, "previous-scenario", &[Char('[')], "Switch to the previous scenario", |app, _| app.next_scenario(false)),
    Command::new(Scenarios, "scenario", &[], "Switch to a scenario by name", |app, name| app.switch_scenario(app.model.scenario_index(name)?)).needs("NAME", Offer::Scenario, blank),
    Command::new(Scenarios, "rename-scenario", &[Char('R')], "Rename the scenario", App::rename_scenario).needs("NAME", Offer::Nothing, |app| app.model.scenario_name(app.scenario).to_string()),
    Command::new(Scenarios, "duplicate-scenario", &[Char('Y')], "Duplicate the scenario", |app, _| app.duplicate_scenario()),
    Command::new(Scenarios, "delete-scenario", &[Char('D')], "Delete the scenario", |app, _| app.delete_scenario()),
    Command::new(Scenarios, "compare", &[Char('c')], "Compare the scenarios and overlay their curves", |app, _| done(app.toggle_tab(Tab::Compare))),

    Command::new(Questions, "targets", &[Char('t')], "Edit the targets", |app, _| app.visit(Sheet::Targets)),
    Command::new(Questions, "target", &[], "Add a target, such as response_time <= 2s", App::add_target).needs("TARGET", Offer::Target, blank),
    Command::new(Questions, "growth", &[], "Say when targets break, at 8% a month say", App::set_growth).needs("RATE", Offer::Words(&["2% a week", "8% a month", "50% a year"]), blank),
    Command::new(Questions, "capacity", &[Char('f')], "Find how far this input can go within the targets", App::find_capacity).takes("PARAMETER", Offer::NumericParameter),
    Command::new(Questions, "advise", &[Char('i')], "Rank the upgrades, and the inputs that matter", |app, _| done(app.toggle_tab(Tab::Advice))),
    Command::new(Questions, "adopt", &[Enter], "Make the chosen upgrade a scenario", |app, _| app.adopt_upgrade()).only_in(Pane::Results),
    Command::new(Questions, "histogram", &[Char('H')], "Show the selected center's queue lengths", |app, _| done(app.toggle_tab(Tab::Queue))),
    Command::new(Questions, "view", &[Char('v')], "Show the next view of the results", |app, _| done(app.next_tab(true))),
    Command::new(Questions, "simulate", &[Char('S')], "Check by simulation and get percentiles, or stop", App::toggle_simulation).takes("PRECISION", Offer::Words(&["5%", "1%", "0.2%"])),
    Command::new(Questions, "method", &[Char('m')], "Choose how the model is solved", App::choose_method).needs("NAME", Offer::Method, blank),

    Command::new(Charts, "sweep", &[Char('x')], "Chart against this input, or go back", App::chart_against).takes("PARAMETER", Offer::NumericParameter),
    Command::new(Charts, "vary", &[Char('w')], "Chart against the next workload, all, or the mix", |app, _| app.chart_next_workload()),
    Command::new(Charts, "subject", &[Char('W')], "Chart the next workload's results", |app, _| app.chart_next_subject()),
    Command::new(Charts, "plot", &[Char('o')], "Choose what the second chart shows", |app, text| app.chart_quantity(1, text)).takes("RESULT", Offer::Quantity),
    Command::new(Charts, "plot-top", &[Char('O')], "Choose what the first chart shows", |app, text| app.chart_quantity(0, text)).takes("RESULT", Offer::Quantity),
    Command::new(Charts, "bounds", &[Char('b')], "Show balanced-job, geometric or no further bounds", |app, _| app.chart_next_bounds()),
    Command::new(Charts, "zoom-in", &[Char('+'), Char('=')], "Narrow the range", |app, _| app.zoom_chart(true)).only_in(Pane::Charts),
    Command::new(Charts, "zoom-out", &[Char('-')], "Widen the range", |app, _| app.zoom_chart(false)).only_in(Pane::Charts),
    Command::new(Charts, "range", &[Backspace, Delete], "Set the range, or make it automatic", App::chart_range).takes("FROM..TO", Offer::Nothing).only_in(Pane::Charts),
    Command::new(Charts, "take", &[Enter], "Give the model the value under the cursor", |app, _| app.take_chart_value()).only_in(Pane::Charts),

    Command::new(Measurements, "import", &[Char('I')], "Build a model from a load test or metrics", App::import_named).takes("FILE", Offer::Path).also(&["fit"]),
    Command::new(Measurements, "demand", &[Char('U')], "Work out this demand, as from 40% 200/s", App::fill_demand).needs("UTILIZATION THROUGHPUT", Offer::Nothing, blank),
    Command::new(Measurements, "laws", &[], "Derive what follows from figures, as N=25 Z=18s R=2s", App::apply_laws).needs("FIGURES", Offer::Nothing, blank),
    Command::new(Measurements, "measurements", &[Char('M')], "Edit measurements and see the model's errors", |app, _| app.show_measurements()),
    Command::new(Measurements, "calibrate", &[], "Fit inputs to the measurements", App::calibrate).needs("PARAMETERS", Offer::NumericParameter, blank),
    Command::new(Measurements, "homogeneous", &[], "Build models from a simulation run", App::homogeneous).takes("VARIANT", Offer::Words(&Variant::NAMES)),

    Command::new(Files, "save", &[Ctrl('s')], "Save", |app, name| app.save_named(name, Next::Stay)).takes("FILE", Offer::Path).also(&["w"]),
    Command::new(Files, "save-as", &[], "Save under another name", App::save_as).needs("FILE", Offer::Path, |app| app.suggested_name("ron")),
    Command::new(Files, "open", &[Ctrl('o')], "Open a file or a sample", App::open_named).takes("FILE", Offer::Path).also(&["e"]),
    Command::new(Files, "new", &[Ctrl('n')], "Start a new model", |app, _| app.guard(Next::Open(Start::New))),
    Command::new(Files, "reload", &[F(5)], "Read the file again; undo brings your version back", |app, _| app.reload()).also(&["e!"]),
    Command::new(Files, "export", &[Char('E')], "Write a report or chart: .html .md .svg .csv .jmva", App::export_named).needs("FILE", Offer::Path, |app| app.suggested_name("html")).also(&["report"]),
    Command::new(Files, "quit", &[Char('q'), Ctrl('q'), Ctrl('c')], "Quit; asks about unsaved changes", |app, _| app.guard(Next::Quit)).also(&["q"]),
    Command::new(Files, "quit!", &[], "Quit without saving", |app, _| app.proceed(Next::Quit)).also(&["q!"]),
    Command::new(Files, "save-quit", &[], "Save and quit", |app, name| app.save_named(name, Next::Quit)).takes("FILE", Offer::Path).also(&["wq"]),

    Command::new(Program, "commands", &[Char(':')], "List every command", |app, _| done(app.open_palette("", ""))),
    Command::new(Program, "help", &[Char('?'), F(1)], "Show the keys, and what each figure means", |app, _| app.show_page("Help", help::page())),
    Command::new(Program, "mouse", &[], "Turn the mouse off, to select text, or on", |app, _| done(app.toggle_mouse())),
    Command::new(Program, "ascii", &[], "Draw with ASCII only, or not", |app, _| done(app.theme.ascii ^= true)),
    Command::new(Program, "suspend", &[Ctrl('z')], "Go to the shell; fg comes back", |app, _| done(app.request = Some(Request::Suspend))),
    Command::new(Program, "repaint", &[Ctrl('l')], "Draw the screen again", |app, _| done(app.request = Some(Request::Repaint))),
];
