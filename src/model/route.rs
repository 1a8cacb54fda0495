//! A workload's route, as the user writes it: steps, and the chances of going from one to the next.

use serde::Deserialize;

use super::{
    Dimension, Entries, Field, FieldValue, Flow, Literal, ModelError, Name, Path, Ratio, RowId,
    Time, Workload, error::refuse, field::fields, lookup::index_of, split_list,
};

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Step {
    #[serde(skip)]
    pub id: RowId,
    #[serde(default)]
    pub step: Option<Name>,
    pub center: Name,
    #[serde(default = "StepField::service")]
    pub service: Time,
    #[serde(default)]
    pub next: Entries<Ratio>,
}

fields! {
    /// The inputs of a step, in the order of their columns.
    pub enum StepField of Step besides [id, step, center, next] {
        Service in service: Time = Time::whole(0) => Field::number("service", Dimension::Time)
            .essential()
            .column("Service")
            .help("Service that one visit to this step needs, without waiting."),
        Next => Field::text("next")
            .expecting("steps and their chances, such as Disk 0.7, Cache 20%")
            .optional()
            .column("Next")
            .help("Where a request goes next, by chance. What is left of 1 ends it."),
    }
}

impl Step {
    pub fn new(center: Name, service: Time) -> Self {
        Self {
            id: RowId::default(),
            step: None,
            center,
            service,
            next: Entries::default(),
        }
    }

    pub fn name(&self) -> &Name {
        self.step.as_ref().unwrap_or(&self.center)
    }

    pub fn value(&self, field: StepField) -> Option<Literal> {
        if field != StepField::Next {
            return field.of(self)?.written();
        }
        let branches: Vec<_> = self
            .next
            .iter()
            .map(|branch| format!("{} {}", branch.key, branch.value))
            .collect();
        Some(Literal::text(&branches.join(", ")))
    }
}

impl Workload {
    pub fn step_names(&self) -> impl Iterator<Item = &Name> + Clone {
        self.route.iter().map(Step::name)
    }

    pub(super) fn set_step(
        &mut self,
        step: usize,
        field: StepField,
        value: &Literal,
    ) -> Result<(), ModelError> {
        if field != StepField::Next {
            return field.assign(&mut self.route[step], value);
        }
        self.route[step].next = self.parse_branches(&value.to_string(), &self.route[step].next)?;
        Ok(())
    }

    /// Reads branches typed as `Disk 0.9, Cache 10%`. A lone name means all requests.
    fn parse_branches(
        &self,
        text: &str,
        old: &Entries<Ratio>,
    ) -> Result<Entries<Ratio>, ModelError> {
        let mut branches = Entries::default();
        for part in split_list(text.trim().trim_matches(['{', '}']), |part| {
            self.branch(part).is_ok()
        }) {
            let (step, probability) = self.branch(&part)?;
            if branches.find(&step).is_some() {
                refuse!("`{step}` is listed twice; keep one");
            }
            branches.put(step, probability);
        }
        branches.keep_identities(old);
        Ok(branches)
    }

    fn branch(&self, text: &str) -> Result<(Name, Ratio), ModelError> {
        let step = |name: &str| {
            let name = name.trim().trim_end_matches([':', '=']);
            let index = |name: &str| index_of("step", name, self.step_names());
            index(name)
                .or_else(|_| index(name.trim_matches('"')))
                .map(|index| self.route[index].name().clone())
        };
        let text = text.trim();
        let split = text
            .rsplit_once([' ', ':', '='])
            .and_then(|(name, probability)| Some((name, Ratio::parse(probability).ok()?)));
        match split {
            Some((name, probability)) if step(name).is_ok() || step(text).is_err() => {
                Ok((step(name)?, probability))
            }
            _ => Ok((step(text)?, Ratio::one())),
        }
    }

    /// The demand at `center` that the route adds up to.
    pub(super) fn routed_demand(&self, center: &Name) -> Option<f64> {
        let visits = Flow::step_visits(self, &Path::default()).ok()?;
        let here = self
            .route
            .iter()
            .zip(visits)
            .filter(|(step, _)| step.center == *center);
        Some(
            here.map(|(step, visits)| visits * step.service.value())
                .sum(),
        )
    }
}
