//! The commands and their flags. Completions, the man page and `--help` all come from here.

use std::{path::PathBuf, time::Duration};

use clap::{
    Args, Parser, Subcommand, ValueEnum,
    builder::{PossibleValue, PossibleValuesParser, TypedValueParser},
};

use crate::{
    analysis::homogeneous::Variant, model::Dimension, report::charts::Scale, simulation::Settings,
    solver::Choice,
};

/// A live capacity planner: how many users can a system take, what saturates first, and what should
/// be upgraded?
///
/// With no command it opens the editor, where results and charts follow every keystroke.
#[derive(Debug, Parser)]
#[command(
    name = "kneepoint",
    version,
    args_conflicts_with_subcommands = true,
    max_term_width = 110
)]
#[command(after_help = include_str!("../../assets/examples.txt"))]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Option<Command>,
    #[command(flatten)]
    pub editor: EditorArguments,
}

#[derive(Debug, Args)]
pub struct EditorArguments {
    /// A model (.ron or .jmva), a path for a new one, or sample:NAME
    pub file: Option<PathBuf>,
    /// Start in this scenario
    #[arg(long, value_name = "NAME")]
    pub scenario: Option<String>,
    /// Start with this input changed
    #[arg(long, value_name = "PARAMETER=VALUE")]
    pub set: Vec<String>,
    /// Leave the mouse to the terminal, for selecting text
    #[arg(long)]
    pub no_mouse: bool,
    /// Draw with ASCII characters only
    #[arg(long)]
    pub ascii: bool,
}

#[derive(Debug, Subcommand)]
pub enum Command {
    /// Find the throughput, response time and bottleneck of a model
    #[command(
        after_help = "Example:\n  kneepoint solve sample:airline --set users=1200 --format json"
    )]
    Solve(Solve),
    /// Solve at many values of one parameter
    #[command(after_help = "Examples:\n  kneepoint sweep sample:airline --vary \
                            'users=100..2000:100'\n  kneepoint sweep sample:many-cores --vary \
                            'App.servers=32,48,64,96'")]
    Sweep(Sweep),
    /// Put a model's scenarios, or several files, side by side
    #[command(
        after_help = "Examples:\n  kneepoint compare sample:airline\n  kneepoint compare \
                      before.ron after.ron"
    )]
    Compare(Compare),
    /// Find how far a parameter can go before a target is missed
    #[command(
        after_help = "Examples:\n  kneepoint capacity sample:airline --vary users --target \
                      'response_time <= 2s'\n  kneepoint capacity sample:web-shop --vary \
                      Web.copies"
    )]
    Capacity(Capacity),
    /// Check the targets wherever they are required; exit with status 3 if one is missed
    #[command(
        after_help = "Examples:\n  kneepoint check sample:web-shop --scenario 'Sale day'\n  kneepoint check sample:web-shop --all-scenarios --margin 20% --format markdown"
    )]
    Check(Check),
    /// Rank possible upgrades, and show which inputs matter most
    #[command(after_help = "Example:\n  kneepoint advise sample:airline")]
    Advise(Advise),
    /// Find the cheapest sizes that meet the targets: types, copies, servers and pools; exit with status 3 if none do
    #[command(
        after_help = "Examples:\n  kneepoint plan sample:web-shop\n  kneepoint plan sample:replicas --vary \
                            App.copies=1..20 --vary Connections.slots --spare-copy\n  kneepoint plan \
                            sample:web-shop --months 12 --chart costs.svg"
    )]
    Plan(Plan),
    /// Follow the traffic over time, through a spike and after it
    #[command(
        after_help = "Examples:\n  kneepoint timeline sample:retry-storm\n  kneepoint timeline \
                      sample:replicas --spike '3x for 1min' --chart spike.svg"
    )]
    Timeline(Timeline),
    /// Write a report as HTML or Markdown, or a chart as SVG or CSV
    #[command(
        after_help = "Examples:\n  kneepoint report sample:airline -o report.html\n  kneepoint \
                      report sample:two-classes --vary Queries.mix --y utilization -o mix.svg"
    )]
    Report(Report),
    /// Simulate a model, to see whether the formulas can be trusted
    #[command(
        after_help = "Example:\n  kneepoint simulate sample:connection-pool --seed 7 --precision \
                      2%"
    )]
    Simulate(Simulate),
    /// List the model's error at each of its saved measurements
    Validate(Solve),
    /// Build simpler models that match a closed system: product-form HLI, HLD and HEM
    #[command(
        after_help = "Example:\n  kneepoint homogeneous sample:balbo-denning --save hem -o \
                      equivalent.ron"
    )]
    Homogeneous(Homogeneous),
    /// Derive what follows from a few figures, by the operational laws
    #[command(after_help = "Example:\n  kneepoint laws N=1000 Z=60s V=10 S=5ms U=80%")]
    Laws(Laws),
    /// Build or calibrate a model from a load test or monitoring data
    #[command(
        after_help = "Examples:\n  kneepoint fit loadtest.csv -o model.ron\n  kneepoint fit \
                      requests.csv sadf.txt -o model.ron\n  kneepoint fit loadtest.csv --model \
                      guess.ron --free think -o model.ron"
    )]
    Fit(Box<Fit>),
    /// Convert between Kneepoint's .ron and JMT's .jmva
    #[command(after_help = "Example:\n  kneepoint convert old.jmva model.ron")]
    Convert(Convert),
    /// List the built-in samples, or print one
    Samples {
        /// The sample to print
        name: Option<String>,
    },
    /// Print a completion script for a shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Print the man page, or write one for each command into a folder
    Man {
        /// Where to write them
        folder: Option<PathBuf>,
    },
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub enum Format {
    #[default]
    Table,
    Json,
    Csv,
    Markdown,
}

#[derive(Debug, Args)]
pub struct Printing {
    /// Print a table, json, csv or markdown
    #[arg(long, value_enum, default_value_t, ignore_case = true)]
    pub format: Format,
}

#[derive(Clone, Debug, Default, Args)]
pub struct Changes {
    /// Use this scenario of the model
    #[arg(long, value_name = "NAME")]
    pub scenario: Option<String>,
    /// Change an input, like users=1200; may be repeated
    #[arg(long, value_name = "PARAMETER=VALUE")]
    pub set: Vec<String>,
}

#[derive(Debug, Args)]
pub struct Input {
    /// A model, sample:NAME, or - for standard input; a file is .ron or .jmva
    pub file: PathBuf,
    #[command(flatten)]
    pub changes: Changes,
}

#[derive(Debug, Args)]
pub struct Solving {
    /// The solution method
    #[arg(long, default_value = "auto", ignore_case = true, value_parser = methods())]
    pub method: Choice,
}

fn methods() -> impl TypedValueParser<Value = Choice> {
    PossibleValuesParser::new(
        Choice::all().map(|choice| PossibleValue::new(choice.name()).help(choice.summary())),
    )
    .try_map(|name| name.parse::<Choice>())
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Simulation")]
pub struct Simulating {
    /// The same seed gives the same results, on any number of threads
    #[arg(long, default_value_t = 1, value_name = "N")]
    pub seed: u64,
    /// Stop when the 95% intervals are this narrow
    #[arg(long, default_value = "1%", value_parser = precision)]
    pub precision: f64,
    /// Stop after this long, whatever the precision
    #[arg(long, default_value = "30s", value_parser = duration, value_name = "TIME")]
    pub time_limit: Duration,
    /// Threads to use [default: every core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    pub threads: Option<u16>,
}

fn precision(text: &str) -> Result<f64, String> {
    let share = Dimension::Share
        .parse(text)
        .map_err(|error| error.message)?;
    (share > 0.0 && share < 1.0)
        .then_some(share)
        .ok_or("expected a share between 0 and 100%, such as 1% or 0.01".into())
}

fn duration(text: &str) -> Result<Duration, String> {
    let seconds = Dimension::Time.parse(text).map_err(|error| error.message)?;
    Duration::try_from_secs_f64(seconds)
        .ok()
        .filter(|time| !time.is_zero())
        .ok_or("expected a time such as 30s or 5min".into())
}

impl Simulating {
    pub fn settings(&self) -> Settings {
        let usual = Settings::default();
        Settings {
            seed: self.seed,
            precision: self.precision,
            time_limit: self.time_limit,
            threads: self.threads.map_or(usual.threads, usize::from),
            ..usual
        }
    }
}

#[derive(Debug, Args)]
pub struct Solve {
    #[command(flatten)]
    pub input: Input,
    #[command(flatten)]
    pub solving: Solving,
    #[command(flatten)]
    pub printing: Printing,
}

#[derive(Debug, Args)]
pub struct Simulate {
    #[command(flatten)]
    pub common: Solve,
    #[command(flatten)]
    pub simulating: Simulating,
}

/// For commands that can solve or simulate.
#[derive(Debug, Args)]
pub struct Either {
    #[command(flatten)]
    pub common: Solve,
    /// Simulate instead of solving
    #[arg(long)]
    pub simulate: bool,
    #[command(flatten)]
    pub simulating: Simulating,
}

#[derive(Debug, Args)]
pub struct Sweep {
    /// A range FROM..TO[:STEP] or a list A,B,C [default: the model's own sweep]
    #[arg(long, value_name = "PARAMETER=VALUES")]
    pub vary: Option<String>,
    #[command(flatten)]
    pub either: Either,
}

#[derive(Debug, Args)]
pub struct Compare {
    /// One model, to compare its scenarios, or several, to compare them
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// With one file, compare only this scenario with the base; with several, use it in each; may
    /// be repeated
    #[arg(long, value_name = "NAME")]
    pub scenario: Vec<String>,
    /// Change an input in every column; may be repeated
    #[arg(long, value_name = "PARAMETER=VALUE")]
    pub set: Vec<String>,
    #[command(flatten)]
    pub solving: Solving,
    #[command(flatten)]
    pub printing: Printing,
}

#[derive(Debug, Args)]
pub struct Check {
    #[command(flatten)]
    pub aims: Aims,
    #[command(flatten)]
    pub requiring: Requiring,
    /// Also exit with status 3 if a target is too close to call, or unverified
    #[arg(long)]
    pub strict: bool,
}

/// What `check` and `capacity` judge by.
#[derive(Debug, Args)]
pub struct Aims {
    /// A target, like 'response_time <= 2s'; it replaces the model's own, and may be repeated
    #[arg(long)]
    pub target: Vec<String>,
    /// Also say when each target breaks if the load grows this fast, as in 8%/month
    #[arg(long, value_name = "RATE")]
    pub growth: Option<String>,
    #[command(flatten)]
    pub either: Either,
}

#[derive(Debug, Args)]
pub struct Capacity {
    /// The parameter to solve for [default: the load]
    #[arg(long, value_name = "PARAMETER")]
    pub vary: Option<String>,
    #[command(flatten)]
    pub aims: Aims,
}

#[derive(Debug, Args)]
pub struct Advise {
    #[command(flatten)]
    pub common: Solve,
    /// Rank by this workload's response time [default: the mean of all]
    #[arg(long, value_name = "NAME")]
    pub workload: Option<String>,
    /// A target for the capacity column, in place of the model's own; may be repeated
    #[arg(long)]
    pub target: Vec<String>,
}

#[derive(Debug, Args)]
pub struct Plan {
    /// A model, sample:NAME, or - for standard input; a file is .ron or .jmva
    pub file: PathBuf,
    /// A size to choose, with or without values, as in Web.copies=1..50, Web.type=small,fast or Database.servers=4,8,16; may be repeated [default: the type and copies, or else the servers, of each center with a cost]
    #[arg(long, value_name = "PARAMETER[=VALUES]")]
    pub vary: Vec<String>,
    /// Plan for this scenario; repeat it for one plan that holds in each
    #[arg(long, value_name = "NAME", conflicts_with = "all_scenarios")]
    pub scenario: Vec<String>,
    /// Change an input, as in users=1200 or Web.cost=35; may be repeated
    #[arg(long, value_name = "PARAMETER=VALUE")]
    pub set: Vec<String>,
    #[command(flatten)]
    pub planning: Planning,
    /// Also write the charts, as SVG: cost against traffic and against the target
    #[arg(long, value_name = "FILE")]
    pub chart: Option<PathBuf>,
    #[command(flatten)]
    pub solving: Solving,
    #[command(flatten)]
    pub printing: Printing,
}

/// What `plan` and `report` plan for.
#[derive(Debug, Args)]
pub struct Planning {
    /// A target, like 'p99 <= 800ms'; it replaces the model's own, and may be repeated
    #[arg(long)]
    pub target: Vec<String>,
    /// How fast the traffic grows, like 8%/month; it replaces the model's own
    #[arg(long, value_name = "RATE")]
    pub growth: Option<String>,
    #[command(flatten)]
    pub requiring: Requiring,
}

/// Where the targets must hold in this run, besides where the model requires it.
#[derive(Debug, Default, Args)]
pub struct Requiring {
    /// Require the targets in every scenario
    #[arg(long)]
    pub all_scenarios: bool,
    /// Require them at every step of the model's profile
    #[arg(long)]
    pub profile: bool,
    /// Require them with this much more traffic, like 20%
    #[arg(long, value_name = "SHARE", allow_hyphen_values = true)]
    pub margin: Option<String>,
    /// Require them after this many months of the growth
    #[arg(long, value_name = "N")]
    pub months: Option<String>,
    /// Require them even if any one copy is lost
    #[arg(long)]
    pub spare_copy: bool,
}

#[derive(Debug, Args)]
pub struct Timeline {
    #[command(flatten)]
    pub input: Input,
    /// One burst, like '3x for 1min'; it replaces the model's profile
    #[arg(long, conflicts_with = "traffic")]
    pub spike: Option<String>,
    /// A log of requests or their rate over time, in place of the model's profile
    #[arg(long, value_name = "DATA")]
    pub traffic: Option<PathBuf>,
    /// The column of that file which has the requests
    #[arg(long, value_name = "NAME", requires = "traffic")]
    pub column: Option<String>,
    /// Also write the model with this profile, as RON
    #[arg(long, value_name = "FILE")]
    pub save: Option<PathBuf>,
    /// Also write the charts, as SVG
    #[arg(long, value_name = "FILE")]
    pub chart: Option<PathBuf>,
    #[command(flatten)]
    pub printing: Printing,
}

#[derive(Debug, Args)]
pub struct Report {
    #[command(flatten)]
    pub input: Input,
    /// The file to write; its extension chooses the format [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// The format, whatever the extension
    #[arg(long, value_parser = ["html", "markdown", "svg", "csv"])]
    pub format: Option<String>,
    /// The charts' x axis, with or without values [default: the first workload's load]
    #[arg(long, value_name = "PARAMETER[=VALUES]")]
    pub vary: Option<String>,
    /// A chart's y axis: throughput, response_time, utilization, breakdown, distribution, or any
    /// result; may be repeated
    #[arg(long, value_name = "RESULT")]
    pub y: Vec<String>,
    /// Make the axes log, log-log or linear; log is for y alone, and auto is linear unless a time would look like zero
    #[arg(long, help_heading = "Charts", default_value = "auto", value_parser = PossibleValuesParser::new(Scale::NAMES).try_map(|name| Scale::parse(&name)))]
    pub axes: Scale,
    /// Overlay the scenarios; only on a chart that is written alone
    #[arg(long, help_heading = "Charts")]
    pub overlay: bool,
    /// Include a simulation in the report
    #[arg(long)]
    pub simulate: bool,
    #[command(flatten)]
    pub planning: Planning,
    #[command(flatten)]
    pub solving: Solving,
    #[command(flatten)]
    pub simulating: Simulating,
}

#[derive(Debug, Args)]
pub struct Homogeneous {
    /// A model to simulate, or a table of center, queue length, time and completions
    pub file: PathBuf,
    #[command(flatten)]
    pub changes: Changes,
    /// Which model to write
    #[arg(long, default_value = "hem", ignore_case = true, value_parser = Variant::NAMES, requires = "output")]
    pub save: String,
    /// Where to write it
    #[arg(short, long, value_name = "MODEL")]
    pub output: Option<PathBuf>,
    #[command(flatten)]
    pub printing: Printing,
    #[command(flatten)]
    pub simulating: Simulating,
}

#[derive(Debug, Args)]
pub struct Laws {
    /// Any of T (observation time), A (arrivals), C (completions), B (busy time), W (accumulated
    /// time in the system), X, U, S, V, D, N, Z, R, Q and m (servers)
    #[arg(required = true, value_name = "NAME=VALUE")]
    pub known: Vec<String>,
    #[command(flatten)]
    pub printing: Printing,
}

#[derive(Debug, Args)]
pub struct Fit {
    /// The output of load tools and monitors: tables or workbooks too, or - for standard input. Several
    /// runs become the steps of one test, and monitoring is joined to them by time
    #[arg(required_unless_present = "model")]
    pub data: Vec<PathBuf>,
    /// Where to write the model
    #[arg(short, long, value_name = "MODEL")]
    pub output: Option<PathBuf>,
    /// Replace an existing model without asking
    #[arg(short, long)]
    pub yes: bool,
    /// Add the data to this model as its measurements, instead of building a new one
    #[arg(long, value_name = "FILE")]
    pub model: Option<PathBuf>,
    /// Parameters of that model to adjust until it matches
    #[arg(long, num_args = 1.., value_name = "PARAMETER", requires = "model")]
    pub free: Vec<String>,
    /// The size that was tested, as in '4 workers', or the column that has several
    #[arg(long, value_name = "SIZE|COLUMN")]
    pub size: Option<String>,
    /// Fit only this shape: bottleneck, servers, copies, servers-delay, copies-delay, soft-knee, usl
    /// or delay
    #[arg(long, value_name = "NAME", conflicts_with = "model")]
    pub shape: Option<String>,
    #[command(flatten)]
    pub changes: Changes,
    #[command(flatten)]
    pub printing: Printing,
    #[command(flatten)]
    pub columns: Columns,
}

#[derive(Debug, Args)]
#[command(
    next_help_heading = "Columns (by header or number, with an optional unit as in latency:ms)"
)]
pub struct Columns {
    /// The number of users
    #[arg(long, value_name = "COLUMN")]
    pub users: Vec<String>,
    /// A workload's throughput; may be repeated
    #[arg(long, value_name = "COLUMN")]
    pub throughput: Vec<String>,
    /// The rate that was asked for, beside the throughput that was achieved
    #[arg(long, value_name = "COLUMN")]
    pub offered: Vec<String>,
    /// The response time
    #[arg(long, value_name = "COLUMN")]
    pub response: Vec<String>,
    /// A center's utilization, in %, fraction or cores; may be repeated
    #[arg(long, value_name = "COLUMN")]
    pub utilization: Vec<String>,
    /// Leave this column out; may be repeated
    #[arg(long, value_name = "COLUMN")]
    pub ignore: Vec<String>,
    /// The think time: a column, or one time for every row
    #[arg(long, value_name = "COLUMN|TIME")]
    pub think: Option<String>,
    /// The mean request rate, when the data has none
    #[arg(long)]
    pub rate: Option<String>,
    /// The servers that a center's utilization is the mean of; may be repeated
    #[arg(long, value_name = "CENTER=N")]
    pub servers: Vec<String>,
    /// The table, sheet or group of rows to use, where a file has several
    #[arg(long, value_name = "TITLE|NUMBER")]
    pub table: Option<String>,
    /// The time zone of times that have none, such as +02:00
    #[arg(long, value_name = "OFFSET", allow_hyphen_values = true)]
    pub zone: Option<crate::formats::table::Zone>,
}

#[derive(Debug, Args)]
pub struct Convert {
    #[command(flatten)]
    pub input: Input,
    /// The file to write: .jmva or .ron; - prints the format that the input is not in
    pub output: PathBuf,
    /// Replace an existing file without asking
    #[arg(short, long)]
    pub yes: bool,
}
