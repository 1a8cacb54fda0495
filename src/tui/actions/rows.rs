//! The commands that work on whatever is under the cursor: a cell, a row, or a sheet with no rows
//! yet.

use anyhow::{Context, bail};

use super::{cells, navigation, notes, routes};
use crate::{
    model::{AboutField, Parameter},
    report::Tone,
    tui::{
        app::{App, Done},
        document::Run,
        key::Key,
        pane::Pane,
        sheet::{Grid, InputCell, RowEdit, Sheet},
    },
};

/// Opens the cell for typing, with `first` in place of its text if that is given.
pub fn open_cell(app: &mut App, first: Option<char>) -> Done {
    if app.cell().is_none() && app.focus.sheet().is_some() {
        return edit(app, RowEdit::Add);
    }
    match cells::required(app)? {
        InputCell::Routed { .. } => show_route(app),
        InputCell::About(AboutField::Notes) => {
            notes::begin(app);
            Ok(())
        }
        cell => {
            cells::begin(app, cell)?;
            first.map_or(Ok(()), |first| cells::key(app, Key::Char(first)))
        }
    }
}

/// Takes back a scenario's override, or else returns the cell to its default.
pub fn revert(app: &mut App) -> Done {
    let cell = cells::required(app)?;
    if let Some(scenario) = app.document.scenario() {
        if app.focus.sheet() == Some(Sheet::Changes) {
            return edit(app, RowEdit::Delete);
        }
        let decides = |parameter: Option<Parameter>| {
            parameter.is_some_and(|parameter| cell.is_decided_by(parameter))
        };
        let deciding: Vec<_> = app.document.overridden().into_iter().map(decides).collect();
        if deciding.contains(&true) {
            let mut deciding = deciding.into_iter();
            return app.change("revert to the base", None, |base| {
                base.scenario_mut(scenario)
                    .set
                    .retain(|_| deciding.next() != Some(true));
                Ok(())
            });
        }
        if let InputCell::Parameter(_) = cell {
            bail!("this scenario does not override this cell");
        }
    }
    let default = cell
        .default_text()
        .context("this cell needs a value; press Enter to edit it, or d to delete its row")?;
    app.change("clear a cell", None, |base| cell.set(base, &default))
}

pub fn edit(app: &mut App, edit: RowEdit) -> Done {
    let shown = app.model().clone();
    let sheet = match app.focus.sheet().context("move to an input pane first")? {
        Sheet::Demands if shown.is_blank() => Sheet::Centers,
        Sheet::Demands if shown.workloads.is_empty() => Sheet::Workloads,
        sheet => sheet,
    };
    let grid = Grid {
        sheet,
        model: &shown,
        workload: app.focus.workload,
        scenario: app.document.scenario(),
        has_focus: true,
    };
    let mut row = app.focus.cursor(sheet).row;
    let name = grid
        .cell(row, 0)
        .map(|cell| cell.text(&shown))
        .unwrap_or_default();
    let label = match edit {
        RowEdit::Add => format!("add to {}", grid.header(0).to_lowercase()),
        RowEdit::Duplicate => format!("duplicate {name}"),
        RowEdit::Delete => format!("delete {name}"),
        RowEdit::Move { .. } => format!("move {name}"),
    };
    app.document.end_run();
    let run = (edit == RowEdit::Add).then_some(Run::NewRow);
    app.change(&label, run, |base| {
        row = grid.edit_rows(base, edit, row)?;
        Ok(())
    })?;
    app.focus.pane = Pane::Sheet(sheet);
    app.focus.cursor_mut(sheet).row = row;
    if edit == RowEdit::Delete && app.message.is_none() {
        app.say(Tone::Plain, format!("Deleted {name}. u undoes."));
    } else if edit == RowEdit::Add {
        app.focus.cursor_mut(sheet).column =
            usize::from(matches!(sheet, Sheet::Route | Sheet::Measurements));
        navigation::keep_cursors_in_view(app);
        if app.cell().is_some() {
            return open_cell(app, None);
        }
    }
    Ok(())
}

/// Goes to a pane that is hidden while empty, and gives it a first row.
pub fn visit(app: &mut App, sheet: Sheet) -> Done {
    app.focus.pane = Pane::Sheet(sheet);
    if app.grid(sheet).rows() == 0 {
        edit(app, RowEdit::Add)
    } else {
        Ok(())
    }
}

/// Goes to the types of the selected center, and makes one of it if it has none.
pub fn show_types(app: &mut App) -> Done {
    let k = app.focus.center;
    let center = app
        .model()
        .centers
        .get(k)
        .ok_or_else(|| anyhow::anyhow!("add a center first"))?;
    if center.types.is_empty() {
        app.change("add a type", None, |base| base.add_type(k))?;
    }
    app.focus.pane = Pane::Sheet(Sheet::Types);
    app.focus.cursor_mut(Sheet::Types).row = app.model().centers[..k]
        .iter()
        .map(|center| center.types.len())
        .sum();
    Ok(())
}

/// Goes to the selected workload's route, and makes one from its demands if it has none.
pub fn show_route(app: &mut App) -> Done {
    routes::make_route(app)?;
    visit(app, Sheet::Route)
}
