//! A background thread where the newest job wins: it replaces the waiting one and cancels the
//! running one.

use std::{
    panic::{AssertUnwindSafe, catch_unwind},
    sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use crate::solver::Control;

/// A worker whose jobs send messages of type `M`.
pub struct Worker<M>(Arc<Shared<M>>);

/// What a job runs with.
pub struct Context<M> {
    pub control: Control,
    shared: Arc<Shared<M>>,
}

/// Something on its way from a job to the editor.
pub struct Delivery<M> {
    control: Control,
    content: Content<M>,
}

/// What came of a job.
pub enum Content<M> {
    Message(M),
    /// The job panicked.
    Bug,
    /// The job has ended, or a newer one has come.
    Nothing,
}

impl<M> Delivery<M> {
    pub fn open(self) -> Content<M> {
        if self.control.check().is_ok() {
            self.content
        } else {
            Content::Nothing
        }
    }
}

type Job<M> = Box<dyn FnOnce(&Context<M>) + Send>;

struct State<M> {
    waiting: Option<Job<M>>,
    /// Of the newest job.
    control: Control,
    running: bool,
    closed: bool,
}

/// What the worker's thread and its owner both reach.
struct Shared<M> {
    state: Mutex<State<M>>,
    changed: Condvar,
    send: Box<dyn Fn(Delivery<M>) + Send + Sync>,
}

impl<M> Shared<M> {
    fn lock(&self) -> MutexGuard<'_, State<M>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn wait_while(&self, condition: impl FnMut(&mut State<M>) -> bool) -> MutexGuard<'_, State<M>> {
        self.changed
            .wait_while(self.lock(), condition)
            .unwrap_or_else(PoisonError::into_inner)
    }
}

impl<M> Context<M> {
    /// The editor gets it unless a newer job has come by then.
    pub fn deliver(&self, message: M) {
        self.send(Content::Message(message));
    }

    fn send(&self, content: Content<M>) {
        (self.shared.send)(Delivery {
            control: self.control.clone(),
            content,
        });
    }

    /// Waits, so that costly work is not begun between two quick keystrokes. Returns whether to go
    /// on.
    pub fn pause(&self, time: Duration) -> bool {
        drop(
            self.shared
                .changed
                .wait_timeout_while(self.shared.lock(), time, |_| self.control.check().is_ok()),
        );
        self.control.check().is_ok()
    }
}

fn serve<M>(shared: &Arc<Shared<M>>) {
    // Typing comes first when every core is busy. Only on Linux is this the thread's priority
    // alone.
    #[cfg(target_os = "linux")]
    let _ = rustix::process::nice(10);
    loop {
        let mut state = shared.wait_while(|state| state.waiting.is_none() && !state.closed);
        let Some(job) = state.waiting.take() else {
            return;
        };
        let context = Context {
            control: state.control.clone(),
            shared: shared.clone(),
        };
        state.running = true;
        drop(state);
        if catch_unwind(AssertUnwindSafe(|| job(&context))).is_err() {
            context.send(Content::Bug);
        }
        shared.lock().running = false;
        shared.changed.notify_all();
        // The editor redraws, and stops showing that this worker is busy.
        context.send(Content::Nothing);
    }
}

impl<M: 'static> Worker<M> {
    /// `send` takes each delivery to the editor's thread.
    pub fn start(send: impl Fn(Delivery<M>) + Send + Sync + 'static) -> Self {
        let state = State {
            waiting: None,
            control: Control::default(),
            running: false,
            closed: false,
        };
        let shared = Arc::new(Shared {
            state: Mutex::new(state),
            changed: Condvar::new(),
            send: Box::new(send),
        });
        let worker = Self(shared.clone());
        std::thread::spawn(move || serve(&shared));
        worker
    }
}

impl<M> Worker<M> {
    pub fn submit(&self, job: impl FnOnce(&Context<M>) + Send + 'static) {
        self.replace(Some(Box::new(job)));
    }

    pub fn cancel(&self) {
        self.replace(None);
    }

    fn replace(&self, job: Option<Job<M>>) {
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
        drop(
            self.0
                .wait_while(|state| state.running || state.waiting.is_some()),
        );
    }
}

impl<M> Drop for Worker<M> {
    fn drop(&mut self) {
        self.0.lock().closed = true;
        self.cancel();
    }
}
