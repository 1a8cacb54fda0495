//! What writing over a model keeps, for a user without root's rights.
#![cfg(unix)]

use std::{
    fs::{self, File, Permissions},
    os::unix::{
        fs::{MetadataExt, PermissionsExt, chown},
        process::CommandExt,
    },
    path::PathBuf,
    process::Command,
};

use tempfile::TempDir;

const NOBODY: u32 = 65_534;
const OLD: &str = "old";

/// A folder with a `model.ron` in it, both the user's own.
struct Home {
    top: TempDir,
    folder: PathBuf,
    model: PathBuf,
    /// Whom root's tests run the program as.
    user: Option<u32>,
}

fn set_mode(path: &PathBuf, mode: u32) {
    fs::set_permissions(path, Permissions::from_mode(mode)).unwrap();
}

impl Home {
    fn new() -> Self {
        let top = TempDir::new().unwrap();
        set_mode(&top.path().into(), 0o755);
        // The build may lie where that user cannot reach it.
        let copied = Command::new("cp")
            .arg(env!("CARGO_BIN_EXE_kneepoint"))
            .arg(top.path())
            .status();
        assert!(copied.unwrap().success());
        let folder = top.path().join("home");
        let model = folder.join("model.ron");
        fs::create_dir(&folder).unwrap();
        fs::write(&model, OLD).unwrap();
        let user = (folder.metadata().unwrap().uid() == 0).then_some(NOBODY);
        for path in [&folder, &model] {
            chown(path, user, user).unwrap();
        }
        Self {
            top,
            folder,
            model,
            user,
        }
    }

    /// Returns whether the model was written. `setup` is for the shell.
    fn save(&self, setup: &str) -> bool {
        let mut command = Command::new("sh");
        command.args([
            "-c",
            &format!("{setup}\n../kneepoint convert sample:web-shop model.ron"),
        ]);
        if let Some(user) = self.user {
            command.uid(user).gid(user);
        }
        let succeeded = command
            .current_dir(&self.folder)
            .output()
            .unwrap()
            .status
            .success();
        let text = fs::read_to_string(&self.model).unwrap();
        assert!(
            if succeeded {
                text.contains("Shoppers")
            } else {
                text == OLD
            },
            "{text}"
        );
        succeeded
    }
}

#[test]
fn a_hard_link_sees_the_new_model_and_a_full_disk_leaves_the_old() {
    let home = Home::new();
    let link = home.top.path().join("link.ron");
    fs::hard_link(&home.model, &link).unwrap();
    assert!(!home.save("trap '' XFSZ; ulimit -f 1"));
    assert!(home.save(""));
    assert_eq!(fs::read(link).unwrap(), fs::read(&home.model).unwrap());
}

#[test]
fn extended_attributes_stay() {
    let home = Home::new();
    // Not every file system has them.
    let kept = xattr::set(&home.model, "user.team", b"sre")
        .ok()
        .map(|()| b"sre".to_vec());
    assert!(home.save(""));
    assert_eq!(xattr::get(&home.model, "user.team").ok().flatten(), kept);
}

#[test]
fn a_writable_file_in_a_read_only_folder_is_saved() {
    let home = Home::new();
    set_mode(&home.folder, 0o555);
    assert!(home.save(""));
    set_mode(&home.folder, 0o755);
}

#[test]
fn another_users_file_stays_theirs() {
    let home = Home::new();
    // Only root can set this up.
    if home.user.is_some() {
        chown(&home.model, Some(1), Some(1)).unwrap();
        set_mode(&home.model, 0o644);
        assert!(!home.save(""));
        set_mode(&home.model, 0o666);
        assert!(home.save(""));
        assert_eq!(home.model.metadata().unwrap().uid(), 1);
    }
}

#[test]
fn a_save_removes_what_killed_ones_left_but_not_a_running_ones_file() {
    let home = Home::new();
    let [dead, running] =
        [".kneepoint-dead00.tmp", ".kneepoint-alive0.tmp"].map(|name| home.folder.join(name));
    for path in [&dead, &running] {
        fs::write(path, "half").unwrap();
        set_mode(path, 0o644);
    }
    let held = File::open(&running).unwrap();
    held.lock().unwrap();
    assert!(home.save(""));
    assert!(!dead.exists() && running.exists());
}
