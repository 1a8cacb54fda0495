//! The bottom line: the keys that are most useful here.

use ratatui::buffer::Buffer;

use crate::tui::{
    app::App, commands, geometry::columns_of, key::Hint, modes::Mode, paint::put, pane::Pane,
    sheet::Sheet, theme::PLAIN,
};

const EDIT: Hint = Hint::new("edit", "edit");
const NUDGE: Hint = Hint::new("increase", "nudge");
const ADD: Hint = Hint::new("add", "add");
const PANE: Hint = Hint::new("next-pane", "pane");
const UNDO: Hint = Hint::new("undo", "undo");
const REFIT: Hint = Hint::new("refit", "refit");
const SAVE: Hint = Hint::new("save", "save");

const WITHOUT_ROWS: &[Hint] = &[
    ADD,
    Hint::new("next-pane", "next pane"),
    Hint::new("open", "open"),
    Hint::new("import", "import"),
];
const DELETE: Hint = Hint::new("delete", "delete");
const AMONG_ROWS: &[Hint] = &[EDIT, NUDGE, ADD, DELETE, PANE];
const WITH_FIELDS: &[Hint] = &[
    EDIT,
    Hint::new("inspect", "all fields"),
    ADD,
    PANE,
    NUDGE,
    DELETE,
];
const IN_INSPECTOR: &[Hint] = &[
    EDIT,
    NUDGE,
    Hint::new("right", "other rows"),
    Hint::new("back", "back"),
];
const IN_SCENARIO: &[Hint] = &[
    EDIT,
    NUDGE,
    Hint::new("revert", "revert"),
    Hint::new("compare", "compare"),
];
const AMONG_CELLS: &[Hint] = &[EDIT, NUDGE, PANE, UNDO, SAVE];
const IN_CHARTS: &[Hint] = &[
    Hint::new("right", "cursor"),
    Hint::new("zoom-in", "range"),
    Hint::new("take", "use value"),
    Hint::new("plot", "y axis"),
    Hint::new("axes", "log"),
    Hint::new("bounds", "bounds"),
    Hint::new("vary", "workload"),
    Hint::new("zoom", "zoom"),
];
const ANYWHERE: &[Hint] = &[
    UNDO,
    SAVE,
    Hint::new("new-scenario", "scenario"),
    Hint::new("advise", "advice"),
    Hint::new("plan", "plan"),
    Hint::new("capacity", "capacity"),
    Hint::new("sweep", "sweep"),
    Hint::new("simulate", "simulate"),
    Hint::new("export", "export"),
    Hint::new("quit", "quit"),
];
/// These are never left out for lack of room.
const ALWAYS: &[Hint] = &[Hint::new("commands", "commands"), Hint::new("help", "help")];

/// Some keys, and a word for what they do.
struct Label {
    keys: String,
    word: &'static str,
}

impl Label {
    fn of(hint: &Hint) -> Self {
        let key = |name| {
            commands::named(name)
                .and_then(|command| command.keys.first())
                .map(|key| key.brief())
                .unwrap_or_default()
        };
        let keys = match hint.command {
            "increase" | "zoom-in" => format!("{}/{}", key(hint.command), key("decrease")),
            "down" => "↑↓".into(),
            "right" => "←→".into(),
            name => key(name),
        };
        Self {
            keys,
            word: hint.word,
        }
    }

    /// With the gaps after each part.
    fn width(&self) -> u16 {
        columns_of(&self.keys) + columns_of(self.word) + 3
    }
}

pub fn draw(app: &App, buffer: &mut Buffer) {
    if app.question.is_some() {
        return;
    }
    let size = app.display.size;
    let last: Vec<_> = if app.mode.is_normal() {
        ALWAYS.iter().map(Label::of).collect()
    } else {
        Vec::new()
    };
    let mut room = size
        .width
        .saturating_sub(last.iter().map(Label::width).sum());
    let mut shown = Vec::new();
    for label in labels(app) {
        let Some(left) = room.checked_sub(label.width()) else {
            break;
        };
        room = left;
        shown.push(label);
    }
    let mut x = 1;
    let y = size.height.saturating_sub(1);
    for label in shown.iter().chain(&last) {
        x = put(
            buffer,
            x,
            y,
            size.width.saturating_sub(x),
            &label.keys,
            app.display.theme.accent(),
        ) + 1;
        x = put(
            buffer,
            x,
            y,
            size.width.saturating_sub(x),
            label.word,
            PLAIN,
        ) + 2;
    }
}

/// The most useful first.
fn labels(app: &App) -> Vec<Label> {
    let fixed: &[(&str, &'static str)] = match &app.mode {
        Mode::Normal => {
            let here = for_focus(app);
            let elsewhere = ANYWHERE.iter().filter(|hint| !here.contains(hint));
            let mut hints: Vec<_> = here.iter().chain(elsewhere).collect();
            if app.chart.is_held() && app.scene().view_plots().is_empty() {
                hints.insert(2, &REFIT);
            }
            return hints.into_iter().map(Label::of).collect();
        }
        Mode::Cell(_) => &[
            ("Enter", "keep"),
            ("Esc", "restore"),
            ("Tab", "keep and go on"),
            ("^U", "clear"),
        ],
        Mode::Notes(_) => &[("Esc", "done"), ("Enter", "new line")],
        Mode::Source(_) => &[
            ("Esc", "back to the panes"),
            ("^S", "save"),
            ("^G", "go to the error"),
        ],
        Mode::Palette(_) => &[
            ("Enter", "run"),
            ("Tab", "complete"),
            ("↑↓", "choose"),
            ("Esc", "close"),
        ],
        Mode::Picker(_) => &[
            ("Enter", "open"),
            ("↑↓", "choose"),
            ("Backspace", "folder above"),
            ("Esc", "close"),
            ("^Q", "quit"),
        ],
        Mode::Import(import) if import.asking.is_some() => &[("Enter", "set"), ("Esc", "back")],
        Mode::Import(import) if import.has_traces() => &[
            ("Enter", "build"),
            ("r", "rate"),
            ("s", "servers"),
            ("a", "add utilizations"),
            ("↑↓", "scroll"),
            ("Esc", "cancel"),
        ],
        Mode::Import(_) => &[
            ("Enter", "build"),
            ("w", "size"),
            ("f", "shape"),
            ("←→", "role"),
            ("u", "unit"),
            ("a", "add file"),
            ("s", "servers"),
            ("t", "think"),
            ("r", "rate"),
            ("PgDn", "more"),
            ("m", "check my model"),
            ("n", "next table"),
            ("z", "zone"),
            ("Esc", "cancel"),
        ],
        Mode::Page(_) => &[("↑↓←→", "scroll"), ("Space", "next page"), ("Esc", "close")],
    };
    fixed
        .iter()
        .map(|&(keys, word)| Label {
            keys: keys.into(),
            word,
        })
        .collect()
}

fn for_focus(app: &App) -> &'static [Hint] {
    match app.focus.pane {
        Pane::Sheet(sheet) if app.grid(sheet).rows() == 0 => WITHOUT_ROWS,
        Pane::Sheet(_) if app.focus.is_inspecting => IN_INSPECTOR,
        Pane::Sheet(sheet) if sheet.has_fields() => WITH_FIELDS,
        Pane::Sheet(Sheet::Targets) => AMONG_ROWS,
        Pane::Sheet(_) if app.document.scenario().is_some() => IN_SCENARIO,
        Pane::Sheet(_) => AMONG_CELLS,
        Pane::Results => app.views.shown().hints(),
        Pane::Charts => IN_CHARTS,
    }
}
