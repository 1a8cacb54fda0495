//! The `plan` command.

use anyhow::Result;

use super::{
    Status,
    arguments::{self, Changes},
    input::{self, Loaded},
    output::{show, tell, warn, write_file},
    usage,
};
use crate::{
    analysis::{
        Evaluator,
        plan::{Extent, PlanRequest, Varied},
    },
    model::limits,
    report::{charts, render::svg},
};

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
    loaded.warn_of_unpriced_gains();
    let mut scope = planning.requiring.scope(&loaded)?;
    let named = arguments
        .scenario
        .iter()
        .map(|name| loaded.document.model.scenario_index(name));
    scope.require(
        named
            .collect::<Result<Vec<_>, _>>()
            .map_err(usage("--scenario"))?,
    );
    let mut request = PlanRequest::within(scope);
    if arguments.chart.is_some() {
        request.extent = Extent::WithCharts;
    }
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
    show(&plan, arguments.printing.format).map(|done| {
        if plan.holds() {
            done
        } else {
            Status::TargetMissed
        }
    })
}
