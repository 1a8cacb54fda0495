//! What the palette suggests for the text so far.

use std::path::Path;

use super::{
    commands::{self, Command, Offer},
    modes::{
        Suggestion,
        menu::{MOST_SEARCHED, MOST_SUGGESTED, paths},
    },
};
use crate::{
    model::{Dimension, Metric, Model, Parameter},
    report::charts::Plotted,
    solver::Choice,
};

pub fn suggest(model: &Model, line: &str) -> Vec<Suggestion> {
    let Some((name, typed)) = line.split_once(' ') else {
        return matching_commands(&line.to_lowercase());
    };
    let Some(argument) = commands::named(name).and_then(Command::argument) else {
        return Vec::new();
    };
    let with_name = |found: Suggestion| Suggestion {
        text: format!("{name} {}", found.text),
        ..found
    };
    arguments(model, argument.offer, typed.trim_start())
        .into_iter()
        .map(with_name)
        .collect()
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
        let only_moves = commands::MOVING
            .iter()
            .any(|moving| moving.name == command.name);
        Some((fits.into_iter().position(|fits| fits)?, only_moves))
    };
    let mut found: Vec<_> = commands::all()
        .filter_map(|command| Some((rank(command)?, command)))
        .collect();
    found.sort_by_key(|(rank, _)| *rank);
    let suggestion = |command: &Command| Suggestion {
        label: command.usage(),
        keys: command
            .keys
            .first()
            .map(ToString::to_string)
            .unwrap_or_default(),
        ..Suggestion::whole(command.name).with_note(command.help)
    };
    found
        .into_iter()
        .map(|(_, command)| suggestion(command))
        .collect()
}

fn arguments(model: &Model, offer: Offer, typed: &str) -> Vec<Suggestion> {
    let parameter = |parameter: Parameter| {
        Suggestion::whole(parameter.name(model)).with_note(
            parameter
                .value(model)
                .map(|value| value.to_string())
                .unwrap_or_default(),
        )
    };
    let result = |metric: Metric| Suggestion::whole(metric.name(model));
    // A rate is wanted high, and everything else low.
    let target = |metric: Metric| {
        result(metric).unfinished(if metric.dimension() == Dimension::Rate {
            " >= "
        } else {
            " <= "
        })
    };
    let offers: Box<dyn Iterator<Item = Suggestion>> = match offer {
        Offer::Nothing => return Vec::new(),
        Offer::Path => return paths(Path::new("."), typed),
        Offer::Setting => {
            Box::new(Parameter::all(model).map(|found| parameter(found).unfinished(" ")))
        }
        Offer::NumericParameter => Box::new(
            Parameter::all(model)
                .filter(|found| found.dimension().is_some())
                .map(parameter),
        ),
        Offer::Quantity => Box::new(
            Plotted::NAMES
                .map(Suggestion::whole)
                .into_iter()
                .chain(Metric::all(model).map(result)),
        ),
        Offer::Target => Box::new(Metric::all(model).map(target)),
        Offer::Scenario => Box::new(
            model
                .base_and_scenarios()
                .map(|scenario| Suggestion::whole(model.scenario_name(scenario))),
        ),
        Offer::Method => Box::new(
            Choice::all()
                .map(|choice| Suggestion::whole(choice.name()).with_note(choice.summary())),
        ),
        Offer::Words(words) => Box::new(words.iter().copied().map(Suggestion::whole)),
    };
    let typed = typed.to_lowercase();
    offers
        .take(MOST_SEARCHED)
        .filter(|found| found.label.to_lowercase().contains(&typed))
        .take(MOST_SUGGESTED)
        .collect()
}
