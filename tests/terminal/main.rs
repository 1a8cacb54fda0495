//! What only a real terminal and a real process can show.
#![cfg(unix)]
#![allow(clippy::unwrap_used, reason = "test helpers")]

mod session;

use std::{fs, path::Path, time::Duration};

use rand::{RngExt, SeedableRng};
use session::Session;
use tempfile::TempDir;

const AIRLINE: &str = include_str!("../../sample-models/airline.ron");
const SAVE: &str = "\x13";

fn folder_with(text: &str) -> TempDir {
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("model.ron"), text).unwrap();
    folder
}

fn saved(folder: &TempDir) -> String {
    fs::read_to_string(folder.path().join("model.ron")).unwrap()
}

#[test]
fn a_model_is_built_saved_and_reopened() {
    let folder = TempDir::new().unwrap();
    let mut session = Session::start(folder.path(), "");
    // One user never waits, so the response time is the sum of the demands.
    session
        .types("aCPU\raDisk\r\taUsers\rll1\r\t20ms\rj30ms\r")
        .sees("50.00 ms")
        .types(SAVE)
        .sees("Saved")
        .types("q");
    assert_eq!(session.ends(), 0);
    Session::start(folder.path(), "")
        .sees("Disk 30ms")
        .sees("50.00 ms");
}

fn holds(folder: &Path, words: &str) -> bool {
    let mut files = fs::read_dir(folder)
        .into_iter()
        .flatten()
        .flatten()
        .map(|entry| entry.path());
    files.any(|path| {
        holds(&path, words)
            || path.extension().is_some_and(|end| end != "tmp")
                && fs::read_to_string(path).is_ok_and(|text| text.contains(words))
    })
}

#[test]
fn unsaved_work_survives_every_way_out() {
    for ending in ["HUP", "TERM", "KILL", "panic"]
        .into_iter()
        .filter(|&ending| ending != "panic" || cfg!(debug_assertions))
    {
        let folder = folder_with(AIRLINE);
        let mut session = Session::start(folder.path(), "export KNEEPOINT_PANIC_ON_F12=1");
        session.types("43ms\r").sees("CPU 43ms").sees("Enter edit");
        match ending {
            "KILL" => {
                let mut ticks = (0..3_000).map(|_| std::thread::sleep(Duration::from_millis(10)));
                assert!(ticks.any(|()| holds(&folder.path().join("state"), "43ms")));
            }
            "panic" => assert_eq!(session.types("\x1b[24~").ends(), 1),
            signal => assert_eq!(session.signal(signal).ends(), 1),
        }
        drop(session);
        assert_eq!(saved(&folder), AIRLINE);
        Session::start(folder.path(), "")
            .sees("recover")
            .types("r")
            .sees("CPU 43ms")
            .types(SAVE)
            .sees("Saved");
        assert_eq!(saved(&folder), AIRLINE.replace("50ms", "43ms"), "{ending}");
    }
}

#[test]
fn ctrl_z_suspends_and_resumes() {
    let folder = folder_with(AIRLINE);
    let mut session = Session::start(folder.path(), "");
    session
        .types("43")
        .sees("CPU 43")
        .types("\x1a")
        .assert_restored();
    // A signal that comes before the process has stopped does not wake it.
    while !session.signal("CONT").read(Duration::from_millis(200)) {}
    session
        .until(vt100::Screen::alternate_screen)
        .types("ms\r")
        .sees("CPU 43ms");
}

#[test]
fn a_full_disk_leaves_the_old_file_and_the_edits() {
    let folder = folder_with(AIRLINE);
    Session::start(folder.path(), "ulimit -f 1")
        .types("43ms\r")
        .types(&format!("nx{}\x03", "y".repeat(300)))
        .sees("Enter edit")
        .types(SAVE)
        .sees("Your edits are still here")
        .sees("model.ron *");
    assert_eq!(saved(&folder), AIRLINE);
}

#[test]
fn a_file_changed_by_another_program_reloads_live() {
    let folder = folder_with(AIRLINE);
    let mut session = Session::start(folder.path(), "");
    fs::write(
        folder.path().join("model.ron"),
        AIRLINE.replace("10 x 5ms", "5 x 5ms"),
    )
    .unwrap();
    session.sees("1.997 s");
}

#[test]
fn no_color_sends_no_colour_and_keeps_reverse_video() {
    let folder = folder_with(AIRLINE);
    let mut session = Session::start(folder.path(), "export NO_COLOR=1");
    session
        .sees("2.128 s")
        .until(|screen| screen.cell(9, 13).is_some_and(vt100::Cell::inverse));
    assert!(!String::from_utf8_lossy(&session.bytes).contains("38;5"));
}

#[cfg(target_os = "linux")]
#[test]
fn an_idle_editor_never_wakes() {
    let folder = folder_with(AIRLINE);
    let mut session = Session::start(folder.path(), "");
    session.sees("2.128 s");
    while session.read(Duration::from_millis(700)) {}
    let switches = |session: &Session| {
        let threads = fs::read_dir(format!("/proc/{}/task", session.pid()))
            .unwrap()
            .map(|thread| fs::read_to_string(thread.unwrap().path().join("status")).unwrap());
        threads
            .collect::<String>()
            .lines()
            .filter(|line| line.contains("ctxt_switches"))
            .collect::<String>()
    };
    let before = switches(&session);
    assert!(!session.read(Duration::from_millis(700)) && switches(&session) == before);
}

#[test]
fn two_hundred_kills_around_saves_damage_no_file() {
    // Long enough that writing it takes a while.
    let text = format!(
        "{}{AIRLINE}",
        "// A comment that makes the file longer.\n".repeat(2_000)
    );
    let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
    let mut outcomes = [0; 3];
    for _ in 0..200 {
        let folder = folder_with(&text);
        let mut session = Session::start(folder.path(), "");
        session.types(&format!("41ms\r{SAVE}42ms\r{SAVE}").repeat(40));
        std::thread::sleep(Duration::from_micros(rng.random_range(0..40_000)));
        drop(session);
        let found = saved(&folder);
        outcomes[["50ms", "41ms", "42ms"]
            .iter()
            .position(|demand| found == text.replace("50ms", demand))
            .unwrap()] += 1;
    }
    assert!(
        outcomes[1] + outcomes[2] > 0,
        "no save was reached: {outcomes:?}"
    );
}

#[test]
fn watching_follows_a_retargeted_link_and_a_replaced_folder() {
    let top = TempDir::new().unwrap();
    let at = |name: &str| top.path().join(name);
    let release = |name: &str, demand: &str| {
        fs::create_dir(at(name)).unwrap();
        fs::write(at(name).join("real.ron"), AIRLINE.replace("50ms", demand)).unwrap();
    };
    let link = |target: &str| {
        std::os::unix::fs::symlink(target, at("new")).unwrap();
        fs::rename(at("new"), at("model.ron")).unwrap();
    };
    release("a", "41ms");
    release("b", "42ms");
    link("a/real.ron");
    let mut session = Session::start(top.path(), "");
    session.sees("CPU 41ms");
    link("b/real.ron");
    session.sees("CPU 42ms");
    fs::remove_dir_all(at("b")).unwrap();
    release("b", "43ms");
    session.sees("CPU 43ms");
    release("c", "44ms");
    fs::rename(at("b"), at("old")).unwrap();
    fs::rename(at("c"), at("b")).unwrap();
    session.sees("CPU 44ms");
    fs::write(at("b/real.ron"), AIRLINE).unwrap();
    session.sees("CPU 50ms");
}

#[test]
fn ctrl_z_under_a_wrapper_gives_the_shell_back() {
    let folder = folder_with(AIRLINE);
    let job =
        "set -m; sh -c '\"$0\" model.ron; true' \"$0\"; echo at the prompt; read line; fg; exit";
    let mut session = Session::start(folder.path(), job);
    session
        .types("\x1a")
        .sees("at the prompt")
        .types("\r")
        .until(vt100::Screen::alternate_screen);
    session
        .types("43ms\r")
        .sees("CPU 43ms")
        .types(":q!\r")
        .assert_restored();
}

#[test]
fn convert_asks_at_a_terminal_before_it_replaces_a_model() {
    for (answer, outcome) in [("\r", "was kept"), ("y\r", "wrote")] {
        let folder = folder_with(AIRLINE);
        Session::start(
            folder.path(),
            "\"$0\" convert sample:web-shop model.ron; read line; exit",
        )
        .sees("Replace model.ron?")
        .types(answer)
        .sees(outcome);
        assert_eq!(saved(&folder) == AIRLINE, answer == "\r");
    }
}

#[test]
fn ctrl_z_without_job_control_keeps_the_editor_running() {
    let folder = folder_with(AIRLINE);
    let mut session = Session::start(folder.path(), "\"$0\" model.ron; exit");
    assert_eq!(
        session
            .types("\x1a")
            .sees("no shell to go back to")
            .types("q")
            .ends(),
        0
    );
}
