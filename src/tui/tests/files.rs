//! Saving, reloading, importing and exporting.

use std::{fs, path::PathBuf};

use tempfile::TempDir;

use super::{VERSION_1, file, sample};
use crate::{
    formats::samples::Sample,
    tui::app::{Event, TerminalRequest},
};

fn airline() -> (TempDir, PathBuf, &'static str) {
    let folder = TempDir::new().unwrap();
    let text = Sample::named("airline").unwrap().text;
    let path = folder.path().join("model.ron");
    fs::write(&path, text).unwrap();
    (folder, path, text)
}

#[test]
fn a_save_keeps_everything_but_the_edited_value() {
    let (_folder, path, _) = airline();
    let text = format!("\u{feff}{}", VERSION_1.replace('\n', "\r\n"));
    fs::write(&path, &text).unwrap();
    super::Driver::start(crate::tui::Start::File(path.clone()), 80, 24, None)
        .unwrap()
        .press("45ms<Enter><C-s>");
    assert_eq!(
        fs::read_to_string(&path).unwrap(),
        text.replace("40ms", "45ms")
    );
}

#[cfg(unix)]
#[test]
fn a_save_follows_a_symlink_and_keeps_permissions() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let (folder, path, text) = airline();
    let link = folder.path().join("link.ron");
    symlink("model.ron", &link)
        .and(fs::set_permissions(
            &path,
            fs::Permissions::from_mode(0o640),
        ))
        .unwrap();
    file(&link).play("45ms<Enter><C-s>");
    assert!(
        link.is_symlink() && fs::read_to_string(&path).unwrap() == text.replace("50ms", "45ms")
    );
    assert_eq!(
        fs::metadata(&path).unwrap().permissions().mode() & 0o777,
        0o640
    );
}

#[test]
fn a_failed_save_keeps_the_edits() {
    let (folder, path, _) = airline();
    let mut driver = file(&path);
    driver
        .play(&format!(
            "45ms<Enter>:wq {}/missing/a.ron<Enter>",
            folder.path().display()
        ))
        .shows("Your edits are still here");
    assert!(driver.app.request.is_none() && driver.app.has_unsaved_work());
}

#[test]
fn quitting_or_opening_over_unsaved_work_asks_first() {
    let (_folder, path, _) = airline();
    let mut driver = file(&path);
    assert_eq!(
        driver
            .play("45ms<Enter>:e sample:web-shop<Enter>")
            .shows("discard")
            .play("<Esc>")
            .value("CPU.demand"),
        "45ms"
    );
    assert_eq!(driver.play("q").app.request, None);
    assert_eq!(driver.play("s").app.request, Some(TerminalRequest::Quit));
    assert_eq!(file(&path).value("CPU.demand"), "45ms");
}

#[test]
fn a_change_by_another_program_reloads_unless_there_are_edits() {
    let (_folder, path, text) = airline();
    let mut driver = file(&path);
    let write = |driver: &mut super::Driver, users: &str| {
        fs::write(&path, text.replace("users: 1000", users)).unwrap();
        crate::tui::events::handle(&mut driver.app, Event::FileTouched);
    };
    write(&mut driver, "users: 700");
    assert_eq!(driver.value("users"), "700");
    write(driver.play("45ms<Enter>"), "users: 800");
    assert!(driver.app.question.is_some() && driver.value("users") == "700");
}

#[test]
fn two_editors_do_not_destroy_each_others_work() {
    let (_folder, path, text) = airline();
    let mut first = file(&path);
    let mut second = file(&path);
    first.play("45ms<Enter>");
    second.play("55ms<Enter><C-s>");
    first.press("<C-s>");
    assert!(first.app.question.is_some());
    assert_eq!(
        fs::read_to_string(&path).unwrap(),
        text.replace("50ms", "55ms")
    );
}

#[test]
fn a_broken_file_opens_as_source_to_be_mended() {
    let (_folder, path, text) = airline();
    fs::write(&path, text.replace("Terminal(", "XTerminal(")).unwrap();
    file(&path)
        .shows("15›")
        .shows("Terminal")
        .play("<Delete>")
        .shows("2.128 s")
        .play("<C-s>");
    assert_eq!(fs::read_to_string(&path).unwrap(), text);
}

#[test]
fn a_jmva_file_is_never_saved_over_with_ron() {
    let (folder, ..) = airline();
    let path = folder.path().join("old.jmva");
    sample("airline").play(&format!(":export {}<Enter>", path.display()));
    let before = fs::read(&path).unwrap();
    file(&path)
        .play("<Esc>")
        .shows("2.128 s")
        .play("+<C-s><Enter>");
    assert!(fs::read(&path).unwrap() == before && folder.path().join("old.ron").exists());
}

#[test]
fn a_load_test_is_previewed_and_becomes_a_model() {
    let (folder, ..) = airline();
    let path = folder.path().join("test.csv");
    fs::write(
        &path,
        "threads,req/s\n1,60\n2,120\n4,220\n8,400\n12,440\n16,490\n",
    )
    .unwrap();
    let mut driver = sample("airline");
    driver
        .play(&format!(":import {}<Enter>", path.display()))
        .shows("threads users")
        .shows("■")
        .shows("What size did you test?")
        .play("w4 workers<Enter>f")
        .shows("Tested with 4 workers")
        .shows("only bottleneck")
        .play("<Enter>M")
        .shows("4 users 220/s");
    assert_eq!(driver.app.model().measurements.len(), 6);
    assert_eq!(driver.value("size"), "4");
    // A rate takes the place of the users, and the measurements stay.
    driver.play(":set rate 100/s<Enter>");
    assert_eq!(driver.value("rate"), "100/s");
    assert_eq!(driver.app.model().measurements.len(), 6);
}

#[test]
fn traces_are_previewed_and_take_their_rate_and_servers() {
    let file = concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/tests/fixtures/readers/otlp-server-address.json"
    );
    let mut driver = sample("airline");
    driver
        .play(&format!(":import {file}<Enter>"))
        .shows("Traces: 10")
        .shows("What is the real rate?")
        .play("r25<Enter>sshop=3<Enter><Enter>");
    assert_eq!(driver.value("rate"), "25");
    assert_eq!(driver.value("shop.servers"), "3");
}

#[test]
fn opening_a_load_tools_file_previews_it_and_keys_put_it_right() {
    let tables = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/tables");
    let mut driver = sample("airline");
    driver
        .play(&format!(":open {tables}/sadf.txt<Enter>"))
        .shows("no request throughput")
        .play("arequests.csv<Enter>")
        .shows("no count of CPUs")
        .play("s8<Enter><Enter>");
    assert_eq!(driver.app.model().centers[0].servers.get(), 8);
}
