//! Counts the work on ambiguity. It counts steps and not time, so results repeat.

use crate::progress::Progress;

pub(crate) struct OutOfSteps;

/// A step takes some tens of nanoseconds, and may keep some bytes.
pub(crate) struct Steps<'a> {
    left: usize,
    progress: &'a Progress,
}

impl Steps<'_> {
    pub fn new(left: usize, progress: &Progress) -> Steps<'_> {
        Steps { left, progress }
    }

    #[inline]
    pub fn spend(&mut self, steps: usize) -> Result<(), OutOfSteps> {
        self.left = self.left.checked_sub(steps).filter(|_| !self.progress.is_cancelled()).ok_or(OutOfSteps)?;
        Ok(())
    }
}
