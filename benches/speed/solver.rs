//! The solvers: against the textbook methods, at ten times the size, and when cancelled.

use std::{
    io::Write,
    path::Path,
    process::{Command, Stdio},
    time::Duration,
};

use anyhow::{Context, Result, ensure};
use kneepoint::{Method, Model, harness};

use crate::support::{Shape, median_ms, peak_megabytes};

pub const CHILD: &str = "child";
const METHODS: [Method; 4] = [
    Method::Mva,
    Method::Convolution,
    Method::Linearizer,
    Method::Schweitzer,
];

struct Run {
    ms: f64,
    megabytes: f64,
    throughputs: Vec<f64>,
}

/// Each run is a process of its own, so that its peak memory is its own.
fn run(command: &mut Command, input: &str) -> Result<Run> {
    let mut child = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()?;
    child
        .stdin
        .take()
        .context("no input")?
        .write_all(input.as_bytes())?;
    let numbers = String::from_utf8(child.wait_with_output()?.stdout)?
        .split_whitespace()
        .map(str::parse)
        .collect::<Result<Vec<f64>, _>>()?;
    ensure!(numbers.len() > 2, "a run failed");
    Ok(Run {
        ms: numbers[0],
        megabytes: numbers[1] * 1024.0 / 1e6,
        throughputs: numbers[2..].to_vec(),
    })
}

pub fn child(words: &[String]) -> Result<()> {
    let model: Model = std::io::read_to_string(std::io::stdin())?.parse()?;
    // Convolution by name adds every queue-length distribution, so it is left to the automatic
    // choice.
    let method = METHODS
        .into_iter()
        .find(|method| words[0] == method.name() && *method != Method::Convolution);
    let solve = || Ok(method.map_or_else(|| model.solve(), |method| model.solve_with(method))?);
    print!(
        "{} {}",
        median_ms(solve)?,
        peak_megabytes().unwrap_or(0.0) * 1e6 / 1024.0
    );
    let solution = solve()?;
    ensure!(
        solution.method.name() == words[0],
        "solved by {}",
        solution.method.name()
    );
    for workload in solution.workloads.iter() {
        print!(" {}", workload.throughput);
    }
    Ok(())
}

fn ours(shape: Shape, method: Method) -> Result<Run> {
    run(
        Command::new(std::env::current_exe()?).args([CHILD, method.name()]),
        &shape.text(),
    )
}

/// From the program's start to its end, with everything that `solve` prints.
fn whole_process(shape: Shape, method: &str) -> Result<f64> {
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join("model.ron");
    std::fs::write(&path, shape.text())?;
    median_ms(|| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_kneepoint"));
        ensure!(
            command
                .arg("solve")
                .arg(&path)
                .args(["--method", method])
                .output()?
                .status
                .success(),
            "solve failed"
        );
        Ok(())
    })
}

pub fn against_textbook() -> Result<()> {
    let baseline = Path::new(env!("CARGO_TARGET_TMPDIR")).join("baseline");
    let source = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/baseline/baseline.rs");
    let flags = [
        "--edition=2024",
        "-Copt-level=3",
        "-Ctarget-cpu=native",
        "-Ccodegen-units=1",
        "-o",
    ];
    ensure!(
        Command::new("rustc")
            .args(flags)
            .arg(&baseline)
            .arg(source)
            .status()?
            .success(),
        "the baseline did not compile"
    );
    let cases = [
        ("A", Shape::new(1, 10_000, 20), Method::Mva),
        ("B", Shape::new(3, 60, 10), Method::Mva),
        ("C", Shape::new(4, 30, 10), Method::Mva),
        ("D", Shape::new(4, 50, 10), Method::Mva),
        ("E", Shape::new(20, 100, 50), Method::Linearizer),
        (
            "F",
            Shape {
                uneven: true,
                ..Shape::new(20, 100, 50)
            },
            Method::Linearizer,
        ),
    ];
    println!(
        "| Model | Textbook | Kneepoint | Ratio | Largest difference | First throughput \
         |\n|---|---|---|---|---|---|"
    );
    for (name, shape, method) in cases {
        let row = |c| {
            (0..shape.centers)
                .map(|k| shape.demand(c, k).to_string())
                .collect::<Vec<_>>()
                .join(" ")
                + "\n"
        };
        let input = format!(
            "{}\n{}\n{}",
            method.name(),
            shape.users,
            (0..shape.workloads).map(row).collect::<String>()
        );
        let theirs = run(&mut Command::new(&baseline), &input)?;
        let ours = ours(shape, method)?;
        let difference = ours
            .throughputs
            .iter()
            .zip(&theirs.throughputs)
            .map(|(a, b)| (a / b - 1.0).abs())
            .fold(0.0, f64::max);
        // Kneepoint holds an approximation to each center's capacity, and the textbook does not.
        let busy = |k| {
            theirs
                .throughputs
                .iter()
                .enumerate()
                .map(|(c, x)| x * shape.demand(c, k))
                .sum::<f64>()
        };
        let excess = (0..shape.centers).map(busy).fold(0.0, f64::max) - 1.0;
        let excess = if excess > 1e-9 {
            format!(" (textbook over capacity by {excess:.0e})")
        } else {
            String::new()
        };
        let [a, b] =
            [&theirs, &ours].map(|run| format!("{:.3} ms, {:.0} MB", run.ms, run.megabytes));
        println!(
            "| {name}: {shape} | {a} | {b} | {:.1}× | {difference:.0e}{excess} | {:.11} |",
            theirs.ms / ours.ms,
            ours.throughputs[0]
        );
        for choice in ["exact", "auto"].into_iter().filter(|_| name == "D") {
            let ms = whole_process(shape, choice)?;
            println!(
                "| D as a whole process, `--method {choice}` | | {ms:.0} ms | {:.1}× | | |",
                theirs.ms / ms
            );
        }
    }
    Ok(())
}

pub fn scaling() -> Result<()> {
    let many = |servers, shape| Shape { servers, ..shape };
    let cases = [
        (
            Method::Mva,
            &[(1, 100_000, 20), (1, 1_000_000, 20), (1, 100_000, 200)]
                .map(|(c, n, k)| Shape::new(c, n, k))[..],
        ),
        (
            Method::Mva,
            &[
                (2, 300, 10),
                (2, 3_000, 10),
                (2, 300, 100),
                (6, 10, 10),
                (12, 2, 10),
            ]
            .map(|(c, n, k)| Shape::new(c, n, k)),
        ),
        (
            Method::Convolution,
            &[(1, 2_000, 5), (1, 20_000, 5), (1, 2_000, 50), (2, 200, 10)]
                .map(|(c, n, k)| many(16, Shape::new(c, n, k))),
        ),
        (
            Method::Linearizer,
            &[
                (10, 100, 50),
                (10, 1_000, 50),
                (10, 100, 500),
                (100, 100, 50),
            ]
            .map(|(c, n, k)| Shape {
                uneven: true,
                ..Shape::new(c, n, k)
            }),
        ),
        (Method::Linearizer, &[many(16, Shape::new(20, 100, 200))]),
        (
            Method::Schweitzer,
            &[(20, 100, 200), (20, 100, 2_000), (200, 100, 200)].map(|(c, n, k)| Shape {
                uneven: true,
                ..Shape::new(c, n, k)
            }),
        ),
    ];
    println!("| Method | Model | Time | Expected by `auto` | Peak memory |\n|---|---|---|---|---|");
    for (method, &shape) in cases
        .iter()
        .flat_map(|(method, shapes)| shapes.iter().map(|shape| (*method, shape)))
    {
        let run = ours(shape, method)?;
        let expected = 1e3 * harness::estimated_seconds(&shape.text().parse()?, method)?;
        println!(
            "| {} | {shape} | {:.2} ms | {expected:.2} ms | {:.0} MB |",
            method.name(),
            run.ms,
            run.megabytes
        );
    }
    Ok(())
}

pub fn cancelling() -> Result<()> {
    let generated = |shape: Shape| shape.text().parse::<Model>();
    let mut variable = generated(Shape::new(1, 14, 7))?;
    variable
        .set("c0.discipline", "Fcfs")
        .and_then(|()| variable.set("c0.cv", "3"))?;
    let cases = [
        (Method::Mva, generated(Shape::new(1, 1_000_000_000, 20))?),
        (Method::Mva, generated(Shape::new(4, 120, 10))?),
        (
            Method::Convolution,
            generated(Shape {
                servers: 16,
                ..Shape::new(3, 100, 10)
            })?,
        ),
        (
            Method::Linearizer,
            generated(Shape {
                uneven: true,
                ..Shape::new(150, 100, 400)
            })?,
        ),
        (Method::Markov, variable),
    ];
    for (method, model) in cases {
        let times = (1..=10)
            .map(|run| harness::time_to_cancel(&model, method, Duration::from_millis(13 * run)));
        let worst = times
            .collect::<Result<Vec<_>>>()
            .with_context(|| method.name())?
            .into_iter()
            .max()
            .unwrap_or_default();
        println!(
            "{}: stops within {:.1} ms",
            method.name(),
            worst.as_secs_f64() * 1e3
        );
    }
    Ok(())
}
