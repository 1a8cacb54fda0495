//! From measurements or traces to a model, with a preview of how it is read.

use std::path::PathBuf;

use anyhow::{Context as _, bail, ensure};

use super::{
    dialogs::{open_picker, run_errand},
    opening,
};
use crate::{
    analysis::fit::{self, Options, Role},
    formats::{
        measured::Reading,
        table::{Overrides, Table},
    },
    model::{Dimension, Size},
    report::Tone,
    solver::Control,
    tui::{
        app::{App, Done},
        document::typed_path,
        input::Input,
        key::{Key, moved},
        modes::{Import, Mode, Next, Preview, Setting, Wanted},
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
    let show = |app: &mut App, readings: Vec<Reading>| {
        ensure!(
            app.mode.is_normal(),
            "the import was put off, since you were typing; start it again"
        );
        let import = Import {
            file,
            readings: readings.into(),
            table: Table::default(),
            top: 0,
            asking: None,
            overrides,
            options: Options::default(),
            column: 0,
            preview: Preview::default(),
        };
        app.mode = Mode::Import(import.into());
        refit(app);
        Ok(())
    };
    run_errand(app, "reading", move |control| read(&paths, control), show);
}

fn read(paths: &[PathBuf], control: &Control) -> anyhow::Result<Vec<Reading>> {
    let read = |path: &PathBuf| {
        Reading::of_path(path, control).with_context(|| format!("cannot read {}", path.display()))
    };
    paths.iter().map(read).collect()
}

/// Takes what was typed for `setting`. An empty text clears the setting.
fn apply(app: &mut App, setting: &Setting, text: &str) -> Done {
    let Mode::Import(import) = &mut app.mode else {
        return Ok(());
    };
    let overrides = &mut import.overrides;
    let given = Some(text.trim()).filter(|text| !text.is_empty());
    match setting {
        Setting::Think | Setting::Rate => {
            let role = if *setting == Setting::Think {
                Role::Think
            } else {
                Role::Throughput
            };
            let value = given.map(|text| role.dimension().parse(text)).transpose()?;
            overrides.constants.retain(|(other, _)| *other != role);
            overrides.columns.retain(|(other, _)| *other != role);
            overrides.constants.extend(value.map(|value| (role, value)));
        }
        Setting::Servers(center) => {
            let count = given.map(|text| Dimension::Count.parse(text)).transpose()?;
            overrides.servers.retain(|(other, _)| other != center);
            overrides
                .servers
                .extend(count.map(|count| (center.clone(), count.clamp(1.0, 1e5) as u32)));
        }
        Setting::Service => {
            let (service, count) = text
                .rsplit_once('=')
                .context("expected a service and its servers, as in frontend=4")?;
            let count = Dimension::Count.parse(count)?.clamp(1.0, 1e5) as u32;
            let service = import.service_named(service.trim())?;
            import
                .overrides
                .servers
                .retain(|(other, _)| *other != service);
            import.overrides.servers.push((service, count));
        }
        Setting::Size => import.options.size = given.map(Size::parse).transpose()?,
        Setting::Zone => {
            overrides.zone = given
                .map(str::parse)
                .transpose()
                .map_err(anyhow::Error::msg)?
        }
        Setting::File => {
            import.asking = None;
            let paths: Vec<_> = given.map(typed_path).into_iter().collect();
            let add = |app: &mut App, added: Vec<Reading>| {
                if let Mode::Import(import) = &mut app.mode {
                    import.readings = import.readings.iter().cloned().chain(added).collect();
                }
                refit(app);
                Ok(())
            };
            run_errand(app, "reading", move |control| read(&paths, control), add);
            return Ok(());
        }
    }
    import.asking = None;
    refit(app);
    Ok(())
}

fn refit(app: &mut App) {
    let Mode::Import(import) = &mut app.mode else {
        return;
    };
    import.preview = Preview {
        shapes: std::mem::take(&mut import.preview.shapes),
        plot: import.preview.plot.take(),
        ..Preview::pending()
    };
    let readings = import.readings.clone();
    let (overrides, options) = (import.overrides.clone(), import.options.clone());
    let show = |app: &mut App, (table, preview): (Table, Preview)| {
        if let Mode::Import(import) = &mut app.mode {
            import.column = import.column.min(table.columns.len().saturating_sub(1));
            import.table = table;
            import.top = 0;
            import.preview = preview;
        }
        Ok(())
    };
    run_errand(
        app,
        "fitting",
        move |control| Ok(Preview::of(&readings, &overrides, &options, control)),
        show,
    );
}

pub fn key(app: &mut App, key: Key) -> Done {
    let Mode::Import(import) = &mut app.mode else {
        return Ok(());
    };
    if let Some((setting, input)) = &mut import.asking {
        match key {
            Key::Esc => import.asking = None,
            Key::Enter => {
                let (setting, text) = (setting.clone(), input.text());
                return apply(app, &setting, &text);
            }
            _ => drop(input.key(key, 1)),
        }
        return Ok(());
    }
    let asking = |setting| Some((setting, Input::line("")));
    let has_traces = import.has_traces();
    match key.as_motion() {
        Key::Char('s') if has_traces => import.asking = asking(Setting::Service),
        Key::Char('t' | 'w' | 'f' | 'z' | 'n' | 'u' | 'm' | '+' | '-' | ' ')
        | Key::Left
        | Key::Right
            if has_traces =>
        {
            bail!("traces take only their rate (r), servers (s) and a file of utilizations (a)")
        }
        Key::Char('t') => import.asking = asking(Setting::Think),
        Key::Char('r') => import.asking = asking(Setting::Rate),
        Key::Char('w') => import.asking = asking(Setting::Size),
        Key::Char('f') => {
            ensure!(import.next_shape(), "this data has no rival shapes");
            refit(app);
        }
        Key::Char('z') => import.asking = asking(Setting::Zone),
        Key::Char('a') => {
            let folder = import.file.with_file_name("");
            import.asking = Some((Setting::File, Input::line(&folder.to_string_lossy())));
        }
        Key::Char('s') => {
            let center = import
                .selected_center()
                .context("no column is taken for a utilization")?;
            import.asking = asking(Setting::Servers(center));
        }
        Key::Char('n') => {
            ensure!(import.next_table(), "there is only one table");
            refit(app);
        }
        key if matches!(key, Key::PageUp | Key::PageDown)
            || has_traces && key.rows(4).is_some() =>
        {
            let width = crate::tui::geometry::page(app.display.size).width;
            let lines = import.preview.listing.lines(width.into()).len();
            import.top = moved(
                import.top,
                key.rows(4).unwrap_or(0),
                lines.saturating_sub(3),
            );
        }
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
