//! From a key to its frame in the real program, through a pseudo-terminal of 160x48.

use std::{
    io::{Read, Write},
    sync::mpsc::{self, Receiver},
    time::{Duration, Instant},
};

use anyhow::{Context, Result};
use portable_pty::{CommandBuilder, PtySize, native_pty_system};

use crate::support::{Shape, percentile};

const PRESSES: usize = 400;
/// Twenty keys a second, so that each finds the last one's work under way.
const INTERVAL: Duration = Duration::from_millis(50);
const PATIENCE: Duration = Duration::from_secs(30);
/// The editor ends every frame by hiding the cursor.
const END_OF_FRAME: &[u8] = b"\x1b[?25l";
const SIZE: PtySize = PtySize {
    rows: 48,
    cols: 160,
    pixel_width: 0,
    pixel_height: 0,
};

/// What the program has drawn.
struct Monitor {
    output: Receiver<(Instant, Vec<u8>)>,
    terminal: vt100::Parser,
}

impl Monitor {
    /// The selected cell: its place and its text. Every key here changes one of them.
    fn selection(&self) -> Vec<(u16, u16, String)> {
        let screen = self.terminal.screen();
        let places =
            (1..SIZE.rows).flat_map(|row| (0..SIZE.cols / 2).map(move |column| (row, column)));
        let selected = |(row, column)| {
            let cell = screen.cell(row, column).filter(|cell| cell.inverse())?;
            Some((row, column, cell.contents()))
        };
        places.filter_map(selected).collect()
    }

    /// When the last byte came of the first frame whose selection is not `before`.
    fn frame_after(&mut self, before: &[(u16, u16, String)]) -> Result<Instant> {
        loop {
            let (arrival, bytes) = self
                .output
                .recv_timeout(PATIENCE)
                .context("no frame came")?;
            self.terminal.process(&bytes);
            if bytes.ends_with(END_OF_FRAME) && self.selection() != before {
                return Ok(arrival);
            }
        }
    }

    fn catch_up(&mut self) {
        for (_, bytes) in self.output.try_iter() {
            self.terminal.process(&bytes);
        }
    }
}

/// In milliseconds, for each of the `keys` in turn.
fn times(shape: Shape, keys: &[u8]) -> Result<Vec<f64>> {
    let folder = tempfile::tempdir()?;
    std::fs::write(folder.path().join("model.ron"), shape.text())?;
    let pair = native_pty_system().openpty(SIZE)?;
    let mut command = CommandBuilder::new(env!("CARGO_BIN_EXE_kneepoint"));
    command.arg("model.ron");
    command.cwd(folder.path());
    command.env("KNEEPOINT_STATE_DIR", folder.path().join("state"));
    command.env("TERM", "xterm-256color");
    let mut child = pair.slave.spawn_command(command)?;
    let (mut reader, mut keyboard) = (pair.master.try_clone_reader()?, pair.master.take_writer()?);
    let (sender, output) = mpsc::channel();
    std::thread::spawn(move || {
        let mut chunk = [0; 1 << 16];
        while let Ok(count @ 1..) = reader.read(&mut chunk)
            && sender
                .send((Instant::now(), chunk[..count].to_vec()))
                .is_ok()
        {}
    });
    let mut monitor = Monitor {
        output,
        terminal: vt100::Parser::new(SIZE.rows, SIZE.cols, 0),
    };
    let press = |key: &u8| {
        std::thread::sleep(INTERVAL);
        monitor.catch_up();
        if monitor.selection().is_empty() {
            monitor.frame_after(&[])?;
        }
        let (before, began) = (monitor.selection(), Instant::now());
        keyboard.write_all(&[*key])?;
        Ok((monitor.frame_after(&before)? - began).as_secs_f64() * 1e3)
    };
    let times = keys.iter().cycle().take(PRESSES).map(press).collect();
    child.kill()?;
    child.wait()?;
    times
}

pub fn key_to_frame() -> Result<()> {
    println!(
        "| Model | Keys | Median | 95th percentile | 99th percentile |\n|---|---|---|---|---|"
    );
    let even = Shape::new(20, 100, 200);
    for shape in [
        even,
        Shape {
            uneven: true,
            ..even
        },
    ] {
        for (name, keys) in [
            ("nudging", &b"++--"[..]),
            ("nudging and moving", b"+j+l-k-h"),
        ] {
            let mut times = times(shape, keys)?;
            let [median, high, highest] =
                [0.5, 0.95, 0.99].map(|share| percentile(&mut times, share));
            println!("| {shape} | {name} | {median:.1} ms | {high:.1} ms | {highest:.1} ms |");
        }
    }
    Ok(())
}
