//! The real program in a pseudo-terminal.

use std::{
    io::{Read, Write},
    path::Path,
    sync::mpsc::{self, Receiver},
    time::Duration,
};

use portable_pty::{Child, CommandBuilder, MasterPty, PtySize, native_pty_system};

/// Only a failing test waits this long.
const PATIENCE: Duration = Duration::from_secs(30);

pub struct Session {
    child: Box<dyn Child + Send + Sync>,
    master: Box<dyn MasterPty + Send>,
    keyboard: Box<dyn Write + Send>,
    output: Receiver<Vec<u8>>,
    terminal: vt100::Parser,
    pub bytes: Vec<u8>,
}

impl Session {
    /// Edits `model.ron` in `folder`, after the shell commands in `setup`.
    pub fn start(folder: &Path, setup: &str) -> Self {
        let pair = native_pty_system()
            .openpty(PtySize {
                rows: 24,
                cols: 80,
                ..PtySize::default()
            })
            .unwrap();
        let mut command = CommandBuilder::new("sh");
        command.args([
            "-c",
            &format!("{setup}\nexec \"$0\" model.ron"),
            env!("CARGO_BIN_EXE_kneepoint"),
        ]);
        command.cwd(folder);
        command.env("KNEEPOINT_STATE_DIR", folder.join("state"));
        command.env("TERM", "xterm-256color");
        command.env_remove("NO_COLOR");
        let child = pair.slave.spawn_command(command).unwrap();
        let mut reader = pair.master.try_clone_reader().unwrap();
        let (sender, output) = mpsc::channel();
        std::thread::spawn(move || {
            let mut chunk = [0; 8192];
            while let Ok(count @ 1..) = reader.read(&mut chunk)
                && sender.send(chunk[..count].to_vec()).is_ok()
            {}
        });
        let keyboard = pair.master.take_writer().unwrap();
        let mut session = Self {
            child,
            master: pair.master,
            keyboard,
            output,
            terminal: vt100::Parser::new(24, 80, 0),
            bytes: Vec::new(),
        };
        session.sees("model.ron");
        session
    }

    pub fn types(&mut self, keys: &str) -> &mut Self {
        self.keyboard.write_all(keys.as_bytes()).unwrap();
        self
    }

    /// Returns whether anything came within `time`.
    pub fn read(&mut self, time: Duration) -> bool {
        let Ok(chunk) = self.output.recv_timeout(time) else {
            return false;
        };
        self.terminal.process(&chunk);
        self.bytes.extend(chunk);
        true
    }

    #[track_caller]
    pub fn until(&mut self, is_ready: impl Fn(&vt100::Screen) -> bool) -> &mut Self {
        while !is_ready(self.terminal.screen()) {
            assert!(
                self.read(PATIENCE),
                "stuck at\n{}",
                self.terminal.screen().contents()
            );
        }
        self
    }

    #[track_caller]
    pub fn sees(&mut self, words: &str) -> &mut Self {
        self.until(|screen| {
            screen
                .contents()
                .replace('│', " ")
                .split_whitespace()
                .collect::<Vec<_>>()
                .join(" ")
                .contains(words)
        })
    }

    pub fn pid(&self) -> u32 {
        self.child.process_id().unwrap()
    }

    pub fn signal(&mut self, name: &str) -> &mut Self {
        assert!(
            std::process::Command::new("sh")
                .args(["-c", &format!("kill -{name} {}", self.pid())])
                .status()
                .unwrap()
                .success()
        );
        self
    }

    #[track_caller]
    pub fn assert_restored(&mut self) {
        self.until(|screen| !screen.alternate_screen() && !screen.hide_cursor());
        let screen = self.terminal.screen();
        assert!(
            !screen.bracketed_paste()
                && screen.mouse_protocol_mode() == vt100::MouseProtocolMode::None
        );
    }

    /// Waits for the end, checks that the terminal is as it was, and returns the exit status.
    #[track_caller]
    pub fn ends(&mut self) -> u32 {
        self.assert_restored();
        let status = self.child.wait().unwrap().exit_code();
        let modes = self
            .master
            .get_termios()
            .map(|termios| format!("{:?}", termios.local_flags));
        assert!(modes.is_none_or(|modes| modes.contains("ICANON")));
        status
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        if self.child.try_wait().is_ok_and(|status| status.is_none()) {
            self.signal("KILL").child.wait().unwrap();
        }
    }
}
