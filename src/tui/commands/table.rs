//! Every command: its name, what it is for, its keys and what it calls.

use super::{
    command::{Argument, Command, Group, Offer, command},
    help,
};
use crate::{
    analysis::homogeneous::Variant,
    report::Tone,
    tui::{
        actions::{
            cells, chart, defaults, dialogs, editing, export, import, navigation, notes, opening,
            plan, requirements, routes, rows, saving, scenarios, source, timeline, tools, views,
        },
        app::{App, TerminalRequest},
        key::Key::{self, Backspace, Char, Ctrl, Delete, Enter, F},
        modes::Next,
        pane::Pane,
        sheet::{RowEdit, Sheet},
        start::Start,
        views::{AdviceView, CompareView, MapView, PercentilesView, QueueView, WaterfallView},
    },
};

pub static GROUPS: &[Group] = &[
    Group {
        title: "Moving",
        commands: MOVING,
    },
    Group {
        title: "Editing",
        commands: EDITING,
    },
    Group {
        title: "Scenarios",
        commands: SCENARIOS,
    },
    Group {
        title: "Asking questions",
        commands: QUESTIONS,
    },
    Group {
        title: "Charts",
        commands: CHARTS,
    },
    Group {
        title: "Measurements",
        commands: MEASUREMENTS,
    },
    Group {
        title: "Files",
        commands: FILES,
    },
    Group {
        title: "Program",
        commands: PROGRAM,
    },
];

pub static MOVING: &[Command] = &[
    command("next-pane", "Go to the next pane")
        .keys(&[Key::Tab])
        .does(|app| navigation::next_pane(app, true)),
    command("previous-pane", "Go to the previous pane")
        .keys(&[Key::BackTab])
        .does(|app| navigation::next_pane(app, false)),
    command("up", "Move up")
        .keys(&[Key::Up, Char('k')])
        .does(|app| navigation::step_rows(app, false)),
    command("down", "Move down")
        .keys(&[Key::Down, Char('j')])
        .does(|app| navigation::step_rows(app, true)),
    command("left", "Move left")
        .keys(&[Key::Left, Char('h')])
        .does(|app| navigation::move_cursor(app, 0, -1)),
    command("right", "Move right")
        .keys(&[Key::Right, Char('l')])
        .does(|app| navigation::move_cursor(app, 0, 1)),
    command("page-up", "Move up a page")
        .keys(&[Key::PageUp])
        .does(|app| navigation::turn_page(app, -1)),
    command("page-down", "Move down a page")
        .keys(&[Key::PageDown])
        .does(|app| navigation::turn_page(app, 1)),
    command("first", "Go to the first row")
        .keys(&[Key::Home, Char('g')])
        .does(|app| navigation::move_cursor(app, isize::MIN, 0)),
    command("last", "Go to the last row")
        .keys(&[Key::End, Char('G')])
        .does(|app| navigation::move_cursor(app, isize::MAX, 0)),
    command("scroll-left", "Scroll wide results left")
        .keys(&[Char('<')])
        .does(|app| navigation::scroll_results_sideways(app, -1)),
    command("scroll-right", "Scroll wide results right")
        .keys(&[Char('>')])
        .does(|app| navigation::scroll_results_sideways(app, 1)),
    command("zoom", "Give the pane the whole screen, or undo that")
        .keys(&[Char('z')])
        .does(|app| app.focus.zoomed ^= true),
    command("back", "Stop what is running, or go back to the cell")
        .keys(&[Key::Esc])
        .does(views::back),
];

static EDITING: &[Command] = &[
    command("edit", "Edit the cell; a digit starts too")
        .keys(&[Enter, F(2)])
        .tries(|app| rows::open_cell(app, None)),
    command("inspect", "Show every field of the row, and what it does")
        .keys(&[Char(' ')])
        .also(&["fields"])
        .tries(navigation::toggle_inspector),
    command("increase", "Nudge a number up, or take the next choice")
        .keys(&[Char('+'), Char('=')])
        .tries(|app| cells::nudge(app, true)),
    command(
        "decrease",
        "Nudge a number down, or take the previous choice",
    )
    .keys(&[Char('-')])
    .tries(|app| cells::nudge(app, false)),
    command("revert", "Take back a scenario's change, or clear the cell")
        .keys(&[Backspace, Delete])
        .tries(rows::revert),
    command("set", "Set any input by name").takes(SETTING, editing::set_by_name),
    command("add", "Add a row")
        .keys(&[Char('a')])
        .tries(|app| rows::edit(app, RowEdit::Add)),
    command("duplicate", "Duplicate the row")
        .keys(&[Char('y')])
        .tries(|app| rows::edit(app, RowEdit::Duplicate)),
    command("delete", "Delete the row")
        .keys(&[Char('d')])
        .tries(|app| rows::edit(app, RowEdit::Delete)),
    command("move-up", "Move the row up")
        .keys(&[Char('K')])
        .tries(|app| rows::edit(app, RowEdit::Move { down: false })),
    command("move-down", "Move the row down")
        .keys(&[Char('J')])
        .tries(|app| rows::edit(app, RowEdit::Move { down: true })),
    command("undo", "Undo")
        .keys(&[Char('u')])
        .tries(editing::undo),
    command("redo", "Redo")
        .keys(&[Ctrl('r')])
        .tries(editing::redo),
    command("route", "Describe the workload by steps and branches")
        .keys(&[Char('r')])
        .tries(rows::show_route),
    command("unroute", "Replace the workload's route by its demands").tries(routes::flatten_route),
    command("pools", "Limit how many requests are inside some centers")
        .keys(&[Char('p')])
        .tries(|app| rows::visit(app, Sheet::Pools)),
    command("operations", "Describe services that call each other")
        .keys(&[Char('C')])
        .also(&["calls"])
        .tries(|app| rows::visit(app, Sheet::Operations)),
    command("notes", "Edit the notes")
        .keys(&[Char('n')])
        .does(notes::begin),
    command("source", "Edit the model as text, with live results")
        .keys(&[Char('e')])
        .does(source::show),
];

static SCENARIOS: &[Command] = &[
    command(
        "new-scenario",
        "Add a scenario, starting from the one that is open",
    )
    .keys(&[Char('s')])
    .takes(NEW_NAME, scenarios::add),
    command("next-scenario", "Switch to the next scenario")
        .keys(&[Char(']')])
        .tries(|app| scenarios::next(app, true)),
    command("previous-scenario", "Switch to the previous scenario")
        .keys(&[Char('[')])
        .tries(|app| scenarios::next(app, false)),
    command("scenario", "Switch to a scenario by name").takes(SCENARIO, scenarios::switch_by_name),
    command("rename-scenario", "Rename the scenario")
        .keys(&[Char('R')])
        .takes(OWN_NAME, scenarios::rename),
    command("duplicate-scenario", "Duplicate the scenario")
        .keys(&[Char('Y')])
        .tries(scenarios::duplicate),
    command("delete-scenario", "Delete the scenario")
        .keys(&[Char('D')])
        .tries(scenarios::delete),
    command("compare", "Compare the scenarios and overlay their curves")
        .keys(&[Char('c')])
        .does(views::toggle::<CompareView>),
];

static QUESTIONS: &[Command] = &[
    command("targets", "Edit the targets")
        .keys(&[Char('t')])
        .tries(|app| rows::visit(app, Sheet::Targets)),
    command("target", "Add a target, such as response_time <= 2s")
        .takes(TARGET, editing::add_target),
    command(
        "requirements",
        "Say where the targets must hold, and see it",
    )
    .keys(&[Char('!')])
    .also(&["margin"])
    .tries(requirements::show),
    command("growth", "Say when targets break, at 8% a month say")
        .takes(GROWTH, editing::set_growth),
    command(
        "capacity",
        "Find how far this input can go within the targets",
    )
    .keys(&[Char('f')])
    .takes(PARAMETER, views::find_capacity),
    command("advise", "Rank the upgrades, and the inputs that matter")
        .keys(&[Char('i')])
        .does(views::toggle::<AdviceView>),
    command("plan", "Find the cheapest sizes that meet the targets")
        .keys(&[Char('$')])
        .takes(SIZES, plan::show),
    command("plan-ahead", "Require some months of growth, and plan")
        .takes(MONTHS, requirements::plan_ahead),
    command("plan-spare", "Require a spare copy or not, and plan")
        .tries(requirements::toggle_spare_copy),
    command(
        "plan-scenarios",
        "Require all the scenarios or none, and plan",
    )
    .tries(requirements::toggle_scenarios),
    command("apply", "Make the plan's changes in the model itself").tries(plan::apply),
    command("types", "Edit the instance types, or add the first").tries(rows::show_types),
    command("adopt", "Try the upgrade or the plan, or go to the box")
        .keys(&[Enter])
        .only_in(Pane::Results)
        .tries(views::adopt),
    command(
        "percentiles",
        "Show how the workload's response times spread",
    )
    .keys(&[Char('P')])
    .does(views::toggle::<PercentilesView>),
    command("in-turn", "Say that requests wait their turn at the center")
        .keys(&[Char('T')])
        .tries(defaults::serve_in_turn),
    command("cv", "Say how much its service times vary")
        .keys(&[Char('V')])
        .takes(CV, defaults::set_cv),
    command("no", "Answer no to the question in the summary")
        .keys(&[Char('X')])
        .tries(defaults::deny),
    command("histogram", "Show the selected center's queue lengths")
        .keys(&[Char('H')])
        .does(views::toggle::<QueueView>),
    command("view", "Show the next view of the results")
        .keys(&[Char('v')])
        .does(|app| navigation::next_view(app, true)),
    command("map", "Show who sends work to whom")
        .keys(&[Char('N')])
        .does(views::toggle::<MapView>),
    command("waterfall", "Show where one request's time goes")
        .keys(&[Char('F')])
        .does(views::toggle::<WaterfallView>),
    command("spike", "What if traffic is 3× for a minute?")
        .keys(&[Char('B')])
        .also(&["burst"])
        .takes(SPIKE, timeline::spike),
    command("timeline", "Follow the traffic of the profile over time")
        .keys(&[Char('L')])
        .does(timeline::show_profile),
    command("simulate", "Check by simulation, or stop")
        .keys(&[Char('S')])
        .takes(PRECISION, views::toggle_simulation),
    command("method", "Choose how the model is solved")
        .keys(&[Char('m')])
        .takes(METHOD, views::choose_method),
];

static CHARTS: &[Command] = &[
    command("sweep", "Chart against this input, or go back")
        .keys(&[Char('x')])
        .takes(PARAMETER, chart::set_axis),
    command("vary", "Chart against the next workload, all, or the mix")
        .keys(&[Char('w')])
        .tries(chart::next_workload),
    command("subject", "Chart the next workload's results")
        .keys(&[Char('W')])
        .tries(|app| app.chart.next_subject(app.document.model())),
    command("plot", "Choose what the second chart shows")
        .keys(&[Char('o')])
        .takes(RESULT, |app, text| {
            app.chart.set_quantity(app.document.model(), 1, text)
        }),
    command("plot-top", "Choose what the first chart shows")
        .keys(&[Char('O')])
        .takes(RESULT, |app, text| {
            app.chart.set_quantity(app.document.model(), 0, text)
        }),
    command(
        "bounds",
        "Show balanced-job, geometric or no further bounds",
    )
    .keys(&[Char('b')])
    .tries(chart::next_bounds),
    command("axes", "Make the axes logarithmic, or linear")
        .keys(&[Char('A')])
        .also(&["log"])
        .takes(SCALE, chart::set_scale),
    command(
        "refit",
        "Fit the axes to the curve, and drop the one before",
    )
    .keys(&[Char('Z')])
    .does(|app| app.chart.refit()),
    command("zoom-in", "Narrow the range")
        .keys(&[Char('+'), Char('=')])
        .only_in(Pane::Charts)
        .tries(|app| app.chart.zoom(app.document.model(), &app.results, true)),
    command("zoom-out", "Widen the range")
        .keys(&[Char('-')])
        .only_in(Pane::Charts)
        .tries(|app| app.chart.zoom(app.document.model(), &app.results, false)),
    command("range", "Set the range, or make it automatic")
        .keys(&[Backspace, Delete])
        .only_in(Pane::Charts)
        .takes(RANGE, |app, text| {
            app.chart.set_range(app.document.model(), text)
        }),
    command("take", "Give the model the value under the cursor")
        .keys(&[Enter])
        .only_in(Pane::Charts)
        .tries(chart::take_value),
];

static MEASUREMENTS: &[Command] = &[
    command("import", "Build a model from a load test or metrics")
        .keys(&[Char('I')])
        .also(&["fit"])
        .takes(FILE, import::begin_named),
    command("traffic", "Take the profile from a measured series")
        .takes(SERIES, timeline::import_traffic),
    command("demand", "Work out this demand, as from 40% 200/s")
        .keys(&[Char('U')])
        .takes(USAGE, tools::fill_demand),
    command(
        "laws",
        "Derive what follows from figures, as N=25 Z=18s R=2s",
    )
    .takes(FIGURES, tools::apply_laws),
    command(
        "measurements",
        "Edit measurements and see the model's errors",
    )
    .keys(&[Char('M')])
    .tries(views::show_measurements),
    command("calibrate", "Fit inputs to the measurements").takes(PARAMETERS, tools::calibrate),
    command("homogeneous", "Build models from a simulation run").takes(VARIANT, tools::homogeneous),
];

static FILES: &[Command] = &[
    command("save", "Save")
        .keys(&[Ctrl('s')])
        .also(&["w"])
        .takes(FILE, |app, name| saving::save_named(app, name, Next::Stay)),
    command("save-as", "Save under another name").takes(MODEL_FILE, saving::save_as),
    command("open", "Open a file or a sample")
        .keys(&[Ctrl('o')])
        .also(&["e"])
        .takes(FILE, opening::open_named),
    command("new", "Start a new model")
        .keys(&[Ctrl('n')])
        .tries(|app| opening::guard(app, Next::Open(Start::New))),
    command(
        "reload",
        "Read the file again; undo brings your version back",
    )
    .keys(&[F(5)])
    .also(&["e!"])
    .tries(opening::reload),
    command(
        "export",
        "Write a report or chart: .html .md .svg .csv .jmva",
    )
    .keys(&[Char('E')])
    .also(&["report"])
    .takes(REPORT_FILE, export::export_named),
    command("quit", "Quit; asks about unsaved changes")
        .keys(&[Char('q'), Ctrl('q'), Ctrl('c')])
        .also(&["q"])
        .tries(|app| opening::guard(app, Next::Quit)),
    command("quit!", "Quit without saving")
        .also(&["q!"])
        .tries(|app| opening::proceed(app, Next::Quit)),
    command("save-quit", "Save and quit")
        .also(&["wq"])
        .takes(FILE, |app, name| saving::save_named(app, name, Next::Quit)),
];

static PROGRAM: &[Command] = &[
    command("commands", "List every command")
        .keys(&[Char(':')])
        .does(|app| dialogs::open_palette(app, "", "")),
    command("help", "Show the keys, and what each figure means")
        .keys(&[Char('?'), F(1)])
        .tries(|app| dialogs::show_page(app, "Help", help::page(GROUPS))),
    command("mouse", "Turn the mouse off, to select text, or on").does(toggle_mouse),
    command("ascii", "Draw with ASCII only, or not").does(|app| app.display.theme.ascii ^= true),
    command("suspend", "Go to the shell; fg comes back")
        .keys(&[Ctrl('z')])
        .does(|app| app.request = Some(TerminalRequest::Suspend)),
    command("repaint", "Draw the screen again")
        .keys(&[Ctrl('l')])
        .does(|app| app.request = Some(TerminalRequest::Repaint)),
];

const SETTING: Argument = Argument::required("PARAMETER VALUE", Offer::Setting);
const NEW_NAME: Argument = Argument::required("NAME", Offer::Nothing)
    .proposing(|app| format!("Scenario {}", app.model().scenarios.len() + 1));
const SCENARIO: Argument = Argument::required("NAME", Offer::Scenario);
const OWN_NAME: Argument = Argument::required("NAME", Offer::Nothing)
    .proposing(|app| app.model().scenario_name(app.document.scenario()).into());
const TARGET: Argument = Argument::required("TARGET", Offer::Target);
const GROWTH: Argument = Argument::required(
    "RATE",
    Offer::Words(&["2% a week", "8% a month", "50% a year"]),
);
const PARAMETER: Argument = Argument::optional("PARAMETER", Offer::NumericParameter);
const PRECISION: Argument = Argument::optional("PRECISION", Offer::Words(&["5%", "1%", "0.2%"]));
const SPIKE: Argument = Argument::optional(
    "BURST",
    Offer::Words(&["2x for 5min", "3x for 1min", "5x for 10s"]),
);
const SIZES: Argument = Argument::optional("SIZE; SIZE", Offer::NumericParameter);
const MONTHS: Argument = Argument::required("MONTHS", Offer::Words(&["0", "6", "12", "24"]));
const SERIES: Argument = Argument::required("FILE", Offer::Path);
const CV: Argument = Argument::optional("CV", Offer::Words(&["0", "0.5", "1", "2", "3"]));
const METHOD: Argument = Argument::required("NAME", Offer::Method);
const RESULT: Argument = Argument::optional("RESULT", Offer::Quantity);
const SCALE: Argument =
    Argument::optional("SCALE", Offer::Words(&crate::report::charts::Scale::NAMES));
const RANGE: Argument = Argument::optional("FROM..TO", Offer::Nothing);
const FILE: Argument = Argument::optional("FILE", Offer::Path);
const USAGE: Argument = Argument::required("UTILIZATION THROUGHPUT", Offer::Nothing);
const FIGURES: Argument = Argument::required("FIGURES", Offer::Nothing);
const PARAMETERS: Argument = Argument::required("PARAMETERS", Offer::NumericParameter);
const VARIANT: Argument = Argument::optional("VARIANT", Offer::Words(&Variant::NAMES));
const MODEL_FILE: Argument = Argument::required("FILE", Offer::Path)
    .proposing(|app| app.document.file.suggested_name("ron"));
const REPORT_FILE: Argument = Argument::required("FILE", Offer::Path)
    .proposing(|app| app.document.file.suggested_name("html"));

fn toggle_mouse(app: &mut App) {
    app.display.uses_mouse ^= true;
    let text = if app.display.uses_mouse {
        "The mouse is on."
    } else {
        "The mouse is off, so the terminal can select text."
    };
    app.say(Tone::Plain, text);
}
