//! The `timeline` command.

use anyhow::Result;

use super::{
    Status, Usage, arguments,
    input::{Loaded, label, located},
    output::{show, tell, with_progress, write_file, write_model},
    usage,
};
use crate::{
    analysis::{
        Evaluator,
        timeline::{Imported, USUAL_SPIKE},
    },
    formats::{self, measured::Reading},
    model::Profile,
    report::{charts, render::svg},
    solver::Choice,
};

pub fn timeline(arguments: &arguments::Timeline) -> Result<Status> {
    let loaded = Loaded::read(&arguments.input)?;
    let profile = match (&arguments.spike, &arguments.traffic) {
        (Some(text), _) => Profile::spike(text).map_err(usage("--spike"))?,
        (None, Some(path)) => measured(&loaded, path, arguments.column.as_deref())?,
        (None, None) if loaded.model.profile.is_empty() => {
            return Err(Usage(format!(
                "{} has no profile; add one to it, or ask about a burst with --spike '{USUAL_SPIKE}'",
                loaded.label
            )).into());
        }
        (None, None) => loaded.model.profile.clone(),
    };
    let timeline = loaded.ask("following", Evaluator::command(Choice::Auto), |study| {
        study.timeline(&profile)
    })?;
    if let Some(path) = &arguments.save {
        let mut model = loaded.document.model.clone();
        model.profile = profile;
        write_model(path, &loaded.edited(model), formats::Format::Ron)?;
    }
    if let Some(path) = &arguments.chart {
        write_file(path, &svg::render(&charts::timeline(&timeline)))?;
    }
    show(&timeline, arguments.printing.format)
}

fn measured(loaded: &Loaded, path: &std::path::Path, column: Option<&str>) -> Result<Profile> {
    let traffic = with_progress("reading", |control| {
        Reading::of_path(path, control)?.traffic(column)
    })
    .map_err(|error| located(&label(path), &error))?;
    for remark in &traffic.remarks {
        tell(
            if remark.is_warning { "warning" } else { "note" },
            &remark.text,
        );
    }
    let imported =
        Imported::of(&loaded.model, &traffic.spans).map_err(|failure| loaded.explain(failure))?;
    tell("note", &imported.summary());
    Ok(imported.profile)
}
