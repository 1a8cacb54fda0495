//! The commands, as a script sees them.
#![allow(clippy::unwrap_used, reason = "test helpers")]

mod answers;
mod decisions;
mod fitting;
mod load_tests;
mod measured;
mod overload;
mod percentiles;
mod plan;
mod readers;
mod saving;
mod searches;
mod tables;
mod traces;

use std::{
    fs,
    io::{Read, Write},
    process::{Command, Stdio},
};

use serde_json::Value;
use tempfile::TempDir;

struct Ran {
    status: i32,
    out: String,
    err: String,
}

fn command(arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_kneepoint"));
    command
        .args(arguments)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    command
}

fn run_with(arguments: &[&str], input: &str) -> Ran {
    let mut child = command(arguments).spawn().unwrap();
    child
        .stdin
        .take()
        .unwrap()
        .write_all(input.as_bytes())
        .unwrap();
    let output = child.wait_with_output().unwrap();
    Ran {
        status: output.status.code().unwrap(),
        out: String::from_utf8(output.stdout).unwrap(),
        err: String::from_utf8(output.stderr).unwrap(),
    }
}

fn run(line: &str) -> Ran {
    run_with(&line.split_whitespace().collect::<Vec<_>>(), "")
}

fn json(line: &str) -> Value {
    let ran = run(&format!("{line} --format json"));
    assert_eq!(ran.status, 0, "{}", ran.err);
    serde_json::from_str(&ran.out).unwrap()
}

#[track_caller]
fn assert_near(value: &Value, expected: f64, tolerance: f64) {
    assert!(
        (value.as_f64().unwrap() - expected).abs() <= tolerance,
        "{value} is not {expected}"
    );
}

#[test]
fn solve_prints_the_documented_keys() {
    let solution = json("solve sample:airline");
    assert_eq!(
        [
            &solution["method"],
            &solution["exact"],
            &solution["bottleneck"]
        ],
        [&Value::from("mva"), &true.into(), &"Data".into()]
    );
    assert_near(&solution["workloads"][0]["response_time"], 2.1278, 5e-5);
    assert_near(&solution["centers"][2]["utilization"], 0.977, 5e-4);
    assert_near(
        &solution["centers"][2]["workloads"][0]["residence_time"],
        1.622,
        5e-4,
    );
    assert_near(
        &json("solve sample:airline --set Directory.visits=5")["workloads"][0]["response_time"],
        1.997,
        5e-4,
    );
}

#[test]
fn what_if_commands_answer_dennings_questions() {
    assert_eq!(
        json("capacity sample:airline --vary users --target response_time<=2s")["value"],
        994
    );
    assert_eq!(
        json("advise sample:airline")["upgrades"][0]["parameter"],
        "Data.speed"
    );
    assert_near(
        &json("compare sample:airline")["scenarios"][1]["workloads"][0]["response_time"],
        1.997,
        5e-4,
    );
    let sweep = json("sweep sample:airline --vary users=1,1000");
    assert_near(
        &sweep["points"][0]["workloads"][0]["response_time"],
        0.1607,
        1e-12,
    );
    assert_eq!(sweep["points"][1]["value"], 1000);
}

#[test]
fn every_sample_solves_in_every_format() {
    for name in run("samples").out.lines().filter_map(|line| {
        line.split_whitespace()
            .find(|word| word.starts_with("sample:"))
    }) {
        for format in ["table", "csv", "markdown"] {
            let ran = run(&format!("solve {name} --format {format}"));
            assert!(
                ran.status == 0
                    && ran.out.to_lowercase().contains("throughput")
                    && !ran.out.contains("NaN"),
                "{name}: {}",
                ran.err
            );
        }
    }
    assert!(
        run("samples").out.matches("sample:").count()
            >= fs::read_dir("sample-models").unwrap().count()
    );
}

#[test]
fn exit_statuses_and_messages() {
    for (line, status, words) in [
        ("check sample:web-shop", 0, ""),
        ("check sample:web-shop --set Shoppers.users=2000", 3, ""),
        ("solve missing.ron", 1, "missing.ron"),
        ("solve sample:routed-search --set rate=500", 1, "444.4/s"),
        ("solve sample:airline --set usres=5", 2, "users"),
        (
            "solve sample:airline --scenario Twice",
            2,
            "Twice the agents",
        ),
        ("sweep sample:airline --vary users=1..1e9:1", 2, "100000"),
        (
            "solve sample:two-classes --set load=1e6 --method exact",
            1,
            "population combinations",
        ),
        ("sample:airline", 2, "kneepoint solve"),
    ] {
        let ran = run(line);
        assert!(
            ran.status == status && ran.err.contains(words),
            "{line}: {} {}",
            ran.status,
            ran.err
        );
    }
    let broken = run_with(&["solve", "-"], "(\n version: 1,\n centres: [])");
    assert!(
        broken.status == 1
            && broken.out.is_empty()
            && broken.err.contains("line 3")
            && broken.err.contains("`centers`"),
        "{}",
        broken.err
    );
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let mut child = command(&[
        "sweep",
        "sample:airline",
        "--vary",
        "users=1..5000",
        "--format",
        "json",
    ])
    .spawn()
    .unwrap();
    child
        .stdout
        .take()
        .unwrap()
        .read_exact(&mut [0; 10])
        .unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty());
}

#[test]
fn names_stay_text_in_every_format() {
    let name = r#"=1+<b>&|\"x\",*y*"#;
    let model = format!(
        r#"(version: 1, name: "{name}", notes: "<script>", centers: [(name: "{name}")], workloads: [(name: "<i>", load: Batch(jobs: 2), demands: {{"{name}": 1}})], scenarios: [(name: "</svg>", set: {{"users": 3}})])"#
    );
    let report = |format| run_with(&["report", "-", "--format", format], &model).out;
    let html = report("html");
    let markdown = report("markdown");
    let svg = report("svg");
    for text in [&html, &markdown.replace("\\<", ""), &svg] {
        assert!(
            text.contains("=1+")
                && !["<b>", "<i>", "<script>"]
                    .iter()
                    .any(|tag| text.contains(tag)),
            "{text}"
        );
    }
    assert_eq!(html.matches("<svg").count(), html.matches("</svg>").count());
    assert!(markdown.contains("\\|") && markdown.contains("\\*y"));
    let shown = name.replace('\\', "");
    assert!(
        roxmltree::Document::parse(&svg)
            .unwrap()
            .descendants()
            .any(|node| node.text().is_some_and(|text| text.starts_with(&shown)))
    );
    let table = run_with(&["solve", "-", "--format", "csv"], &model).out;
    let cells: Vec<_> = csv::Reader::from_reader(table.as_bytes())
        .records()
        .map(|row| row.unwrap()[2].to_owned())
        .collect();
    assert!(cells.contains(&format!("'{shown}")) && !cells.contains(&shown));
}

#[test]
fn a_seed_gives_the_same_simulation_on_any_number_of_threads() {
    let simulate = |flags| {
        json(&format!(
            "simulate sample:central-server --precision 5% {flags}"
        ))["workloads"]
            .clone()
    };
    assert_eq!(
        simulate("--seed 4 --threads 1"),
        simulate("--seed 4 --threads 3")
    );
    assert_ne!(simulate("--seed 4"), simulate("--seed 5"));
}

#[test]
fn fitted_and_converted_models_solve() {
    let folder = TempDir::new().unwrap();
    let path = |name: &str| folder.path().join(name).to_str().unwrap().to_owned();
    // One queue with a demand of 0.1 s and 0.4 s of delay: X = (1 - Erlang B) / 0.1 at an offered
    // load of 4.
    fs::write(
        path("test.csv"),
        "users,throughput\n1,2\n2,3.84615\n3,5.49296\n4,6.89320\n6,8.82838\n8,9.69580\n",
    )
    .unwrap();
    assert_eq!(
        run_with(&["fit", &path("test.csv"), "-o", &path("a.ron")], "").status,
        0
    );
    assert_eq!(
        run_with(&["convert", &path("a.ron"), &path("a.jmva")], "").status,
        0
    );
    let solution: Value = serde_json::from_str(
        &run_with(
            &[
                "solve",
                &path("a.jmva"),
                "--set",
                "users=5",
                "--format",
                "json",
            ],
            "",
        )
        .out,
    )
    .unwrap();
    assert_near(&solution["workloads"][0]["throughput"], 8.00933, 1e-3);
    assert!(
        run_with(&["validate", &path("a.ron")], "")
            .out
            .contains("3.846")
    );
}

#[test]
fn completions_and_the_man_page_name_the_commands() {
    for line in [
        "completions bash",
        "completions zsh",
        "completions fish",
        "man",
        "--help",
    ] {
        assert!(run(line).out.contains("capacity"), "{line}");
    }
}

#[test]
fn a_mistyped_or_misplaced_command_is_named() {
    for (line, remedy) in [
        ("slove sample:airline", "did you mean `solve`?"),
        ("fti results.jtl -o model.ron", "did you mean `fit`?"),
        ("sample:airline solve", "kneepoint solve sample:airline"),
    ] {
        let ran = run(line);
        assert!(ran.status == 2 && ran.err.contains(remedy), "{}", ran.err);
    }
}

#[test]
fn brief_help_fits_a_screen_and_names_every_flag() {
    let program = run("-h").out;
    let commands = program
        .lines()
        .filter_map(|line| line.strip_prefix("  ")?.split(' ').next());
    let commands: Vec<_> = commands.filter(|name| !name.is_empty()).collect();
    assert!(commands.contains(&"plan"));
    for name in commands.into_iter().chain([""]) {
        let brief = run(&format!("{name} -h"));
        assert_eq!(brief.status, 0);
        let lines = || brief.out.lines();
        // One line of the 24 is for the prompt.
        assert!(
            lines().count() < 24 && lines().all(|line| line.chars().count() <= 80),
            "{}",
            brief.out
        );
        let full = run(&format!("{name} --help")).out;
        let flags = full
            .lines()
            .filter_map(|line| line.strip_prefix("      --")?.split(' ').next());
        for flag in flags.filter(|_| !name.is_empty()) {
            assert!(brief.out.contains(&format!("--{flag}")), "{name} --{flag}");
        }
    }
}
