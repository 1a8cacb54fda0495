//! Creating, renaming, deleting and switching scenarios.

use anyhow::anyhow;

use crate::{
    model::{Entries, Literal, Name, Scenario, unused_name},
    report::Tone,
    tui::{
        app::{App, Done},
        key::cycled,
        sheet::fresh,
    },
};

impl App {
    pub fn switch_scenario(&mut self, scenario: Option<usize>) -> Done {
        if scenario != self.scenario {
            self.remember_results();
            (self.scenario, self.history.run) = (scenario, None);
            self.refresh();
        }
        Ok(())
    }

    pub fn next_scenario(&mut self, forward: bool) -> Done {
        let all: Vec<_> = [None].into_iter().chain((0..self.model.scenarios.len()).map(Some)).collect();
        anyhow::ensure!(all.len() > 1, "there are no scenarios yet; press s to add one");
        self.switch_scenario(cycled(&all, &self.scenario, forward))
    }

    fn required_scenario(&self) -> anyhow::Result<usize> {
        self.scenario.ok_or_else(|| anyhow!("this is the base model; press ] to switch to a scenario"))
    }

    /// The present scenario's overrides, or none for the base.
    pub(super) fn overrides(&self) -> Entries<Literal> {
        self.scenario.map(|index| self.model.scenarios[index].set.clone()).unwrap_or_default()
    }

    /// Adds a scenario, under `name` or the nearest free one, and switches to it.
    pub(super) fn add_scenario_with(&mut self, name: &str, set: Entries<Literal>) -> Done {
        let base = Name::lossy(Scenario::BASE);
        let name = unused_name(name, self.model.scenario_names().chain([&base]));
        self.change(&format!("add the scenario {name}"), None, |model| {
            model.scenarios.push(Scenario { set, ..Scenario::new(name.clone()) }.into());
            model.validate_sizes()
        })?;
        self.switch_scenario(self.model.scenarios.len().checked_sub(1))?;
        self.say(Tone::Plain, "Edits in this scenario override the base. [ and ] switch, c compares.");
        Ok(())
    }

    pub fn add_scenario(&mut self, name: &str) -> Done {
        self.add_scenario_with(&fresh(name, None, self.model.scenario_names())?, Entries::default())
    }

    pub fn duplicate_scenario(&mut self) -> Done {
        let name = self.scenario.map_or("Scenario", |index| &self.model.scenarios[index].name).to_owned();
        self.add_scenario_with(&name, self.overrides())
    }

    pub fn rename_scenario(&mut self, name: &str) -> Done {
        let index = self.required_scenario()?;
        let name = fresh(name, Some(&self.model.scenarios[index].name), self.model.scenario_names())?;
        self.change("rename a scenario", None, |model| {
            model.scenario_mut(index).name = name;
            Ok(())
        })
    }

    pub fn delete_scenario(&mut self) -> Done {
        let index = self.required_scenario()?;
        let name = self.model.scenarios[index].name.clone();
        self.change(&format!("delete the scenario {name}"), None, |model| {
            model.scenarios.remove(index);
            Ok(())
        })?;
        self.say(Tone::Plain, format!("Deleted the scenario {name}. u undoes."));
        Ok(())
    }
}
