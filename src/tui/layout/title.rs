//! What the title line holds, and where its scenario tabs are.

use crate::{
    analysis::agenda::Freshness,
    report::{Note, Tone, figures, render::text::truncated},
    tui::{
        app::App,
        geometry::{TabAt, columns_of, tabs},
    },
};

/// An answer that is known to be this close is shown as good.
const TRUSTED: f64 = 0.05;

pub struct TitleLine {
    /// The file's.
    pub name: String,
    /// Which method the figures come from, and what is still running.
    pub method: Note,
    /// One for the base and each scenario, as far as they fit. None without scenarios.
    pub tabs: Vec<TabAt<Option<usize>>>,
}

impl TitleLine {
    pub fn of(app: &App) -> Self {
        let width = app.display.size.width;
        let model = app.model();
        let name = truncated(&app.document.file.name(), usize::from(width) / 3);
        let method = method(app);
        if model.scenarios.is_empty() {
            return Self {
                name,
                method,
                tabs: Vec::new(),
            };
        }
        // The room for the modified mark and a short method is always kept, so that the tabs stay
        // put.
        let x = columns_of(&name) + 6;
        let room = width.saturating_sub(x + columns_of(&method.text).max(12) + 4);
        let named = model
            .base_and_scenarios()
            .map(|scenario| (scenario, model.scenario_name(scenario).to_owned()));
        let current = app.document.scenario().map_or(0, |index| index + 1);
        Self {
            name,
            method,
            tabs: tabs(named.collect(), current, x, room, 2),
        }
    }
}

fn method(app: &App) -> Note {
    let share = |done: Option<f64>| match done {
        Some(done) if done > 0.0 => format!(" {:.0}%", 100.0 * done),
        _ => "…".into(),
    };
    let errand = app.errands.worker.progress();
    let solving = app.results.worker.progress();
    let detail = &app.results.detail;
    if let Some(name) = detail.value.as_ref().and_then(|each| each.provisional)
        && detail.freshness == Freshness::Quick
    {
        return Tone::Warning.note(format!("provisional {name}, checking{}", share(solving)));
    }
    let doing = match app.results.solved.freshness {
        _ if errand.is_some() => format!("{}{}, ", app.errands.doing, share(errand)),
        _ if !app.display.admits_staleness
            && app
                .results
                .solved()
                .is_some_and(|solved| !solved.awaits_check) =>
        {
            String::new()
        }
        Freshness::Stale => return Tone::Warning.note(format!("solving{}", share(solving))),
        Freshness::Quick
            if app
                .results
                .solved()
                .is_some_and(|solved| solved.awaits_check) =>
        {
            return Tone::Warning.note(format!("provisional, checking{}", share(solving)));
        }
        Freshness::Quick => format!("refining{}, ", share(solving)),
        Freshness::Final if app.simulator.is_running() => {
            format!("simulating{}, ", share(app.simulator.worker.progress()))
        }
        Freshness::Final => String::new(),
    };
    let Some(solved) = app.results.solved() else {
        return Tone::Quiet.note(doing + "no results");
    };
    let solution = &solved.solution;
    let tone = if solution.error.is_some_and(|error| error <= TRUSTED) && !solution.is_fitted() {
        Tone::Good
    } else {
        Tone::Warning
    };
    tone.note(doing + &figures::method_of(solution))
}
