//! The values of largest size in a stream, kept as a heap in the caller's own arrays.

use crate::model::Cp;

pub(super) struct Leaders<'a> {
    values: &'a mut [f64],
    /// Column-major, with a row of inputs for each value.
    labels: &'a mut [u32],
    len: usize,
}

impl<'a> Leaders<'a> {
    pub(super) fn new(values: &'a mut [f64], labels: &'a mut [u32]) -> Self {
        values.fill(0.0);
        labels.fill(Cp::NO_INPUT);
        Self { values, labels, len: 0 }
    }

    /// The size that a value must pass to be kept. Empty places hold zeros, which come first in the heap.
    pub(super) fn bar(&self) -> f64 {
        self.values.first().map_or(f64::INFINITY, |least| least.abs())
    }

    pub(super) fn offer(&mut self, value: f64, label: impl IntoIterator<Item = usize>) {
        if value.abs() > self.bar() {
            let rows = self.values.len();
            let padded = label.into_iter().map(|input| input as u32).chain(core::iter::repeat(Cp::NO_INPUT));
            self.labels.iter_mut().step_by(rows).zip(padded).for_each(|(to, from)| *to = from);
            (self.values[0], self.len) = (value, rows.min(self.len + 1));
            self.sink(rows);
        }
    }

    /// Sorts the values by falling size, multiplies them by `factor`, and returns how many there are.
    pub(super) fn finish(mut self, factor: f64) -> usize {
        for last in (1..self.values.len()).rev() {
            self.swap(0, last);
            self.sink(last);
        }
        self.values.iter_mut().for_each(|value| *value *= factor);
        self.len
    }

    /// Moves the root down to its place in the heap of the first `len` rows.
    fn sink(&mut self, len: usize) {
        let mut at = 0;
        loop {
            let size = |row: &usize| self.values[*row].abs();
            match (2 * at + 1..len.min(2 * at + 3)).min_by(|a, b| size(a).total_cmp(&size(b))) {
                Some(child) if size(&child) < size(&at) => {
                    self.swap(at, child);
                    at = child;
                }
                _ => return,
            }
        }
    }

    fn swap(&mut self, a: usize, b: usize) {
        self.labels.chunks_exact_mut(self.values.len()).for_each(|column| column.swap(a, b));
        self.values.swap(a, b);
    }
}
