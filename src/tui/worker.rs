//! A background thread where the newest job wins: it replaces the waiting one and cancels the running one.

use std::{
    panic::{AssertUnwindSafe, catch_unwind},
    sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError, mpsc::Sender},
    time::Duration,
};

use super::app::{App, Event};
use crate::{report::Tone, solver::Control};

type Job = Box<dyn FnOnce(&Context) + Send>;

#[derive(Default)]
struct State {
    waiting: Option<Job>,
    /// Of the newest job.
    control: Control,
    running: bool,
    closed: bool,
}

#[derive(Default)]
struct Shared {
    state: Mutex<State>,
    changed: Condvar,
}

impl Shared {
    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn wait_while(&self, condition: impl FnMut(&mut State) -> bool) -> MutexGuard<'_, State> {
        self.changed.wait_while(self.lock(), condition).unwrap_or_else(PoisonError::into_inner)
    }
}

pub struct Worker(Arc<Shared>);

/// What a job runs with.
pub struct Context {
    pub control: Control,
    events: Sender<Event>,
    shared: Arc<Shared>,
}

impl Context {
    /// Has the editor apply a result, unless a newer job has come by then.
    pub fn deliver(&self, apply: impl FnOnce(&mut App) + Send + 'static) {
        let control = self.control.clone();
        let _ = self.events.send(Event::Result(Box::new(move |app| control.check().map_or((), |()| apply(app)))));
    }

    /// Waits, so that costly work is not begun between two quick keystrokes. Returns whether to go on.
    pub fn pause(&self, time: Duration) -> bool {
        drop(self.shared.changed.wait_timeout_while(self.shared.lock(), time, |_| self.control.check().is_ok()));
        self.control.check().is_ok()
    }
}

impl Worker {
    pub fn start(events: Sender<Event>) -> Self {
        let shared = Arc::<Shared>::default();
        let worker = Self(shared.clone());
        std::thread::spawn(move || {
            // Typing comes first when every core is busy. Only on Linux is this the thread's priority alone.
            #[cfg(target_os = "linux")]
            let _ = rustix::process::nice(10);
            loop {
                let mut state = shared.wait_while(|state| state.waiting.is_none() && !state.closed);
                let Some(job) = state.waiting.take() else { return };
                let context =
                    Context { control: state.control.clone(), events: events.clone(), shared: shared.clone() };
                state.running = true;
                drop(state);
                if catch_unwind(AssertUnwindSafe(|| job(&context))).is_err() {
                    context.deliver(|app| app.say(Tone::Bad, Self::BUG));
                }
                shared.lock().running = false;
                shared.changed.notify_all();
                // The editor redraws, and stops showing that this worker is busy.
                context.deliver(|_| ());
            }
        });
        worker
    }

    pub const BUG: &str = "A calculation failed because of a bug in Kneepoint. Your model is safe; try another method.";

    pub fn submit(&self, job: impl FnOnce(&Context) + Send + 'static) {
        self.replace(Some(Box::new(job)));
    }

    pub fn cancel(&self) {
        self.replace(None);
    }

    fn replace(&self, job: Option<Job>) {
        let mut state = self.0.lock();
        std::mem::take(&mut state.control).cancel();
        state.waiting = job;
        self.0.changed.notify_all();
    }

    /// How far the newest job is, or `None` when there is none.
    pub fn progress(&self) -> Option<f64> {
        let state = self.0.lock();
        (state.running || state.waiting.is_some()).then(|| state.control.progress())
    }

    pub fn wait(&self) {
        drop(self.0.wait_while(|state| state.running || state.waiting.is_some()));
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        self.0.lock().closed = true;
        self.cancel();
    }
}
