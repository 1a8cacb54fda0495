//! The one way that a model changes, and undo.

use anyhow::anyhow;

use crate::{
    formats::Document,
    model::{DemandField, Literal, Model, ModelError, Name, Parameter, WorkloadField, list},
    report::Tone,
    tui::{
        app::{App, Done},
        history::Run,
        sheet::{Field, RowEdit, Sheet},
    },
};

/// Whether setting `later` decides all that `earlier` does.
pub(super) fn is_replaced_by(earlier: Parameter, later: Parameter) -> bool {
    match (earlier, later) {
        (Parameter::Demand { workload, center, .. }, Parameter::Demand { field: DemandField::Demand, .. }) => {
            later == Parameter::Demand { workload, center, field: DemandField::Demand }
        }
        _ => earlier == later,
    }
}

/// Makes `scenario` give `parameter` this value.
fn record_override(base: &mut Model, scenario: usize, parameter: Parameter, value: &Literal) -> Result<(), ModelError> {
    let shown = base.in_scenario(Some(scenario))?;
    shown.clone().set(parameter, value)?;
    let (name, named) = (Name::compound(&parameter.name(&shown))?, |key: &Name| Parameter::resolve(&shown, key).ok());
    let set = &mut base.scenario_mut(scenario).set;
    let same = set.iter().position(|entry| named(&entry.key) == Some(parameter));
    // An entry keeps its place and its comments, unless a later `load` or `mix` would change the value again.
    let scales = |key: &Name| matches!(named(key), Some(Parameter::Load | Parameter::Workload(_, WorkloadField::Mix)));
    let kept = same.filter(|&at| !set[at + 1..].iter().any(|entry| scales(&entry.key))).map(|at| set[at].key.clone());
    set.retain(|entry| {
        Some(&entry.key) == kept.as_ref() || named(&entry.key).is_none_or(|other| !is_replaced_by(other, parameter))
    });
    let key = kept.unwrap_or(name);
    set.put(key.clone(), value.clone());

    // Going back to the base's value is no override.
    let mut without = base.clone();
    without.scenario_mut(scenario).set.delete(&key);
    if parameter != Parameter::Load
        && without.in_scenario(Some(scenario)).is_ok_and(|model| parameter.value(&model).as_ref() == Some(value))
    {
        *base = without;
    }
    base.in_scenario(Some(scenario)).map(drop)
}

/// Sets a cell: as an override if there is a scenario and it can be one, and else in the base.
pub(super) fn set_field(base: &mut Model, scenario: Option<usize>, field: Field, text: &str) -> Result<(), ModelError> {
    match (field, scenario) {
        (Field::Parameter(parameter), Some(scenario)) => {
            record_override(base, scenario, parameter, &Literal::typed(text))
        }
        _ => field.set(base, text),
    }
}

impl App {
    /// The latest kept document after `edit`, and what had to go with it.
    pub(super) fn edited(
        &self,
        edit: impl FnOnce(&mut Model) -> Result<(), ModelError>,
    ) -> Result<(Document, Vec<String>), ModelError> {
        let mut document = self.history.document().clone();
        let dropped = document.model.edit(edit)?;
        Ok((document, dropped))
    }

    /// One undoable step, or the continuation of a `run` of them.
    pub fn change(
        &mut self,
        label: &str,
        run: Option<Run>,
        edit: impl FnOnce(&mut Model) -> Result<(), ModelError>,
    ) -> Done {
        let (document, dropped) = self.edited(edit)?;
        self.commit(document, label, run);
        if !dropped.is_empty() {
            self.say(Tone::Warning, format!("Also removed, since it no longer applies: {}. u undoes.", list(dropped)));
        }
        Ok(())
    }

    pub fn commit(&mut self, document: Document, label: &str, run: Option<Run>) {
        let draft = self.draft.take();
        if document == *self.history.document() {
            return draft.map_or((), |_| self.refresh());
        }
        if draft.is_none() && !self.history.continues(run) {
            self.remember_results();
        }
        let place = self.place();
        self.scenario = self.scenario.and_then(|index| self.model.follow_scenario(index, &document.model));
        self.history.push(document, label, place, run);
        self.refresh();
    }

    /// Makes the figures on screen the ones that the next are compared with.
    pub fn remember_results(&mut self) {
        self.baseline = self.results.solved().cloned();
    }

    /// Shows the results of a document that is still being typed.
    pub(super) fn preview(&mut self, document: Document) {
        self.scenario = self.scenario.and_then(|index| self.model.follow_scenario(index, &document.model));
        if self.draft.replace(document).is_none() {
            self.remember_results();
        }
        self.refresh();
    }

    pub(super) fn drop_draft(&mut self) {
        if self.draft.take().is_some() {
            self.baseline = None;
            self.refresh();
        }
    }

    pub fn undo(&mut self, back: bool) -> Done {
        let (verb, done) = if back { ("undo", "Undid") } else { ("redo", "Redid") };
        let (label, place) = self.history.travel(back).ok_or_else(|| anyhow!("there is nothing to {verb}"))?;
        (self.focus, self.scenario) = (place.pane, place.scenario);
        self.remember_results();
        self.refresh();
        if let Some(sheet) = self.sheet() {
            self.cursors[sheet as usize] = place.cursor;
        }
        self.say(Tone::Plain, format!("{done}: {label}."));
        Ok(())
    }

    /// `PARAMETER VALUE` or `PARAMETER=VALUE`. Both may hold spaces.
    pub fn set_by_name(&mut self, text: &str) -> Done {
        let mut splits =
            text.match_indices(['=', ' ']).map(|(at, _)| (&text[..at], text[at + 1..].trim().trim_start_matches('=')));
        let Some((parameter, value)) =
            splits.clone().find_map(|(name, value)| Some((Parameter::resolve(&self.model, name).ok()?, value)))
        else {
            Parameter::resolve(&self.model, splits.next_back().map_or(text, |(name, _)| name))?;
            return Err(anyhow!("expected a parameter and its value, as in: set users 1200"));
        };
        self.set_parameter(parameter, value)
    }

    pub fn add_target(&mut self, text: &str) -> Done {
        let (sheet, row, mut model) = (Sheet::Targets, self.model.targets.len(), self.model.clone());
        self.grid(sheet).edit_rows(&mut model, RowEdit::Add, row.saturating_sub(1))?;
        self.change("add a target", None, |base| {
            base.targets = model.targets;
            Field::Target(row).set(base, text)
        })
    }

    pub fn set_growth(&mut self, text: &str) -> Done {
        self.change("set the growth", None, |base| base.set_about(crate::model::AboutField::Growth, text))
    }

    pub(super) fn set_parameter(&mut self, parameter: Parameter, value: &str) -> Done {
        let (label, scenario) = (format!("set {} to {}", parameter.name(&self.model), value.trim()), self.scenario);
        self.change(&label, None, |base| set_field(base, scenario, Field::Parameter(parameter), value))
    }
}
