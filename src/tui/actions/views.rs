//! What the results pane shows.

use anyhow::anyhow;

use crate::{
    analysis::advice::Upgrade,
    model::{Name, Parameter, choose},
    report::Tone,
    solver::{Choice, bounds::Subject},
    tui::{
        app::{App, Done, Pane},
        jobs::Detail,
        key::{cycled, moved},
        layout::{self, Screen},
        listing::Listing,
        render,
        sheet::Sheet,
    },
};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Tab {
    #[default]
    Summary,
    Details,
    Queue,
    Compare,
    Capacity,
    Advice,
    Simulation,
    Errors,
}

#[derive(Clone, Debug, Default)]
pub struct ResultsPane {
    pub tab: Tab,
    /// Lines scrolled away, and columns after the first.
    pub top: usize,
    pub left: usize,
    /// Among the upgrades.
    pub selected: usize,
    /// Whose capacity is shown, unless it is the load's.
    pub searched: Option<Parameter>,
}

/// A summary with this many lines has room for the upgrades too.
const ROOMY: u16 = 20;

impl App {
    pub fn tabs(&self) -> Vec<Tab> {
        let all = [
            Tab::Summary,
            Tab::Details,
            Tab::Queue,
            Tab::Compare,
            Tab::Capacity,
            Tab::Advice,
            Tab::Simulation,
            Tab::Errors,
        ];
        all.into_iter()
            .filter(|&tab| tab != Tab::Errors || !self.model.measurements.is_empty() || self.pane.tab == tab)
            .collect()
    }

    pub fn show_tab(&mut self, tab: Tab) {
        if tab != self.pane.tab {
            self.pane = ResultsPane { tab, searched: self.pane.searched, ..ResultsPane::default() };
        }
    }

    /// The key that shows a view also puts it away.
    pub fn toggle_tab(&mut self, tab: Tab) {
        self.show_tab(if self.pane.tab == tab { Tab::Summary } else { tab });
        if self.pane.tab == Tab::Advice || self.zoomed {
            self.focus = Pane::Results;
        }
    }

    /// Undoes one layer of what is going on.
    pub fn back(&mut self) {
        if self.errands.progress().is_some() {
            self.errands.cancel();
            self.say(Tone::Plain, format!("Stopped {}.", self.errand));
        } else if self.stop_simulation() {
            self.say(Tone::Plain, "Stopped the simulation.");
        } else if !std::mem::take(&mut self.zoomed) {
            self.chart.cursor = None;
            self.show_tab(Tab::Summary);
        }
    }

    pub fn show_measurements(&mut self) -> Done {
        self.show_tab(Tab::Errors);
        self.visit(Sheet::Measurements)
    }

    pub fn choose_method(&mut self, name: &str) -> Done {
        let names: Vec<_> = Choice::all().map(Choice::name).collect();
        self.choice = Choice::all().nth(choose(name, &names)?).unwrap_or_default();
        self.remember_results();
        Ok(())
    }

    pub fn next_tab(&mut self, forward: bool) {
        self.show_tab(cycled(&self.tabs(), &self.pane.tab, forward));
    }

    /// Whose response time the summary and the advice are about.
    pub fn subject(&self) -> Subject {
        if self.workload < self.model.workloads.len() { Subject::Workload(self.workload) } else { Subject::System }
    }

    pub fn detail(&self) -> Detail {
        let height = || Screen::of(self).rect(Pane::Results).map_or(0, |rect| layout::inside(rect).height);
        match self.pane.tab {
            Tab::Summary if height() >= ROOMY => Detail::Upgrades(self.subject()),
            Tab::Summary | Tab::Simulation => Detail::Nothing,
            Tab::Details => Detail::Tables { workload: self.workload },
            Tab::Queue => Detail::Queue { center: self.center, rows: height().saturating_sub(3).into() },
            Tab::Compare => Detail::Compare,
            Tab::Capacity => {
                Detail::Capacity(self.pane.searched.unwrap_or_else(|| Parameter::overall_load(&self.model)))
            }
            Tab::Advice => Detail::Advice(self.subject()),
            Tab::Errors => Detail::Measurements,
        }
    }

    /// The text of any view but the summary.
    pub fn listing(&self) -> Option<&Listing> {
        match self.pane.tab {
            Tab::Simulation => self.simulation.listing.as_ref(),
            _ => self.results.detail.value.as_ref().map(|view| &view.listing),
        }
    }

    pub fn upgrades(&self) -> &[Upgrade] {
        self.results.detail.value.as_ref().filter(|_| self.pane.tab == Tab::Advice).map_or(&[], |view| &view.upgrades)
    }

    /// In the advice, the selection moves first, and the text scrolls on beyond it.
    pub fn scroll_results(&mut self, rows: isize) {
        let Some(area) = Screen::of(self).rect(Pane::Results).map(layout::inside) else { return };
        let (height, selected) =
            (usize::from(area.height).max(1), moved(self.pane.selected, rows, self.upgrades().len()));
        // The header and the present state come before the upgrades.
        if selected != self.pane.selected && self.pane.top <= self.pane.selected + 2 {
            self.pane.selected = selected;
            self.pane.top = self.pane.top.min(selected).max((selected + 3).saturating_sub(height));
        } else {
            self.pane.top = moved(self.pane.top, rows, (render::result_lines(self, area) + 1).saturating_sub(height));
        }
    }

    pub fn scroll_results_sideways(&mut self, right: bool) {
        self.pane.left = moved(
            self.pane.left,
            if right { 1 } else { -1 },
            self.listing().map_or(0, Listing::most_columns).saturating_sub(1),
        );
    }

    pub fn adopt_upgrade(&mut self) -> Done {
        let upgrade = self.upgrades().get(self.pane.selected).filter(|_| !self.results.detail.is_stale()).cloned();
        let upgrade = upgrade.ok_or_else(|| anyhow!("press i for the upgrades, and choose one"))?;
        let mut set = self.overrides();
        set.retain(|entry| Parameter::resolve(&self.model, &entry.key) != Ok(upgrade.parameter));
        set.put(Name::compound(&upgrade.parameter.name(&self.model))?, upgrade.value);
        let title = self.scenario.map_or(upgrade.title.clone(), |_| {
            format!("{}, {}", self.model.scenario_name(self.scenario), upgrade.title)
        });
        self.add_scenario_with(&title, set)?;
        self.show_tab(Tab::Summary);
        Ok(())
    }

    /// For the parameter named, or else the cell under the cursor, or else the load. Again puts it away.
    pub fn find_capacity(&mut self, name: &str) -> Done {
        let here = || self.field().and_then(|field| field.parameter(&self.model));
        let parameter = if name.is_empty() { here() } else { Some(Parameter::resolve(&self.model, name)?) };
        let again = std::mem::replace(&mut self.pane.searched, parameter) == parameter
            && self.pane.tab == Tab::Capacity
            && name.is_empty();
        self.show_tab(if again { Tab::Summary } else { Tab::Capacity });
        Ok(())
    }
}
