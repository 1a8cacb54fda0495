//! Every timing in `docs/performance.md`. Name sections to run only those:
//! `cargo bench --features harness -- solver editor`.

mod analysis;
mod editor;
mod solver;
mod support;

type Section = fn() -> anyhow::Result<()>;

const SECTIONS: [(&str, Section); 8] = [
    // First, while the peak memory of this process is its own.
    ("simulator", analysis::simulator),
    ("solver", solver::against_textbook),
    ("scaling", solver::scaling),
    ("cancel", solver::cancelling),
    ("editor", editor::samples),
    ("large", editor::large_models),
    ("questions", analysis::questions),
    ("tables", analysis::tables),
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
    for (name, run) in SECTIONS
        .into_iter()
        .filter(|(name, _)| words.is_empty() || words.iter().any(|word| word == name))
    {
        println!("\n## {name}\n");
        run()?;
    }
    Ok(())
}
