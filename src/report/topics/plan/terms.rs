//! Sizes, changes and cases, as the sentences of a plan name them.

use crate::{
    analysis::plan::{Change, Plan, Sizing},
    model::{CenterField, Parameter, list},
    report::figures::{self, short},
};

impl Plan {
    pub(super) fn money(&self, amount: f64) -> String {
        figures::money(&self.model, amount)
    }

    /// `4`, or the name of a type.
    pub(super) fn value(&self, knob: Parameter, size: f64) -> String {
        match self.model.type_of_size(knob, size) {
            Some(own) => own.name.to_string(),
            None if knob.is_type() => "none".into(),
            None => short(size, 6),
        }
    }

    /// `4 copies`, or `type fast`.
    pub(super) fn counted(&self, knob: Parameter, size: f64) -> String {
        match knob.is_type() {
            true => format!("type {}", self.value(knob, size)),
            false => figures::amount(&self.model, knob, size),
        }
    }

    /// The center that `knob` belongs to, as `3 × fast`, if its type is chosen.
    fn typed(&self, knob: Parameter, sizing: &Sizing) -> Option<String> {
        let Parameter::Center(k, _) = knob else {
            return None;
        };
        let size = |field| {
            sizing
                .sizes
                .iter()
                .find(|(own, _)| *own == Parameter::Center(k, field))
        };
        let &(choice, index) = size(CenterField::Type)?;
        let copies = size(CenterField::Copies)
            .map_or(self.model.centers[k].copies.value(), |(_, copies)| *copies);
        Some(match self.model.type_of_size(choice, index) {
            Some(own) => format!("{} × {}", figures::grouped(copies), own.name),
            None => self.counted(Parameter::Center(k, CenterField::Copies), copies),
        })
    }

    /// What `sizing` has in place of the plan's sizes, as in `4 copies of Web`.
    pub(super) fn instead(&self, sizing: &Sizing) -> String {
        let sized = |change: Change| match self.typed(change.parameter, sizing) {
            Some(typed) => format!("{typed} for {}", self.owner(change.parameter)),
            None => self.sized(change.parameter, change.to),
        };
        let mut all: Vec<_> = sizing.changes_from(&self.after).map(sized).collect();
        all.dedup();
        list(all)
    }

    /// `, which costs 90`, or nothing without prices.
    pub(super) fn which_costs(&self, sizing: &Sizing) -> String {
        match self.is_priced() {
            true => format!(", which costs {}", self.money(sizing.cost)),
            false => String::new(),
        }
    }

    /// `Web from 3 to 4 copies`.
    pub(super) fn change(
        &self,
        Change {
            parameter,
            from,
            to,
        }: Change,
    ) -> String {
        let size = self
            .model
            .size
            .as_ref()
            .filter(|_| parameter == Parameter::SIZE);
        if let Some(size) = size {
            return match size.unit {
                Some(_) => format!("the size from {} to {}", short(from, 5), size.counted(to)),
                None => format!("the size to {}", size.counted(to)),
            };
        }
        if let Some((from, to)) = self
            .typed(parameter, &self.before)
            .zip(self.typed(parameter, &self.after))
        {
            return format!("{} from {from} to {to}", self.owner(parameter));
        }
        format!(
            "{} from {} to {}",
            self.owner(parameter),
            figures::grouped(from),
            self.counted(parameter, to)
        )
    }

    pub(super) fn case_name(&self, case: usize) -> String {
        let situation = &self.cases[case].situation;
        let is_named = self.request.scope.required.len() > 1 || self.covers_a_profile();
        match situation.loss(&self.model) {
            loss if is_named => situation.title_with(loss),
            Some(loss) => loss,
            None if self.request.scope.requirements().spare_copy => "nothing lost".into(),
            None => situation.title(),
        }
    }

    /// The sizes that scenarios give outright and that `stand` or not, and what to do about them.
    pub(super) fn own_sizes_in_words(&self, stand: bool) -> Option<(String, &'static str)> {
        let own: Vec<_> = self.own_sizes(stand).collect();
        let remedy = match (own.iter().all(|(_, knob)| knob.is_type()), stand) {
            (true, true) => "To have a scenario follow the plan, take the type out of it.",
            (true, false) => {
                "To plan for a scenario's own type, add the scenario to the requirements."
            }
            (false, _) => {
                "To have a scenario follow the plan, write its change as a share, such as -33%."
            }
        };
        let named =
            |(name, knob): &(&str, Parameter)| format!("{} in {name}", knob.name(&self.model));
        (!own.is_empty()).then(|| (list(own.iter().map(named)), remedy))
    }

    /// ` (Sale day)`, where there are several cases.
    pub(super) fn in_case(&self, case: usize) -> String {
        if self.cases.len() > 1 {
            format!(" ({})", self.case_name(case))
        } else {
            String::new()
        }
    }

    /// `4 copies of Web`, or `14 workers`.
    pub(super) fn sized(&self, knob: Parameter, size: f64) -> String {
        match knob {
            Parameter::SIZE => self.counted(knob, size),
            _ => format!("{} of {}", self.counted(knob, size), self.owner(knob)),
        }
    }
}
