//! Results go to standard output or a file; warnings and progress to standard error.

use std::{
    io::{self, BufWriter, IsTerminal, Write},
    path::Path,
    sync::mpsc,
    time::Duration,
};

use anyhow::{Context, Result};
use indicatif::{ProgressBar, ProgressStyle};

use super::{Status, arguments::Format};
use crate::{
    formats::{self, Document, jmva, save},
    model::printable,
    report::{
        Topic,
        render::{csv, markdown, text},
    },
    solver::Control,
};

/// Nothing can be done about a closed standard error, so failing to write to it is no failure.
pub fn tell(kind: &str, message: &str) {
    let _ = writeln!(io::stderr(), "{kind}: {}", printable(message));
}

pub fn warn<'a>(warnings: impl IntoIterator<Item = &'a String>) {
    let mut seen = rustc_hash::FxHashSet::default();
    for warning in warnings
        .into_iter()
        .filter(|warning| seen.insert(*warning))
        .take(20)
    {
        tell("warning", warning);
    }
}

pub fn print(bytes: &[u8]) -> Result<Status> {
    let mut out = io::stdout().lock();
    out.write_all(bytes).and_then(|()| out.flush())?;
    Ok(Status::Done)
}

pub fn show(topic: &impl Topic, format: Format) -> Result<Status> {
    let mut out = BufWriter::new(io::stdout().lock());
    match format {
        Format::Table => out.write_all(text::render(&topic.blocks()).as_bytes())?,
        Format::Markdown => out.write_all(markdown::render(&topic.blocks()).as_bytes())?,
        Format::Csv => csv::write(&mut out, topic.records())?,
        Format::Json => {
            serde_json::to_writer_pretty(&mut out, &topic.json()).map_err(io::Error::from)?;
            writeln!(out)?;
        }
    }
    out.flush()?;
    Ok(Status::Done)
}

/// `-` is standard output.
pub fn write_file(path: &Path, text: &str) -> Result<Status> {
    if path == Path::new("-") {
        return print(text.as_bytes());
    }
    save::replace(path, text.as_bytes())
        .with_context(|| format!("cannot write {}", path.display()))?;
    tell("wrote", &path.display().to_string());
    Ok(Status::Done)
}

/// Asks before a model replaces another, but only if someone is there to answer.
pub fn confirm_replacing(path: &Path) -> Result<()> {
    let is_watched =
        io::stdin().is_terminal() && io::stdout().is_terminal() && io::stderr().is_terminal();
    let holds_something = path
        .metadata()
        .is_ok_and(|old| old.is_file() && old.len() > 0);
    if !is_watched || !holds_something || path == Path::new("-") {
        return Ok(());
    }
    let name = path.display().to_string();
    write!(io::stderr(), "Replace {}? [y/N] ", printable(&name))?;
    let mut answer = String::new();
    io::stdin().read_line(&mut answer)?;
    anyhow::ensure!(
        matches!(&answer.trim().to_lowercase()[..], "y" | "yes"),
        "{name} was kept, and nothing was written; name another file, or add --yes"
    );
    Ok(())
}

pub fn write_model(path: &Path, document: &Document, format: formats::Format) -> Result<Status> {
    let (text, losses) = match format {
        formats::Format::Ron => (document.checked_text()?, Vec::new()),
        formats::Format::Jmva => jmva::export(&document.model)?,
    };
    warn(&losses);
    write_file(path, &text)
}

/// Runs `work`, and shows how far it is if it takes a while: as a bar on a terminal, and else a
/// line now and then.
pub fn with_progress<T>(doing: &'static str, work: impl FnOnce(&Control) -> T) -> T {
    let control = Control::default();
    let (running, finished) = mpsc::channel::<()>();
    let watched = control.clone();
    let watcher = std::thread::spawn(move || {
        let mut bar = None;
        for tick in (1..).take_while(|_| {
            finished.recv_timeout(Duration::from_millis(100))
                == Err(mpsc::RecvTimeoutError::Timeout)
        }) {
            let percent = (100.0 * watched.progress()) as u64;
            if io::stderr().is_terminal() && tick >= 5 {
                let style = || {
                    ProgressStyle::with_template("{msg} {bar:30} {percent}% {elapsed}")
                        .unwrap_or_else(|_| ProgressStyle::default_bar())
                };
                bar.get_or_insert_with(|| {
                    ProgressBar::new(100)
                        .with_style(style())
                        .with_message(doing)
                })
                .set_position(percent);
            } else if tick % 50 == 20 {
                tell(doing, &format!("{percent}%"));
            }
        }
        bar.iter().for_each(ProgressBar::finish_and_clear);
    });
    let result = work(&control);
    drop(running);
    let _ = watcher.join();
    result
}
