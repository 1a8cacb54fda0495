//! The `plan` command.

use anyhow::Result;

use super::{
    Status, Usage,
    arguments::{self, Changes, Planning},
    input::{self, Loaded},
    output::{show, tell, warn, write_file},
    usage,
};
use crate::{
    analysis::{
        Evaluator,
        compare::Alternative,
        plan::{PlanRequest, Varied},
    },
    model::limits,
    report::{charts, render::svg},
};

impl Planning {
    /// `loaded` has the targets and the growth already.
    pub(super) fn request(&self, loaded: &Loaded) -> Result<PlanRequest> {
        let request = PlanRequest {
            varied: Varied::usual(&loaded.model, &loaded.document.model),
            name: loaded.model.scenario_name(loaded.scenario).into(),
            months: self.months,
            spares_a_copy: self.spare_copy,
            ..PlanRequest::default()
        };
        request
            .traffic(&loaded.model)
            .map_err(|failure| Usage(format!("--months: {failure}")))?;
        Ok(request)
    }
}

pub fn plan(arguments: &arguments::Plan) -> Result<Status> {
    let planning = &arguments.planning;
    let changes = Changes {
        scenario: arguments.scenario.first().cloned(),
        set: arguments.set.clone(),
    };
    let bytes = input::bytes(&arguments.file, limits::FILE_BYTES)?;
    let loaded = Loaded::from_bytes(&arguments.file, &bytes, &changes)?
        .with_targets(&planning.target, planning.growth.as_deref())?;
    loaded.require_targets()?;
    let mut request = planning.request(&loaded)?;
    request.others = other_scenarios(arguments, &loaded)?;
    request.with_charts = arguments.chart.is_some();
    if !arguments.vary.is_empty() {
        let varied = arguments
            .vary
            .iter()
            .map(|text| Varied::parse(&loaded.model, text));
        request.varied = varied.collect::<Result<_, _>>().map_err(usage("--vary"))?;
    }
    let plan = loaded.ask(
        "planning",
        Evaluator::command(arguments.solving.method),
        |study| study.plan(&request),
    )?;
    let Some(met) = plan.met() else {
        if arguments.chart.is_some() {
            tell("note", "There is no plan, so no chart was written.");
        }
        // The status is the answer, whatever becomes of the output.
        let _ = show(&plan, arguments.printing.format);
        return Ok(Status::TargetMissed);
    };
    warn(&met.solved.solution.warnings);
    if let Some(path) = &arguments.chart {
        write_file(path, &svg::render(&charts::plan(&plan)))?;
    }
    show(&plan, arguments.printing.format)
}

fn other_scenarios(arguments: &arguments::Plan, loaded: &Loaded) -> Result<Vec<Alternative>> {
    let base = &loaded.document.model;
    let named = arguments
        .scenario
        .iter()
        .map(|name| base.scenario_index(name));
    let named = named
        .collect::<Result<Vec<_>, _>>()
        .map_err(usage("--scenario"))?;
    let is_wanted = |scenario: &_| {
        *scenario != loaded.scenario && (arguments.all_scenarios || named.contains(scenario))
    };
    let alternative = |scenario| {
        let mut model = base.in_scenario(scenario)?;
        input::apply(&mut model, &arguments.set)?;
        model.targets = loaded.model.targets.clone();
        Ok(Alternative {
            name: base.scenario_name(scenario).into(),
            model,
        })
    };
    base.base_and_scenarios()
        .filter(is_wanted)
        .map(alternative)
        .collect()
}
