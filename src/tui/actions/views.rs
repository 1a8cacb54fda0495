//! Asking questions, whose answers the results pane shows.

use anyhow::{Context, ensure};

use super::{rows, scenarios};
use crate::{
    analysis::{structure::Node, trial::Trial},
    model::{Dimension, Name, Parameter, choose},
    report::Tone,
    simulation::Settings,
    solver::Choice,
    tui::{
        app::{App, Done},
        document::Baseline,
        pane::Pane,
        sheet::Sheet,
        views::{CapacityView, ErrorsView, SimulationView, SummaryView, View},
    },
};

/// The key that shows a view also puts it away.
pub fn toggle<V: View>(app: &mut App) {
    app.views.toggle::<V>();
    if app.views.shown().takes_focus() || app.focus.zoomed {
        app.focus.pane = Pane::Results;
    }
}

/// Undoes one layer of what is going on.
pub fn back(app: &mut App) {
    if app.focus.is_inspecting {
        app.focus.stop_inspecting();
    } else if app.errands.worker.progress().is_some() {
        app.errands.worker.cancel();
        app.say(Tone::Plain, format!("Stopped {}.", app.errands.doing));
        app.errands.doing = "";
    } else if app.simulator.stop() {
        app.say(Tone::Plain, "Stopped the simulation.");
    } else if app.focus.zoomed {
        app.focus.zoomed = false;
    } else {
        app.chart.cursor = None;
        app.focus.pane = Pane::Sheet(app.focus.last_sheet);
        app.views.show::<SummaryView>();
    }
}

pub fn show_measurements(app: &mut App) -> Done {
    app.views.show::<ErrorsView>();
    rows::visit(app, Sheet::Measurements)
}

pub fn choose_method(app: &mut App, name: &str) -> Done {
    let choices: Vec<_> = Choice::all().collect();
    let names: Vec<_> = choices.iter().map(|choice| choice.name()).collect();
    app.results.choice = choices[choose(name, &names)?];
    app.results.compare_with(Baseline::Present);
    Ok(())
}

/// Makes the change that is chosen in the view a scenario, on top of the present one.
/// On the map, goes to the inputs of the box.
pub fn adopt(app: &mut App) -> Done {
    if let Some(node) = app.views.shown().pointed_at(app.scene()) {
        let (sheet, row) = match node {
            Node::Workload(w) => (Sheet::Workloads, w),
            Node::Center(k) => (Sheet::Centers, k),
        };
        app.focus.zoomed = false;
        app.focus.pane = Pane::Sheet(sheet);
        app.focus.cursor_mut(sheet).row = row;
        return Ok(());
    }
    let upgrade = app
        .views
        .shown()
        .chosen(app.scene())
        .context(app.views.shown().without_a_choice())?
        .clone();
    let model = app.model();
    let mut set = app.document.overrides();
    for (parameter, value) in upgrade.changes() {
        set.retain(|entry| Parameter::resolve(model, &entry.key) != Ok(parameter));
        set.put(Name::compound(&parameter.name(model))?, value.clone());
    }
    let title = match app.document.scenario() {
        Some(index) => format!("{}, {}", model.scenarios[index].name, upgrade.title),
        None => upgrade.title,
    };
    scenarios::add_with(app, &title, set)?;
    app.views.show::<SummaryView>();
    Ok(())
}

/// For the parameter named, or else the cell under the cursor, or else the load. Again puts it
/// away.
pub fn find_capacity(app: &mut App, name: &str) -> Done {
    let parameter = if name.is_empty() {
        app.cell().and_then(|cell| cell.parameter(app.model()))
    } else {
        Some(Parameter::resolve(app.model(), name)?)
    };
    let is_same = app
        .views
        .get_mut::<CapacityView>()
        .is_some_and(|view| view.search(parameter));
    if is_same && name.is_empty() {
        app.views.toggle::<CapacityView>();
    } else {
        app.views.show::<CapacityView>();
    }
    Ok(())
}

/// Starts a simulation, to the precision given or the usual one, or stops the one that is running.
pub fn toggle_simulation(app: &mut App, precision: &str) -> Done {
    if app.simulator.stop() {
        app.say(Tone::Plain, "Stopped the simulation.");
        return Ok(());
    }
    let precision = if precision.is_empty() {
        Settings::default().precision
    } else {
        Dimension::Share.parse(precision)?
    };
    ensure!(
        precision > 0.0 && precision < 1.0,
        "expected a precision such as 2%"
    );
    let curve = if app.results.curves.is_stale() {
        None
    } else {
        app.results.main_curve()
    };
    let trial = Trial::new(
        app.model(),
        app.results.choice,
        precision,
        app.chart.request(app.model()),
        curve,
    );
    app.simulator
        .start(&app.document, trial, app.focus.workload);
    app.views.show::<SimulationView>();
    Ok(())
}
