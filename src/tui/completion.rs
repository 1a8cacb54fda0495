//! What the palette and the file picker suggest for the text so far.

use std::path::Path;

use super::{
    actions::files::typed_path,
    app::App,
    commands::{self, Command, Offer},
};
use crate::{
    model::{Metric, Parameter},
    report::charts::Quantity,
    solver::Choice,
};

/// More than anyone scrolls through; typing narrows the rest.
const MOST: usize = 500;
/// A model at the size limits has millions of names, and a key must not wait for them.
const MOST_SEARCHED: usize = 30_000;

#[derive(Clone, Debug, Default)]
pub struct Suggestion {
    /// The whole line, once this is chosen.
    pub text: String,
    pub label: String,
    pub note: String,
    pub keys: String,
    /// Whether the line can be run as it is.
    pub is_whole: bool,
}

impl Suggestion {
    pub fn whole(text: impl Into<String>) -> Self {
        let text = text.into();
        Self { label: text.clone(), text, is_whole: true, ..Self::default() }
    }

    fn with_note(self, note: impl ToString) -> Self {
        Self { note: note.to_string(), ..self }
    }

    fn unfinished(self, ending: &str) -> Self {
        Self { text: self.text + ending, is_whole: false, ..self }
    }
}

/// The entries of the folder that `typed` is in, from `base`, whose names hold its last part.
pub fn paths(base: &Path, typed: &str) -> Vec<Suggestion> {
    let (folder, part) = typed.split_at(typed.rfind(['/', std::path::MAIN_SEPARATOR]).map_or(0, |at| at + 1));
    let entries = std::fs::read_dir(base.join(typed_path(folder))).into_iter().flatten().flatten().take(MOST_SEARCHED);
    let lower = part.to_lowercase();
    let is_wanted =
        |name: &String| name.to_lowercase().contains(&lower) && (!name.starts_with('.') || part.starts_with('.'));
    let mut found: Vec<_> = entries
        .filter_map(|entry| Some((entry.file_name().into_string().ok().filter(is_wanted)?, entry.path())))
        .collect();
    found.sort_by_cached_key(|(name, _)| (name != part, !name.to_lowercase().starts_with(&lower), name.to_lowercase()));
    found.truncate(MOST);
    found.extend("..".starts_with(part).then(|| ("..".into(), base.into())));
    let suggestion = |(name, path): (String, std::path::PathBuf)| {
        let label = if path.is_dir() { name + "/" } else { name };
        Suggestion { text: format!("{folder}{label}"), is_whole: !label.ends_with('/'), label, ..Suggestion::default() }
    };
    found.into_iter().map(suggestion).collect()
}

pub fn suggest(app: &App, line: &str) -> Vec<Suggestion> {
    let Some((name, typed)) = line.split_once(' ') else { return matching_commands(&line.to_lowercase()) };
    let Some(argument) = commands::named(name).and_then(|command| command.argument) else { return Vec::new() };
    let with_name = |found: Suggestion| Suggestion { text: format!("{name} {}", found.text), ..found };
    arguments(app, argument.offer, typed.trim_start()).into_iter().map(with_name).collect()
}

fn matching_commands(typed: &str) -> Vec<Suggestion> {
    let rank = |command: &Command| {
        let is_exact = command.name == typed || command.aliases.contains(&typed);
        let fits = [
            is_exact,
            command.name.starts_with(typed),
            command.name.contains(typed),
            command.help.to_lowercase().contains(typed),
        ];
        // Nobody opens the palette to move a cursor.
        Some((fits.into_iter().position(|fits| fits)?, command.group == commands::Group::Moving))
    };
    let mut found: Vec<_> = commands::ALL.iter().filter_map(|command| Some((rank(command)?, command))).collect();
    found.sort_by_key(|(rank, _)| *rank);
    let suggestion = |command: &Command| Suggestion {
        label: command.usage(),
        keys: command.keys.first().map(ToString::to_string).unwrap_or_default(),
        ..Suggestion::whole(command.name).with_note(command.help)
    };
    found.into_iter().map(|(_, command)| suggestion(command)).collect()
}

fn arguments(app: &App, offer: Offer, typed: &str) -> Vec<Suggestion> {
    let model = &app.model;
    let parameter = |parameter: Parameter| {
        Suggestion::whole(parameter.name(model))
            .with_note(parameter.value(model).map(|value| value.to_string()).unwrap_or_default())
    };
    let metrics = || Metric::all(model).map(|metric| (metric, Suggestion::whole(metric.name(model))));
    let offers: Box<dyn Iterator<Item = Suggestion>> = match offer {
        Offer::Nothing => return Vec::new(),
        Offer::Path => return paths(Path::new("."), typed),
        Offer::Setting => Box::new(Parameter::all(model).map(|found| parameter(found).unfinished(" "))),
        Offer::NumericParameter => {
            Box::new(Parameter::all(model).filter(|found| found.dimension().is_some()).map(parameter))
        }
        Offer::Quantity => Box::new(
            Quantity::NAMES
                .map(Suggestion::whole)
                .into_iter()
                .chain(metrics().filter(|(metric, _)| !metric.needs_simulation()).map(|(_, found)| found)),
        ),
        Offer::Target => Box::new(metrics().map(|(_, found)| found).map(|found| {
            if found.text.ends_with("throughput") { found.unfinished(" >= ") } else { found.unfinished(" <= ") }
        })),
        Offer::Scenario => Box::new(
            [None]
                .into_iter()
                .chain((0..model.scenarios.len()).map(Some))
                .map(|index| Suggestion::whole(model.scenario_name(index).to_string())),
        ),
        Offer::Method => {
            Box::new(Choice::all().map(|choice| Suggestion::whole(choice.name()).with_note(choice.summary())))
        }
        Offer::Words(words) => Box::new(words.iter().copied().map(Suggestion::whole)),
    };
    let typed = typed.to_lowercase();
    offers.take(MOST_SEARCHED).filter(|found| found.label.to_lowercase().contains(&typed)).take(MOST).collect()
}
