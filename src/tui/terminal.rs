//! The real terminal: taking it over, the event loop, and giving it back on every way out.

use std::{
    io::{self, BufWriter, Stdout},
    panic::{self, AssertUnwindSafe},
    sync::{
        atomic::{AtomicBool, Ordering},
        mpsc::{self, Receiver, RecvTimeoutError, Sender},
    },
    thread,
    time::{Duration, Instant},
};

use anyhow::{Context, bail};
use crossterm::{cursor, event, execute, terminal};
use ratatui::{Terminal, backend::CrosstermBackend, layout::Size};

use super::{
    app::{App, Display, Event, TerminalRequest},
    events::{self, gather, handle, settle},
    render,
    start::Launch,
    theme::Theme,
};
use crate::formats::recovery;

/// How often progress is redrawn while something runs. Nothing is drawn while idle.
const TICK: Duration = Duration::from_millis(120);

/// Results that come within this time take the place of the old ones, which are not dimmed first.
const BLINK: Duration = Duration::from_millis(100);

/// Whether the next SIGTSTP is the editor's own.
static IS_STOPPING_THE_JOB: AtomicBool = AtomicBool::new(false);

type TerminalGuard = Terminal<CrosstermBackend<BufWriter<Stdout>>>;

/// Why the event loop ended.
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
    let is_set =
        |name: &str, test: fn(&str) -> bool| std::env::var(name).is_ok_and(|value| test(&value));
    // The Linux console's font has no braille.
    let theme = Theme {
        color: !is_set("NO_COLOR", |value| !value.is_empty()),
        ascii: launch.ascii || is_set("TERM", |name| name == "linux"),
    };
    let (width, height) = terminal::size().context("cannot use this terminal")?;
    let display = Display {
        theme,
        size: Size { width, height },
        uses_mouse: launch.mouse,
        admits_staleness: true,
    };
    let mut app = App::new(&sender, recovery::default_folder(), display);
    events::launch(&mut app, launch)?;
    forward_signals(sender.clone())?;

    let usual_hook = panic::take_hook();
    let ui = thread::current().id();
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
            let is_hover = match &event {
                event::Event::Mouse(mouse) => mouse.kind == event::MouseEventKind::Moved,
                _ => false,
            };
            if !is_hover && events.send(Event::Terminal(event)).is_err() {
                return;
            }
        }
        let _ = events.send(Event::Request(TerminalRequest::Abort));
    });
}

#[cfg(unix)]
fn forward_signals(events: Sender<Event>) -> io::Result<()> {
    use signal_hook::consts::{SIGCONT, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGTSTP, SIGXFSZ};
    let mut signals = signal_hook::iterator::Signals::new([
        SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGTSTP, SIGCONT, SIGXFSZ,
    ])?;
    let request = |signal| match signal {
        SIGTSTP if IS_STOPPING_THE_JOB.swap(false, Ordering::SeqCst) => None,
        SIGTSTP => Some(TerminalRequest::Stop),
        SIGCONT => Some(TerminalRequest::Repaint),
        // Caught, so that a file-size limit fails the save rather than killing the editor.
        SIGXFSZ => None,
        _ => Some(TerminalRequest::Abort),
    };
    thread::spawn(move || {
        signals
            .forever()
            .filter_map(request)
            .try_for_each(|request| events.send(Event::Request(request)).ok())
    });
    Ok(())
}

#[cfg(not(unix))]
fn forward_signals(_: Sender<Event>) -> io::Result<()> {
    Ok(())
}

/// Whether the editor shares its job with the session's first process, so that no shell would notice it stop.
fn is_stranded() -> bool {
    #[cfg(unix)]
    {
        use rustix::process::{getpgrp, getpid, getsid};
        getsid(None).is_ok_and(|session| session == getpgrp() && session != getpid())
    }
    #[cfg(not(unix))]
    false
}

/// Ctrl-Z stops the `whole_job`, as the terminal would have: the shell may be waiting for a wrapper.
fn suspend(whole_job: bool) -> io::Result<()> {
    give_back();
    IS_STOPPING_THE_JOB.store(whole_job, Ordering::SeqCst);
    #[cfg(unix)]
    if whole_job {
        rustix::process::kill_current_process_group(rustix::process::Signal::TSTP)?;
    }
    #[cfg(unix)]
    signal_hook::low_level::raise(signal_hook::consts::SIGSTOP)?;
    Ok(())
}

fn event_loop(app: &mut App, events: &Receiver<Event>) -> io::Result<Ending> {
    // Never dropped: its drop prints to a terminal that may be gone, and panics if that fails.
    let mut screen = std::mem::ManuallyDrop::new(TerminalGuard::new(CrosstermBackend::new(
        BufWriter::with_capacity(1 << 16, io::stdout()),
    ))?);
    let mut captures_mouse = false;
    let mut outdated_since = None;
    loop {
        gather(app, events);
        match app.request.take() {
            Some(TerminalRequest::Quit) => return Ok(Ending::Quit),
            Some(TerminalRequest::Abort) => return Ok(Ending::Stopped),
            Some(TerminalRequest::Suspend) if is_stranded() => {
                app.say(crate::report::Tone::Plain, "There is no shell to go back to: the editor runs in a script without job control.");
            }
            Some(request) => {
                if request != TerminalRequest::Repaint {
                    suspend(request == TerminalRequest::Suspend)?;
                }
                // After a stop from outside, the shell has reset the modes behind crossterm's back.
                terminal::disable_raw_mode()?;
                take_over()?;
                screen.clear()?;
                captures_mouse = false;
            }
            None => {}
        }
        if captures_mouse != app.display.uses_mouse {
            captures_mouse = app.display.uses_mouse;
            if captures_mouse {
                execute!(io::stdout(), event::EnableMouseCapture)?;
            } else {
                execute!(io::stdout(), event::DisableMouseCapture)?;
            }
        }
        // Asked before drawing, so that work which ends in between still gets its last frame.
        let is_busy = app.is_busy();
        outdated_since = outdated_since
            .or_else(|| Some(Instant::now()))
            .filter(|_| !app.results.are_current());
        app.display.admits_staleness = outdated_since.is_none_or(|since| since.elapsed() > BLINK);
        screen.draw(|frame| {
            if frame.area().as_size() != app.display.size {
                app.display.size = frame.area().as_size();
                settle(app);
            }
            render::draw(app, frame.buffer_mut());
        })?;
        let next = if is_busy {
            events.recv_timeout(TICK)
        } else {
            events.recv().map_err(Into::into)
        };
        match next {
            Ok(event) => handle(app, event),
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => return Ok(Ending::Stopped),
        }
    }
}
