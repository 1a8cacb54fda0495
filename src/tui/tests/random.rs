//! Random input, on a commented model that uses every field.

use crossterm::event::{Event, KeyModifiers, MouseButton, MouseEvent, MouseEventKind};
use proptest::{collection::vec, prelude::*, sample::select};

use super::{Driver, VERSION_1};
use crate::{solver::tests::seeded, tui::Start};

/// No key here saves or exports, so nothing is written.
const KEYS: &str = "<Tab> <Tab> <BackTab> <Enter> <Enter> <Esc> <Esc> <Backspace> <Delete> \
                    <PageDown> <Home> <End> <C-r> <C-u> h j j k l l + + - 0 1 5 . 1e9 ms a y d K \
                    J u r p n e ] [ R Y D c t f i H v S x w W o O b z M U ? < > 数 \" ( \
                    :unroute<Enter> :ascii<Enter>";
const EDITS: &str = "<Tab> j j k l l h + - a<Enter> y<Enter> d K J <Backspace> \
                     <Enter>7<Enter><Esc> <Enter>new<Enter><Esc> ] sS<Enter><Esc> D r u";

#[derive(Clone, Debug)]
enum Input {
    Keys(&'static str),
    Event(Event),
}

fn input() -> impl Strategy<Value = Input> {
    let kinds = vec![
        MouseEventKind::Down(MouseButton::Left),
        MouseEventKind::Drag(MouseButton::Left),
        MouseEventKind::ScrollUp,
        MouseEventKind::ScrollDown,
    ];
    let mouse = |(kind, column, row)| {
        Input::Event(Event::Mouse(MouseEvent {
            kind,
            column,
            row,
            modifiers: KeyModifiers::NONE,
        }))
    };
    prop_oneof![
        20 => select(KEYS.split(' ').collect::<Vec<_>>()).prop_map(Input::Keys),
        3 => (select(kinds), 0..170u16, 0..50u16).prop_map(mouse),
        1 => (0..170u16, 0..50u16).prop_map(|(width, height)| Input::Event(Event::Resize(width, height))),
        1 => "[0-9q\t\n\r\x1b数 ms]{0,20}".prop_map(|text| Input::Event(Event::Paste(text))),
    ]
}

fn open() -> Driver {
    Driver::start(Start::Bytes(VERSION_1.into()), 80, 24, None).unwrap()
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn random_input_never_panics_and_always_saves(
        name in select(vec!["", "airline", "two-classes", "connection-pool"]),
        inputs in vec(input(), 100),
    ) {
        let mut driver = if name.is_empty() {
            open()
        } else {
            super::sample(name)
        };
        for input in inputs {
            match input {
                Input::Keys(keys) => driver.press(keys),
                Input::Event(event) => driver.send(event),
            }
            driver.next_frame();
            let screen = driver.screen();
            prop_assert!(
                !screen.contains(|c: char| c.is_control() && c != '\n')
                    && !screen.contains("NaN")
                    && !screen.contains("a bug"),
                "{screen}"
            );
        }
        prop_assert_eq!(driver.app.document.current().checked_text().err(), None);
    }

    #[test]
    fn edits_keep_the_comments_of_surviving_rows_and_undo_restores_the_file(
        edits in vec(select(EDITS.split(' ').collect::<Vec<_>>()), 40),
    ) {
        let mut driver = open();
        let original = driver.app.document.base().clone();
        for keys in edits.iter() {
            driver.press(keys);
        }
        driver.press("<Esc>");
        let text = driver.app.document.current().checked_text().unwrap();
        let model = driver.app.document.base();
        let centers = ["web", "database", "lock", "log", "worker", "payment"]
            .iter()
            .enumerate()
            .map(|(k, word)| (word, original.follow_center(k, model)));
        let workloads = ["shoppers", "orders"]
            .iter()
            .enumerate()
            .map(|(w, word)| (word, original.follow_workload(w, model)));
        for (word, _) in centers.chain(workloads).filter(|(_, now)| now.is_some()) {
            prop_assert!(
                text.contains(&format!("// {word} comment")),
                "{word} in {text}"
            );
        }
        driver.press(&"u".repeat(2 * edits.len()));
        prop_assert_eq!(driver.app.document.current().text(), VERSION_1);
    }
}
