//! The commands that answer questions about a model.

use std::path::Path;

use anyhow::{Result, anyhow};

use super::{
    Status, Usage,
    arguments::{self, Changes, Either, Format},
    input::{self, Loaded},
    output::{print, show, warn, with_progress, write_file},
    usage,
};
use crate::{
    analysis::{
        self, Evaluator, Outcome, Series, Study,
        capacity::Finding,
        compare::{Alternative, Comparison, Scenarios},
        curves::Request,
        plan::PlanRequest,
        requirements::Audit,
        trial::Simulated,
    },
    model::{Growth, Layers, Model, Parameter, Sweep, Target, TargetRow, limits},
    report::{
        Block, Topic,
        charts::Plotted,
        render::{markdown, text},
        topics::{
            page::{Page, PageFormat},
            sweep::Swept,
        },
    },
    solver::{Control, Solution, bounds::Subject},
};

/// A sweep keeps every result of every point, which bounds points × centers × workloads.
const MOST_SWEPT_PAIRS: usize = 3_000_000;
const MOST_SIMULATED_POINTS: usize = 500;

impl Loaded {
    fn run<T>(
        &self,
        doing: &'static str,
        work: impl FnOnce(&Model, &Control) -> Outcome<T>,
    ) -> Result<T> {
        with_progress(doing, |control| work(&self.model, control))
            .map_err(|failure| self.explain(failure))
    }

    pub(super) fn ask<T>(
        &self,
        doing: &'static str,
        evaluator: Evaluator,
        question: impl FnOnce(&Study) -> Outcome<T>,
    ) -> Result<T> {
        self.run(doing, |model, control| {
            question(&Study::new(model, evaluator, control))
        })
    }

    /// Targets from the command line replace the model's own.
    pub(super) fn with_targets(mut self, targets: &[String], growth: Option<&str>) -> Result<Self> {
        if !targets.is_empty() {
            targets
                .iter()
                .try_for_each(|text| Target::parse(&self.model, text).map(drop))
                .map_err(usage("--target"))?;
            self.model.targets = targets.iter().map(|text| TargetRow::new(text)).collect();
        }
        if let Some(text) = growth {
            Growth::parse(text).map_err(usage("--growth"))?;
            self.model.growth = Some(text.into());
        }
        Ok(self)
    }

    pub(super) fn require_targets(&self) -> Result<()> {
        if self.model.parsed_targets()?.is_empty() {
            let label = &self.label;
            return Err(Usage(format!(
                "{label} has no targets; add some to it, or give one with --target 'response_time \
                 <= 2s'"
            ))
            .into());
        }
        Ok(())
    }
}

impl Either {
    fn evaluator(&self) -> Evaluator {
        let mut evaluator = match self.simulate {
            true => Evaluator::simulating(self.simulating.settings()),
            false => Evaluator::command(self.common.solving.method),
        };
        evaluator.choice = self.common.solving.method;
        evaluator.settings = self.simulating.settings();
        evaluator
    }
}

/// Checked solutions differ only in their errors, which their rows give. The worst speaks for them.
fn warnings_of<'a>(solutions: impl Iterator<Item = &'a Solution>) -> Vec<String> {
    let (checked, others): (Vec<_>, Vec<_>) =
        solutions.partition(|solution| solution.accuracy().basis.is_checked());
    let error = |solution: &Solution| solution.error.unwrap_or(0.0);
    let worst = checked
        .into_iter()
        .max_by(|a, b| error(a).total_cmp(&error(b)));
    others
        .into_iter()
        .chain(worst)
        .flat_map(|solution| solution.warnings.clone())
        .collect()
}

pub fn solve(arguments: &arguments::Solve) -> Result<Status> {
    let question = |study: &Study| match arguments.printing.format {
        // The table of figures has no place for the headroom or the percentiles.
        Format::Csv => study.solve_for_means(),
        Format::Table | Format::Json | Format::Markdown => study.solve_with_headroom(),
    };
    let loaded = Loaded::read(&arguments.input)?;
    let evaluator = Evaluator::command(arguments.solving.method);
    let solved = loaded.ask("solving", evaluator.clone(), question)?;
    warn(&solved.solution.warnings);
    loaded.warn_of_unpriced_gains();
    let format = arguments.printing.format;
    show(&solved, format)?;
    let scope = arguments::Requiring::default().scope(&loaded).ok();
    // A reader who sees the targets met should learn where they are not. Scripts have `check`.
    if let Some(scope) = scope.filter(|scope| {
        scope.base.has_other_cases() && matches!(format, Format::Table | Format::Markdown)
    }) {
        let quick = evaluator
            .within(analysis::Budget::ASIDE)
            .within(analysis::Budget::ANALYTIC);
        let audit = loaded.ask("checking", quick, |study| {
            Audit::of(study, &scope, Some((loaded.scenario, &solved)))
        })?;
        let blocks = Vec::from_iter(audit.misses_elsewhere().map(Block::Note));
        let text = if format == Format::Table {
            text::render(&blocks)
        } else {
            markdown::render(&blocks)
        };
        if !text.is_empty() {
            print(format!("\n{text}").as_bytes())?;
        }
    }
    Ok(Status::Done)
}

pub fn sweep(arguments: &arguments::Sweep) -> Result<Status> {
    let loaded = Loaded::read(&arguments.either.common.input)?.varying(arguments.vary.as_deref());
    let evaluator = arguments.either.evaluator();
    let sweep = match &arguments.vary {
        Some(text) => Sweep::parse(&loaded.model, text).map_err(usage("--vary"))?,
        None => loaded
            .model
            .parsed_sweep()?
            .ok_or_else(|| Usage("say what to sweep, as in --vary 'users=1..2000'".into()))?,
    };
    let pairs = (loaded.model.centers.len() + 4) * loaded.model.workloads.len().max(1);
    let most = if arguments.either.simulate {
        MOST_SIMULATED_POINTS
    } else {
        limits::SWEEP_POINTS
    }
    .min(MOST_SWEPT_PAIRS / pairs);
    if sweep.values.len() > most {
        return Err(Usage(format!(
            "--vary: this sweep has {} points and the limit here is {most}; use a larger step",
            sweep.values.len()
        ))
        .into());
    }
    let Series { points, tails } =
        loaded.ask("sweeping", evaluator, |study| study.sweep(&sweep))?;
    let failures: Vec<_> = points
        .iter()
        .filter_map(|point| point.outcome.as_ref().err())
        .collect();
    warn(&warnings_of(
        points
            .iter()
            .filter_map(|point| point.outcome.as_ref().ok()),
    ));
    warn(&failures.first().map(|first| {
        format!(
            "{} of {} points have no solution. The first: {first}",
            failures.len(),
            points.len()
        )
    }));
    let measured = analysis::measured::measured_range(&loaded.model, sweep.parameter)
        .filter(|(_, most)| sweep.values.iter().any(|value| value > most));
    warn(&measured.map(|(_, most)| {
        format!(
            "Extrapolated beyond {}, the highest value measured.",
            crate::model::plain(most)
        )
    }));
    let status = if failures.len() == points.len() {
        Status::Failed
    } else {
        Status::Done
    };
    show(
        &Swept {
            model: loaded.model,
            parameter: sweep.parameter,
            points,
            tails,
            is_simulated: arguments.either.simulate,
        },
        arguments.either.common.printing.format,
    )
    .map(|_| status)
}

pub fn compare(arguments: &arguments::Compare) -> Result<Status> {
    let mut models = Vec::new();
    let several = arguments.files.len() > 1;
    for file in &arguments.files {
        let loaded = Loaded::from_bytes(
            file,
            &input::bytes(file, limits::FILE_BYTES)?,
            &Changes::default(),
        )?;
        let mut scenarios = arguments
            .scenario
            .iter()
            .map(|name| loaded.model.scenario_index(name))
            .collect::<Result<Vec<_>, _>>()
            .map_err(usage("--scenario"))?;
        if scenarios.is_empty() && !several {
            scenarios.extend((0..loaded.model.scenarios.len()).map(Some));
        }
        if scenarios.is_empty() || !several && !scenarios.contains(&None) {
            scenarios.insert(0, None);
        }
        let settings = input::settings(&arguments.set)?;
        for scenario in scenarios {
            let name = loaded.model.scenario_name(scenario);
            let model = input::layered(
                &loaded.model,
                scenario,
                Layers {
                    settings: &settings,
                    is_bare: true,
                    ..Layers::default()
                },
            )?;
            let name = if !several {
                name.into()
            } else if scenario.is_some() {
                format!("{}: {name}", loaded.label)
            } else {
                loaded.label.clone()
            };
            models.push(Alternative { name, model });
        }
    }
    warn(&(models.len() == 1).then(|| {
        "There is nothing to compare with: add a scenario to the model, or name a second file."
            .into()
    }));
    let evaluator = Evaluator::command(arguments.solving.method);
    let comparison = with_progress("solving", |control| {
        Comparison::of(&models, &evaluator, control)
    })?;
    warn(&warnings_of(
        comparison
            .0
            .iter()
            .filter_map(|column| column.outcome.as_ref().ok()),
    ));
    let status = if comparison.0.iter().all(|column| column.outcome.is_err()) {
        Status::Failed
    } else {
        Status::Done
    };
    show(&comparison, arguments.printing.format).map(|_| status)
}

pub fn capacity(arguments: &arguments::Capacity) -> Result<Status> {
    let arguments::Aims {
        target,
        growth,
        either,
    } = &arguments.aims;
    let loaded = Loaded::read(&either.common.input)?
        .varying(arguments.vary.as_deref())
        .with_targets(target, growth.as_deref())?;
    let parameter = arguments.vary.as_ref().map(|name| {
        Parameter::resolve(&loaded.model, name.split('=').next().unwrap_or(name))
            .or_else(|_| Parameter::resolve(&loaded.model, name))
    });
    let parameter = parameter
        .transpose()
        .map_err(usage("--vary"))?
        .unwrap_or_else(|| Parameter::growing(&loaded.model));
    loaded.require_targets()?;
    let searched = loaded.ask("searching", either.evaluator(), |study| {
        study.capacity_with_forecasts(parameter)
    })?;
    warn(
        searched
            .capacity
            .edge()
            .into_iter()
            .flat_map(|edge| &edge.solution.warnings),
    );
    let at_edge = searched
        .capacity
        .edge()
        .and_then(|edge| loaded.model.with(parameter, edge.value).ok());
    warn(&at_edge.as_ref().and_then(analysis::measured::extrapolation));
    let status = if matches!(searched.capacity.answer, Finding::NoValue { .. }) {
        Status::TargetMissed
    } else {
        Status::Done
    };
    show(&searched, either.common.printing.format).map(|_| status)
}

pub fn check(arguments: &arguments::Check) -> Result<Status> {
    let arguments::Aims {
        target,
        growth,
        either,
    } = &arguments.aims;
    let loaded = Loaded::read(&either.common.input)?.with_targets(target, growth.as_deref())?;
    loaded.require_targets()?;
    let mut scope = arguments.requiring.scope(&loaded)?;
    scope.limits_failures |=
        arguments.strict || scope.required.len() > 1 || scope.requirements().are_stated();
    let checked = loaded.ask("checking", either.evaluator(), |study| study.check(&scope))?;
    warn(
        checked
            .solved
            .iter()
            .flat_map(|solved| &solved.solution.warnings),
    );
    let passes = if arguments.strict {
        checked.is_surely_met()
    } else {
        checked.is_met()
    };
    let status = if passes {
        Status::Done
    } else {
        Status::TargetMissed
    };
    let shown = match either.common.printing.format {
        Format::Markdown => print(markdown::comment(&checked.blocks()).as_bytes()),
        format => show(&checked, format),
    };
    // The status is the answer, so a closed pipe must not turn a miss into success.
    shown.map(|_| status).or_else(|error| {
        if status == Status::Done {
            Err(error)
        } else {
            Ok(status)
        }
    })
}

pub fn advise(arguments: &arguments::Advise) -> Result<Status> {
    let loaded = Loaded::read(&arguments.common.input)?.with_targets(&arguments.target, None)?;
    let workload = arguments
        .workload
        .as_ref()
        .map(|name| loaded.model.workload_index(name))
        .transpose()
        .map_err(usage("--workload"))?;
    let subject = workload.map_or(Subject::System, Subject::Workload);
    let evaluator = Evaluator::command(arguments.common.solving.method);
    let advised = loaded.ask("solving", evaluator, |study| study.advice(subject))?;
    show(&advised, arguments.common.printing.format)
}

pub fn simulate(arguments: &arguments::Simulate) -> Result<Status> {
    let choice = arguments.common.solving.method;
    let settings = arguments.simulating.settings();
    let simulated = Loaded::read(&arguments.common.input)?
        .run("simulating", |model, control| {
            Simulated::of(model, choice, &settings, control)
        })?;
    warn(&simulated.simulation.solution.warnings);
    show(&simulated, arguments.common.printing.format)
}

pub fn validate(arguments: &arguments::Solve) -> Result<Status> {
    let loaded = Loaded::read(&arguments.input)?;
    if loaded.model.measurements.is_empty() {
        return Err(anyhow!(
            "{0} has no measurements; add some with `kneepoint fit DATA --model {0} -o {0}`",
            loaded.label
        ));
    }
    let validated = loaded.ask(
        "solving",
        Evaluator::command(arguments.solving.method),
        |study| study.validation(),
    )?;
    show(&validated, arguments.printing.format)
}

pub fn report(arguments: &arguments::Report) -> Result<Status> {
    let output = arguments.output.as_deref().unwrap_or(Path::new("-"));
    let format = arguments
        .format
        .as_deref()
        .and_then(PageFormat::named)
        .or(PageFormat::of_path(output))
        .or((output == Path::new("-")).then_some(PageFormat::Html));
    let format = format.ok_or_else(|| {
        Usage(format!(
            "--output: expected {}, or give --format",
            PageFormat::EXPECTED
        ))
    })?;
    let planning = &arguments.planning;
    let loaded = Loaded::read(&arguments.input)?
        .with_targets(&planning.target, planning.growth.as_deref())?;
    let planning = PlanRequest::within(planning.requiring.scope(&loaded)?);
    let choice = arguments.solving.method;
    let model = &loaded.model;
    model.compile().map_err(|error| loaded.explain(error))?;
    let request = match &arguments.vary {
        // The columns of a CSV file stay put for the scripts that read it.
        None if format == PageFormat::Csv && model.sweep.is_none() => {
            Request::against(model, Parameter::intensity(model, 0))
        }
        None => {
            Request::default_for(model).unwrap_or_else(|| Request::against(model, Parameter::Load))
        }
        Some(text) => Request::parse(model, text).map_err(usage("--vary"))?,
    };
    let is_distribution = |text: &&String| text.eq_ignore_ascii_case(Page::DISTRIBUTION);
    let with_distribution = arguments.y.iter().any(|text| is_distribution(&text));
    let mut quantities = arguments
        .y
        .iter()
        .filter(|text| !is_distribution(text))
        .map(|text| Plotted::parse(model, text))
        .collect::<Result<Vec<_>, _>>()
        .map_err(usage("--y"))?;
    if quantities
        .iter()
        .filter_map(|quantity| quantity.metric())
        .count()
        > 1
    {
        return Err(Usage(
            "--y: only one chart at a time can be of a named result; write the others to files of \
             their own"
                .into(),
        )
        .into());
    } else if quantities.is_empty() && !with_distribution {
        quantities.extend(&Plotted::STANDARD[..2]);
    }
    let scenarios =
        Scenarios::within(&planning.scope).map_err(|failure| Usage(format!("--set: {failure}")))?;
    let text = loaded.run("solving", |model, control| {
        let simulated = arguments
            .simulate
            .then(|| Simulated::of(model, choice, &arguments.simulating.settings(), control))
            .transpose()?;
        let request = Request {
            metric: quantities.iter().find_map(|quantity| quantity.metric()),
            ..request
        };
        let request = if format == PageFormat::Csv {
            request
        } else {
            request.with_percentiles(model)
        };
        let title = arguments
            .input
            .file
            .file_stem()
            .unwrap_or_default()
            .to_string_lossy()
            .into_owned();
        Page {
            title,
            scenarios,
            request,
            quantities,
            overlay: arguments.overlay,
            scale: arguments.axes,
            with_distribution,
            simulated,
            planning,
        }
        .render(format, Evaluator::command(choice), control)
    })?;
    write_file(output, &text)
}
