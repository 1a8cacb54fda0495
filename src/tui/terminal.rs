//! The real terminal: taking it over, the event loop, and giving it back on every way out.

use std::{
    io::{self, BufWriter, Stdout},
    panic::{self, AssertUnwindSafe},
    sync::mpsc::{self, Receiver, RecvTimeoutError, Sender},
    thread,
    time::{Duration, Instant},
};

use anyhow::{Context, bail};
use crossterm::{cursor, event, execute, terminal};
use ratatui::{Terminal, backend::CrosstermBackend, layout::Size};

use super::{
    Launch,
    app::{App, Event, Request},
    render,
    theme::Theme,
};
use crate::formats::recovery;

/// How long a frame waits for its results, so that they do not flicker through their stale look.
const PATIENCE: Duration = Duration::from_millis(6);
/// How often progress is redrawn while something runs. Nothing is drawn while idle.
const TICK: Duration = Duration::from_millis(120);

type Screen = Terminal<CrosstermBackend<BufWriter<Stdout>>>;

enum Ending {
    Quit,
    /// By a signal, or because the terminal went away.
    Stopped,
}

fn take_over() -> io::Result<()> {
    terminal::enable_raw_mode()?;
    execute!(io::stdout(), terminal::EnterAlternateScreen, cursor::Hide)?;
    // Older Windows consoles lack it, and work without it.
    execute!(io::stdout(), event::EnableBracketedPaste).or(Ok(()))
}

/// Each step is tried whatever became of the last, as the terminal may be half gone.
fn give_back() {
    let _ = execute!(io::stdout(), event::DisableMouseCapture);
    let _ = execute!(io::stdout(), event::DisableBracketedPaste);
    let _ = execute!(io::stdout(), terminal::LeaveAlternateScreen, cursor::Show);
    let _ = terminal::disable_raw_mode();
}

pub fn run(launch: Launch) -> anyhow::Result<()> {
    let (sender, events) = mpsc::channel();
    let is_set = |name: &str, test: fn(&str) -> bool| std::env::var(name).is_ok_and(|value| test(&value));
    // The Linux console's font has no braille.
    let theme = Theme {
        color: !is_set("NO_COLOR", |value| !value.is_empty()),
        ascii: launch.ascii || is_set("TERM", |name| name == "linux"),
    };
    let (width, height) = terminal::size().context("cannot use this terminal")?;
    let mut app = App::new(&sender, recovery::default_folder(), theme, Size { width, height });
    app.launch(launch)?;
    forward_signals(sender.clone())?;

    let (usual_hook, ui) = (panic::take_hook(), thread::current().id());
    // A worker's panic is reported in the editor, which carries on.
    panic::set_hook(Box::new(move |info| {
        if thread::current().id() == ui {
            give_back();
            usual_hook(info);
        }
    }));
    let ending = panic::catch_unwind(AssertUnwindSafe(|| {
        let ending = take_over().and_then(|()| {
            forward_input(sender);
            event_loop(&mut app, &events)
        });
        give_back();
        ending
    }));
    if let Ok(Ok(Ending::Quit)) = ending {
        app.safekeeping.clear();
        return Ok(());
    }
    let kept = if app.safekeeping.flush() && app.has_unsaved_work() {
        ". Your unsaved work is kept, and the next start will offer it"
    } else {
        ""
    };
    match ending {
        Ok(Ok(_)) => bail!("stopped by a signal{kept}"),
        Ok(Err(error)) => bail!("lost the terminal: {error}{kept}"),
        Err(_) => bail!("the editor stopped because of a bug in Kneepoint{kept}"),
    }
}

fn forward_input(events: Sender<Event>) {
    thread::spawn(move || {
        while let Ok(event) = event::read() {
            let is_hover = matches!(event, event::Event::Mouse(mouse) if mouse.kind == event::MouseEventKind::Moved);
            if !is_hover && events.send(Event::Terminal(event)).is_err() {
                return;
            }
        }
        let _ = events.send(Event::Request(Request::Stop));
    });
}

#[cfg(unix)]
fn forward_signals(events: Sender<Event>) -> io::Result<()> {
    use signal_hook::consts::{SIGCONT, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGTSTP, SIGXFSZ};
    let mut signals =
        signal_hook::iterator::Signals::new([SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGTSTP, SIGCONT, SIGXFSZ])?;
    let request = |signal| match signal {
        SIGTSTP => Some(Request::Suspend),
        SIGCONT => Some(Request::Repaint),
        // Caught, so that a file-size limit fails the save rather than killing the editor.
        SIGXFSZ => None,
        _ => Some(Request::Stop),
    };
    thread::spawn(move || {
        signals.forever().filter_map(request).try_for_each(|request| events.send(Event::Request(request)).ok())
    });
    Ok(())
}

#[cfg(not(unix))]
fn forward_signals(_: Sender<Event>) -> io::Result<()> {
    Ok(())
}

fn suspend() -> io::Result<()> {
    give_back();
    #[cfg(unix)]
    signal_hook::low_level::raise(signal_hook::consts::SIGSTOP)?;
    Ok(())
}

fn event_loop(app: &mut App, events: &Receiver<Event>) -> io::Result<Ending> {
    // Never dropped: its drop prints to a terminal that may be gone, and panics if that fails.
    let mut screen = std::mem::ManuallyDrop::new(Screen::new(CrosstermBackend::new(BufWriter::with_capacity(
        1 << 16,
        io::stdout(),
    )))?);
    let mut captures_mouse = false;
    loop {
        gather(app, events);
        match app.request.take() {
            Some(Request::Quit) => return Ok(Ending::Quit),
            Some(Request::Stop) => return Ok(Ending::Stopped),
            Some(request) => {
                if request == Request::Suspend {
                    suspend()?;
                }
                // After a stop from outside, the shell has reset the modes behind crossterm's back.
                terminal::disable_raw_mode()?;
                take_over()?;
                screen.clear()?;
                captures_mouse = false;
            }
            None => {}
        }
        match (std::mem::replace(&mut captures_mouse, app.mouse), app.mouse) {
            (false, true) => execute!(io::stdout(), event::EnableMouseCapture)?,
            (true, false) => execute!(io::stdout(), event::DisableMouseCapture)?,
            _ => {}
        }
        // Asked before drawing, so that work which ends in between still gets its last frame.
        let is_busy = app.is_busy();
        screen.draw(|frame| {
            if frame.area().as_size() != app.size {
                app.size = frame.area().as_size();
                app.settle();
            }
            render::draw(app, frame.buffer_mut());
        })?;
        match if is_busy { events.recv_timeout(TICK) } else { events.recv().map_err(Into::into) } {
            Ok(event) => handle(app, event),
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => return Ok(Ending::Stopped),
        }
    }
}

fn handle(app: &mut App, event: Event) {
    // Lets the tests of a debug build see what a panic does to the terminal.
    let is_f12 = matches!(&event, Event::Terminal(event::Event::Key(key)) if key.code == event::KeyCode::F(12));
    debug_assert!(!is_f12 || std::env::var_os("KNEEPOINT_PANIC_ON_F12").is_none());
    app.handle(event);
}

/// Takes in whatever else has arrived, and the results if they are quick, so that one frame shows it all.
pub(super) fn gather(app: &mut App, events: &Receiver<Event>) {
    let deadline = Instant::now() + PATIENCE;
    while app.request.is_none()
        && let Some(left) = deadline.checked_duration_since(Instant::now())
    {
        let Ok(event) = events.recv_timeout(if app.is_current() { Duration::ZERO } else { left }) else { break };
        handle(app, event);
    }
}
