//! From a table of measurements to a model, with a preview of how it is read.

use std::{path::PathBuf, sync::Arc};

use anyhow::{Context as _, ensure};

use super::{
    dialogs::{open_picker, run_errand},
    opening,
};
use crate::{
    analysis::fit::{self, Role},
    formats::{
        read_path,
        table::{self, Overrides, Table},
    },
    model::Dimension,
    report::Tone,
    tui::{
        app::{App, Done},
        document::typed_path,
        key::{Key, moved},
        modes::{Import, Mode, Next, Preview, Wanted},
        views::ErrorsView,
    },
};

/// `FILE [+ FILE...] [+ think=TIME] [+ rate=RATE] [+ CENTER=SERVERS]`, or nothing for the file
/// picker.
pub fn begin_named(app: &mut App, text: &str) -> Done {
    let mut paths = Vec::new();
    let mut overrides = Overrides::default();
    for part in text
        .split(" + ")
        .map(str::trim)
        .filter(|part| !part.is_empty())
    {
        let path = typed_path(part);
        let setting = if path.exists() {
            None
        } else {
            part.split_once('=')
        };
        match setting {
            Some(("think", time)) => overrides
                .constants
                .push((Role::Think, Dimension::Time.parse(time)?)),
            Some(("rate", rate)) => overrides
                .constants
                .push((Role::Throughput, Dimension::Rate.parse(rate)?)),
            Some((center, count)) => {
                let servers = Dimension::Count.parse(count)?.clamp(1.0, 1e5) as u32;
                overrides.servers.push((center.into(), servers));
            }
            None => paths.push(path),
        }
    }
    if paths.is_empty() {
        open_picker(app, None, Wanted::Measurements);
    } else {
        begin(app, paths, overrides);
    }
    Ok(())
}

/// `paths` is not empty.
pub fn begin(app: &mut App, paths: Vec<PathBuf>, overrides: Overrides) {
    app.mode = Mode::Normal;
    let file = paths[0].clone();
    let show = |app: &mut App, table: Table| {
        ensure!(
            app.mode.is_normal(),
            "the import was put off, since you were typing; start it again"
        );
        let import = Import {
            file,
            table: Arc::new(table),
            overrides,
            column: 0,
            preview: Preview::default(),
        };
        app.mode = Mode::Import(import.into());
        refit(app);
        Ok(())
    };
    run_errand(app, "reading", move |_| read_tables(&paths), show);
}

fn read_tables(paths: &[PathBuf]) -> anyhow::Result<Table> {
    let read =
        |path: &PathBuf| anyhow::Ok(Table::from_bytes(&read_path(path, table::FILE_BYTES)?)?);
    let mut tables = paths
        .iter()
        .map(|path| read(path).with_context(|| format!("cannot read {}", path.display())));
    let first = tables.next().context("name a file")??;
    tables.try_fold(first, |joined, next| Ok(joined.join(next?)?))
}

fn refit(app: &mut App) {
    let Mode::Import(import) = &mut app.mode else {
        return;
    };
    import.preview = Preview::pending();
    let file = import.file.clone();
    let table = import.table.clone();
    let overrides = import.overrides.clone();
    let show = |app: &mut App, preview| {
        if let Mode::Import(import) = &mut app.mode {
            import.preview = preview;
        }
        Ok(())
    };
    run_errand(
        app,
        "fitting",
        move |control| Ok(Preview::of(&file, &table, &overrides, control)),
        show,
    );
}

pub fn key(app: &mut App, key: Key) -> Done {
    let Mode::Import(import) = &mut app.mode else {
        return Ok(());
    };
    match key.as_motion() {
        Key::Esc => app.mode = Mode::Normal,
        key @ (Key::Left | Key::Right | Key::Char('+' | '-' | ' ')) => {
            import.next_role(!matches!(key, Key::Left | Key::Char('-')));
            refit(app);
        }
        Key::Char('u') => {
            import.next_unit();
            refit(app);
        }
        Key::Enter => {
            let model = import
                .preview
                .model
                .clone()
                .context("there is no model yet; choose the columns first")?;
            return opening::guard(app, Next::Adopt(model.into()));
        }
        Key::Char('m') => {
            let data = import
                .preview
                .data
                .as_ref()
                .context("choose the columns first")?;
            let measurements = fit::measurements_from(data, &app.document.kept().model)?;
            app.change("add measurements", None, |base| {
                base.measurements = measurements;
                base.validate()
            })?;
            app.mode = Mode::Normal;
            app.views.show::<ErrorsView>();
            app.say(
                Tone::Plain,
                "These are now the model's measurements. :calibrate fits inputs to them.",
            );
        }
        key => {
            import.column = moved(
                import.column,
                key.rows(5).unwrap_or(0),
                import.table.columns.len(),
            )
        }
    }
    Ok(())
}
