//! The command line.

mod arguments;
mod brief_help;
mod data_commands;
mod input;
mod model_commands;
mod output;
mod plan;
mod requirements;
mod timeline;

use std::{io::IsTerminal, process::ExitCode};

use anyhow::{Result, anyhow};
use clap::{CommandFactory, Parser, error::ErrorKind};

use crate::{
    formats::samples::{self, Sample},
    report::{Cell, Table, render::text},
    tui,
};
use arguments::{Arguments, Command, EditorArguments};

/// How a command that ran to its end turned out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Status {
    Done = 0,
    Failed = 1,
    WrongUsage = 2,
    TargetMissed = 3,
}

/// A fault in the command line itself, as opposed to one in a file.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
struct Usage(String);

fn usage(flag: &str) -> impl Fn(crate::model::ModelError) -> anyhow::Error {
    move |error| Usage(format!("{flag}: {error}")).into()
}

/// Runs the `kneepoint` program on this process's arguments.
pub fn run() -> ExitCode {
    let outcome = match Arguments::try_parse() {
        Ok(arguments) => arguments
            .command
            .map_or_else(|| edit(arguments.editor), dispatch),
        Err(error)
            if error.kind() == ErrorKind::DisplayHelp
                && words().iter().any(|word| word == "-h") =>
        {
            output::print(brief_help::of(&Arguments::command(), &words()).as_bytes())
        }
        Err(error) => Err(misplaced_command(&error)
            .unwrap_or_else(|| error.exit())
            .into()),
    };
    let status = outcome.unwrap_or_else(|error| {
        // Whoever closed the pipe has read all that they want.
        if error
            .downcast_ref::<std::io::Error>()
            .is_some_and(|error| error.kind() == std::io::ErrorKind::BrokenPipe)
        {
            return Status::Done;
        }
        output::tell("error", &format!("{error:#}"));
        if error.is::<Usage>() {
            Status::WrongUsage
        } else {
            Status::Failed
        }
    });
    ExitCode::from(status as u8)
}

fn words() -> Vec<String> {
    let words = std::env::args_os().skip(1);
    words
        .map(|word| word.to_string_lossy().into_owned())
        .collect()
}

/// A script gets one table, and a terminal one for each group.
fn list_of_samples() -> String {
    let is_grouped = std::io::stdout().is_terminal();
    let row = |sample: &Sample| {
        vec![
            Cell::Text(format!("{}{}", samples::PREFIX, sample.name)),
            Cell::text(sample.summary()),
        ]
    };
    let table = |group: &[Sample]| {
        let headers = if is_grouped {
            [group[0].group, ""]
        } else {
            ["Use as FILE", "What it shows"]
        };
        Table::new(headers, group.iter().map(row)).block()
    };
    let groups = samples::ALL.chunk_by(|a, b| !is_grouped || a.group == b.group);
    text::render(&groups.map(table).collect::<Vec<_>>())
}

/// A first word that is no command is taken for the editor's file, so that clap blames the next.
fn misplaced_command(error: &clap::Error) -> Option<Usage> {
    let words = words();
    let program = Arguments::command();
    let is_command = |word: &str| word == "help" || program.find_subcommand(word).is_some();
    let [first, second, ..] = &words[..] else {
        return None;
    };
    if !error.use_stderr() || first.starts_with('-') || is_command(first) {
        return None;
    }
    if is_command(second) {
        return Some(Usage(format!(
            "the command comes first, as in `kneepoint {second} {first}`"
        )));
    }
    let is_a_word = first.chars().all(char::is_alphabetic) && !std::path::Path::new(first).exists();
    let names = program.get_subcommands().map(clap::Command::get_name);
    is_a_word.then(|| {
        Usage(format!(
            "unknown command `{first}`; {}",
            crate::model::suggestion(first, names)
        ))
    })
}

fn dispatch(command: Command) -> Result<Status> {
    match command {
        Command::Solve(arguments) => model_commands::solve(&arguments),
        Command::Sweep(arguments) => model_commands::sweep(&arguments),
        Command::Compare(arguments) => model_commands::compare(&arguments),
        Command::Capacity(arguments) => model_commands::capacity(&arguments),
        Command::Check(arguments) => model_commands::check(&arguments),
        Command::Advise(arguments) => model_commands::advise(&arguments),
        Command::Plan(arguments) => plan::plan(&arguments),
        Command::Timeline(arguments) => timeline::timeline(&arguments),
        Command::Report(arguments) => model_commands::report(&arguments),
        Command::Simulate(arguments) => model_commands::simulate(&arguments),
        Command::Validate(arguments) => model_commands::validate(&arguments),
        Command::Homogeneous(arguments) => data_commands::homogeneous(&arguments),
        Command::Laws(arguments) => data_commands::laws(&arguments),
        Command::Fit(arguments) => data_commands::fit(&arguments),
        Command::Convert(arguments) => data_commands::convert(&arguments),
        Command::Samples { name: Some(name) } => {
            output::print(input::sample(&name)?.text.as_bytes())
        }
        Command::Samples { name: None } => output::print(list_of_samples().as_bytes()),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "kneepoint", &mut script);
            output::print(&script)
        }
        Command::Man {
            folder: Some(folder),
        } => {
            clap_mangen::generate_to(Arguments::command(), &folder)
                .map_err(|error| anyhow!("cannot write to {}: {error}", folder.display()))?;
            Ok(Status::Done)
        }
        Command::Man { folder: None } => {
            let mut page = Vec::new();
            clap_mangen::Man::new(Arguments::command()).render(&mut page)?;
            output::print(&page)
        }
    }
}

fn edit(arguments: EditorArguments) -> Result<Status> {
    let file = arguments.file.as_ref().map(|path| path.to_string_lossy());
    // A mistyped command would otherwise start a new model under that name.
    if let Some(word) = file.as_ref().filter(|word| {
        word.chars().all(char::is_alphabetic) && !std::path::Path::new(&***word).exists()
    }) {
        let command = Arguments::command();
        if let Some(near) = command
            .get_subcommands()
            .map(|c| c.get_name())
            .find(|name| strsim::damerau_levenshtein(name, word) <= name.len() / 4)
        {
            return Err(Usage(format!(
                "unknown command `{word}`; did you mean `{near}`? For a new model, name it \
                 {word}.ron"
            ))
            .into());
        }
    }
    if !std::io::stdout().is_terminal()
        || !std::io::stdin().is_terminal() && file.as_deref() != Some("-")
    {
        let is_data = arguments
            .file
            .as_deref()
            .is_some_and(crate::formats::measured::is_measured);
        let command = if is_data { "fit" } else { "solve" };
        let file = file.as_deref().unwrap_or("FILE");
        return Err(Usage(format!(
            "the editor needs a terminal. For results as text, run `kneepoint {command} {file}`"
        ))
        .into());
    }
    let start = match (file.as_deref(), &arguments.file) {
        (Some("-"), Some(path)) => {
            tui::Start::Bytes(input::bytes(path, crate::model::limits::FILE_BYTES)?)
        }
        (Some(name), _) if name.starts_with(samples::PREFIX) => {
            tui::Start::Sample(input::sample(name)?)
        }
        (_, Some(path)) => tui::Start::File(path.clone()),
        (_, None) => tui::Start::Menu,
    };
    let settings = arguments
        .set
        .iter()
        .map(|text| input::setting(text))
        .collect::<Result<_>>()?;
    tui::run(tui::Launch {
        start,
        scenario: arguments.scenario,
        settings,
        mouse: !arguments.no_mouse,
        ascii: arguments.ascii,
    })?;
    Ok(Status::Done)
}
