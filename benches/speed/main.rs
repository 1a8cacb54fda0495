//! Every timing in `docs/performance.md`. Name sections to run only those:
//! `cargo bench --features harness -- solver editor`.

mod analysis;
mod editor;
mod solver;
mod support;

type Section = fn() -> anyhow::Result<()>;

const SECTIONS: [(&str, Section); 8] = [
    ("solver", solver::against_textbook),
    ("scaling", solver::scaling),
    ("cancel", solver::cancelling),
    ("editor", editor::samples),
    ("large", editor::large_models),
    ("questions", analysis::questions),
    ("simulator", analysis::simulator),
    ("tables", analysis::tables),
];

fn main() -> anyhow::Result<()> {
    let words: Vec<_> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    if let Some((first, rest)) = words.split_first() && first == solver::CHILD {
        return solver::child(rest);
    }
    for (name, run) in SECTIONS.into_iter().filter(|(name, _)| words.is_empty() || words.iter().any(|word| word == name)) {
        println!("\n## {name}\n");
        run()?;
    }
    Ok(())
}
