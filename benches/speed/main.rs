//! Every timing in `docs/performance.md`. Name sections to run only those:
//! `cargo bench --features harness -- solver editor`.

mod accuracy;
mod analysis;
mod calls;
mod editor;
mod fitting;
mod mixed;
mod overload;
mod percentiles;
mod plans;
mod solver;
mod support;
mod terminal;

type Section = fn() -> anyhow::Result<()>;

/// The tables in `docs/methods.md`. They take minutes, so they run only when named.
const ON_DEMAND: [&str; 6] = [
    "accuracy",
    "percentiles",
    "losses",
    "layers",
    "cheapest",
    "mixed-500",
];

const SECTIONS: [(&str, Section); 27] = [
    // First, while the peak memory of this process is its own.
    ("simulator", analysis::simulator),
    ("log", fitting::long_log),
    ("solver", solver::against_textbook),
    ("scaling", solver::scaling),
    ("cancel", solver::cancelling),
    ("editor", editor::samples),
    ("large", editor::large_models),
    ("terminal", terminal::key_to_frame),
    ("questions", analysis::questions),
    ("tables", analysis::tables),
    ("fit", fitting::twenty_loads),
    ("ranges", fitting::ranges),
    ("searches", accuracy::searches),
    ("p99-searches", percentiles::searches),
    ("timelines", overload::timelines),
    ("graphs", calls::large_graphs),
    ("spans", calls::spans),
    ("plans", plans::times),
    ("types", plans::with_types),
    ("checked", accuracy::times),
    ("mixed", mixed::some),
    (ON_DEMAND[5], mixed::all),
    (ON_DEMAND[4], plans::errors),
    (ON_DEMAND[0], accuracy::errors),
    (ON_DEMAND[1], percentiles::errors),
    (ON_DEMAND[2], overload::errors),
    (ON_DEMAND[3], calls::errors),
];

fn main() -> anyhow::Result<()> {
    let words: Vec<_> = std::env::args()
        .skip(1)
        .filter(|word| !word.starts_with('-'))
        .collect();
    if let Some((first, rest)) = words.split_first()
        && first == solver::CHILD
    {
        return solver::child(rest);
    }
    for (name, run) in SECTIONS.into_iter().filter(|(name, _)| {
        words.is_empty() && !ON_DEMAND.contains(name) || words.iter().any(|word| word == name)
    }) {
        println!("\n## {name}\n");
        run()?;
    }
    Ok(())
}
