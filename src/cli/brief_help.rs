//! What `-h` prints: a line for each command or flag, within one screen. `--help` has the rest.

use clap::{Arg, Command};

use crate::report::render::text::{padded, width};

const COLUMNS: usize = 80;
/// These commands set the program up, and share one line.
const MINOR: [&str; 3] = ["samples", "completions", "man"];
/// A description's first clause ends at any of these.
const CLAUSE_ENDS: [&str; 6] = ["; ", ": ", " [", ". ", ", as in ", ", such as "];

/// For the command among the `words`, or else for the whole `program`.
pub fn of(program: &Command, words: &[String]) -> String {
    let command = words.iter().find_map(|word| program.find_subcommand(word));
    command.map_or_else(|| of_program(program), of_command)
}

fn of_program(program: &Command) -> String {
    let major = program
        .get_subcommands()
        .filter(|command| !MINOR.contains(&command.get_name()));
    let commands = table(
        major
            .map(|command| (command.get_name().into(), about(command)))
            .collect(),
    );
    format!(
        "Usage: kneepoint [FILE]          Open the editor, on a file or on sample:NAME\n       \
         kneepoint COMMAND ...\n\n{commands}\nAlso: {}.\n\
         COMMAND -h lists its flags, and --help has details and examples.\n",
        MINOR.join(", ")
    )
}

fn of_command(command: &Command) -> String {
    let arguments = || {
        command
            .get_arguments()
            .filter(|argument| !argument.is_hide_set())
    };
    let positional: String = command
        .get_positionals()
        .map(|each| format!(" {}", name(each)))
        .collect();
    let main = arguments().filter(|argument| argument.get_help_heading().is_none());
    let described = |each: &Arg| {
        (
            name(each),
            clause(&each.get_help().unwrap_or_default().to_string()).into(),
        )
    };
    let rest = arguments().filter(|argument| argument.get_help_heading().is_some());
    let rest: Vec<_> = rest
        .filter_map(Arg::get_long)
        .map(|long| format!("--{long}"))
        .collect();
    let also = match rest.is_empty() {
        true => String::new(),
        false => textwrap::fill(&format!("Also: {}.", rest.join(", ")), wrapping()) + "\n",
    };
    format!(
        "{}.\nUsage: kneepoint {} [OPTIONS]{positional}\n\n{}\n{also}--help has details and examples.\n",
        about(command),
        command.get_name(),
        table(main.map(described).collect()),
    )
}

fn wrapping<'a>() -> textwrap::Options<'a> {
    textwrap::Options::new(COLUMNS).word_splitter(textwrap::WordSplitter::NoHyphenation)
}

fn about(command: &Command) -> String {
    clause(&command.get_about().unwrap_or_default().to_string()).into()
}

fn clause(text: &str) -> &str {
    let ends = CLAUSE_ENDS.iter().filter_map(|end| text.find(end));
    &text[..ends.min().unwrap_or(text.len())]
}

/// `FILE`, `--simulate` or `--set PARAMETER=VALUE`.
fn name(argument: &Arg) -> String {
    let value = argument.get_value_names().and_then(<[_]>::first);
    let value = value
        .filter(|_| argument.get_action().takes_values())
        .map(ToString::to_string);
    let flag = argument.get_long().map(|long| match argument.get_short() {
        Some(short) => format!("-{short}, --{long}"),
        None => format!("--{long}"),
    });
    flag.into_iter().chain(value).collect::<Vec<_>>().join(" ")
}

/// Names, each with its description wrapped beside it.
fn table(rows: Vec<(String, String)>) -> String {
    let names = rows.iter().map(|(name, _)| width(name)).max().unwrap_or(0);
    let indent = " ".repeat(names + 4);
    let row = |(name, description): &(String, String)| {
        let start = format!("  {}  ", padded(name, names, false));
        textwrap::fill(
            description,
            wrapping().initial_indent(&start).subsequent_indent(&indent),
        ) + "\n"
    };
    rows.iter().map(row).collect()
}
