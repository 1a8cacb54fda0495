//! What the title line holds, and where its scenario tabs are.

use crate::{
    analysis::{Solved, agenda::Freshness, requirements::Grade},
    report::{Note, Tone, figures, render::text::truncated, verdict::Elsewhere},
    tui::{
        app::App,
        geometry::{TabAt, columns_of, tabs},
    },
};

/// An answer that is known to be this close is shown as good.
const TRUSTED: f64 = 0.05;
/// No screen is wide enough for more.
const MAX_TABS: usize = 100;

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
        // The room for the modified mark is always kept, so that the tabs stay put.
        let x = columns_of(&name) + 6;
        let label = |scenario| match model.targets.is_empty() {
            true => model.scenario_name(scenario).to_owned(),
            false => format!(
                "{} {}",
                mark(app, scenario).text,
                model.scenario_name(scenario)
            ),
        };
        let names = model
            .base_and_scenarios()
            .take(MAX_TABS)
            .map(|each| columns_of(&label(each)) + 2);
        let of_tabs = if model.scenarios.is_empty() {
            0
        } else {
            names.fold(0, u16::saturating_add)
        };
        let method = method(
            app,
            width.saturating_sub(x.saturating_add(of_tabs).saturating_add(2)),
        );
        if model.scenarios.is_empty() {
            return Self {
                name,
                method,
                tabs: Vec::new(),
            };
        }
        let room = width.saturating_sub(x + columns_of(&method.text).max(12) + 4);
        let named = model
            .base_and_scenarios()
            .map(|scenario| (scenario, label(scenario)));
        let current = app.document.scenario().map_or(0, |index| index + 1);
        Self {
            name,
            method,
            tabs: tabs(named.collect(), current, x, room, 2),
        }
    }
}

/// Whether the targets are met in `scenario`, in one column.
pub fn mark(app: &App, scenario: Option<usize>) -> Note {
    let grade = match app.scene().elsewhere() {
        Elsewhere::Judged(audit, _) | Elsewhere::Resized { today: audit, .. } => {
            audit.grade_of(app.model().scenario_name(scenario))
        }
        Elsewhere::Nothing | Elsewhere::Pending | Elsewhere::Unjudged => None,
    };
    grade.map_or(Tone::Quiet.note("·"), |grade| {
        grade.tone().note(match grade {
            Grade::Met => "✓",
            Grade::Doubtful => "?",
            Grade::Missed => "✗",
        })
    })
}

/// What can be relied on comes first. The simulation that checked it is left out for lack of `room`.
fn method(app: &App, room: u16) -> Note {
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
        return Tone::Warning.note(format!("checking{}, provisional {name}", share(solving)));
    }
    let solved = app.results.solved();
    let doing = match (app.results.solved.freshness, solved) {
        _ if errand.is_some() => format!("; {}{}", app.errands.doing, share(errand)),
        (_, Some(solved)) if !app.display.admits_staleness && !solved.awaits_check => String::new(),
        (Freshness::Stale, _) => return Tone::Warning.note(format!("solving{}", share(solving))),
        (Freshness::Quick, Some(solved)) if solved.awaits_check => {
            return Tone::Warning.note(format!("checking{}, provisional", share(solving)));
        }
        (Freshness::Quick, _) => format!("; refining{}", share(solving)),
        (Freshness::Final, _) if app.simulator.is_running() => {
            format!("; simulating{}", share(app.simulator.worker.progress()))
        }
        (Freshness::Final, _) => String::new(),
    };
    let Some(Solved { solution, .. }) = solved.map(AsRef::as_ref) else {
        return Tone::Quiet.note(format!("no results{doing}"));
    };
    let is_trusted = solution.error.is_some_and(|error| error <= TRUSTED) && !solution.is_fitted();
    let tone = if is_trusted {
        Tone::Good
    } else {
        Tone::Warning
    };
    let full = figures::method_of(solution) + &doing;
    let reliance = figures::reliance(solution.accuracy());
    tone.note(match doing.is_empty() {
        _ if columns_of(&full) <= room => full,
        true => format!("{reliance}, by {}", solution.method.title()),
        false => reliance + &doing,
    })
}
