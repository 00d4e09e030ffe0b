//! Threads that share the tasks of one fit, under a progress bar.

use std::sync::{Condvar, Mutex, PoisonError};
use std::thread;

use indicatif::ProgressBar;
use tensor_recovery::{Fit, Task};

use crate::kernel::zeros;
use crate::terminal;

pub struct Pool<'a> {
    /// The fit, until a task fails.
    fit: Mutex<tensor_recovery::Result<Fit<'a>>>,
    task_finished: Condvar,
    meter: Mutex<Meter>,
    bar: ProgressBar,
}

impl<'a> Pool<'a> {
    const TICKS: f64 = 1000.0;
    const MOST_THREADS: usize = 256;

    pub fn run(fit: Fit<'a>, threads: usize) -> tensor_recovery::Result<Fit<'a>> {
        let words = fit.task_words();
        let bar = terminal::progress("fitting", Self::TICKS as u64, false);
        let pool =
            Self { fit: Mutex::new(Ok(fit)), task_finished: Condvar::new(), meter: Mutex::default(), bar };
        thread::scope(|scope| {
            // Where memory or threads run out, those that started do the work.
            for mut memory in (0..threads.min(Self::MOST_THREADS)).map_while(|_| zeros(words).ok()) {
                let pool = &pool;
                _ = thread::Builder::new()
                    .spawn_scoped(scope, move || while pool.do_task(&mut memory).is_some() {});
            }
        });
        // With no thread started, the fit does its tasks in its own memory.
        let mut fit = pool.fit.into_inner().unwrap_or_else(PoisonError::into_inner)?;
        fit.run().map(|()| fit)
    }

    /// Does one task, or waits for another thread to finish one. `None` means that there is no more to do.
    fn do_task(&self, memory: &mut [u64]) -> Option<()> {
        let mut shared = self.fit.lock().ok()?;
        let taken = shared.as_mut().ok().filter(|fit| !fit.is_done())?.take_task(memory);
        let Some(task) = taken.transpose() else { return self.task_finished.wait(shared).ok().map(drop) };
        drop(shared);
        let task = task.and_then(|task| self.work(task));
        let mut shared = self.fit.lock().ok()?;
        self.task_finished.notify_all();
        let fit = shared.as_mut().ok()?;
        match task.and_then(|(task, steps)| fit.finish_task(task).map(|()| steps)) {
            Ok(steps) => self.show(|meter| meter.finish(steps, fit.progress())),
            Err(error) => *shared = Err(error),
        }
        Some(())
    }

    /// Steps through a task, and returns it with the number of its steps.
    fn work<'t>(&self, mut task: Task<'t>) -> tensor_recovery::Result<(Task<'t>, u64)> {
        let mut steps = 0;
        self.show(|meter| meter.running_tasks += 1);
        while !task.step()? {
            steps += 1;
            self.show(|meter| meter.running_steps += 1);
        }
        Ok((task, steps))
    }

    fn show(&self, change: impl FnOnce(&mut Meter)) {
        if self.bar.is_hidden() {
            return;
        }
        let mut meter = self.meter.lock().unwrap_or_else(PoisonError::into_inner);
        change(&mut meter);
        self.bar.set_position(self.bar.position().max((Self::TICKS * meter.share()) as u64));
        self.bar.set_message(format!("(step {})", meter.finished_steps + meter.running_steps));
    }
}

/// The fit counts only whole tasks. Those that have ended tell what a step of a running one is worth.
#[derive(Default)]
struct Meter {
    finished_share: f64,
    finished_tasks: u64,
    finished_steps: u64,
    running_tasks: u64,
    running_steps: u64,
}

impl Meter {
    fn finish(&mut self, steps: u64, share: f64) {
        self.finished_share = share;
        self.finished_tasks += 1;
        self.finished_steps += steps;
        self.running_tasks -= 1;
        self.running_steps -= steps;
    }

    fn share(&self) -> f64 {
        let by_steps = self.running_steps as f64 / self.finished_steps.max(1) as f64;
        let by_tasks = self.running_tasks as f64 / self.finished_tasks.max(1) as f64;
        (self.finished_share * (1.0 + by_steps.min(by_tasks))).min(1.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_share_grows_within_a_task_but_not_past_its_end() {
        let mut meter = Meter { running_tasks: 2, running_steps: 100, ..Meter::default() };
        meter.finish(100, 0.25);
        for (steps, share) in [(0, 0.25), (50, 0.375), (100, 0.5), (900, 0.5)] {
            meter.running_steps = steps;
            assert_eq!(meter.share(), share);
        }
    }
}
