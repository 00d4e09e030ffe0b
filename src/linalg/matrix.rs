//! Borrowed views of matrices.

use core::ops::Range;

/// A matrix to read. Element (i, j) is `data[i·row_step + j·column_step]`.
#[derive(Clone, Copy)]
pub(crate) struct Mat<'a> {
    pub(super) data: &'a [f64],
    pub(crate) rows: usize,
    pub(crate) columns: usize,
    pub(super) row_step: usize,
    pub(super) column_step: usize,
}

impl<'a> Mat<'a> {
    /// The column-major matrix at the start of `data`.
    pub(crate) fn new(data: &'a [f64], rows: usize, columns: usize) -> Self {
        Self { data: &data[..rows * columns], rows, columns, row_step: 1, column_step: rows }
    }

    pub(crate) fn t(self) -> Self {
        let Self { data, rows, columns, row_step, column_step } = self;
        Self { data, rows: columns, columns: rows, row_step: column_step, column_step: row_step }
    }

    #[inline(always)]
    pub(crate) fn block(self, rows: Range<usize>, columns: Range<usize>) -> Self {
        assert!(rows.end <= self.rows && columns.end <= self.columns);
        let start = rows.start * self.row_step + columns.start * self.column_step;
        let data = self.data.get(start..).unwrap_or_default();
        Self { data, rows: rows.len(), columns: columns.len(), ..self }
    }

    #[inline(always)]
    pub(crate) fn at(self, row: usize, column: usize) -> f64 {
        self.data[row * self.row_step + column * self.column_step]
    }

    /// A column of a matrix that is not transposed.
    #[inline(always)]
    pub(crate) fn column(self, column: usize) -> &'a [f64] {
        debug_assert!(self.row_step == 1 && column < self.columns);
        if self.rows == 0 { &[] } else { &self.data[column * self.column_step..][..self.rows] }
    }
}

/// A column-major matrix to write.
pub(crate) struct MatMut<'a> {
    pub(super) data: &'a mut [f64],
    pub(crate) rows: usize,
    pub(crate) columns: usize,
    pub(super) stride: usize,
}

impl<'a> MatMut<'a> {
    /// The column-major matrix at the start of `data`.
    pub(crate) fn new(data: &'a mut [f64], rows: usize, columns: usize) -> Self {
        Self { data: &mut data[..rows * columns], rows, columns, stride: rows }
    }

    #[inline(always)]
    pub(crate) fn view(&self) -> Mat<'_> {
        Mat { data: self.data, rows: self.rows, columns: self.columns, row_step: 1, column_step: self.stride }
    }

    #[inline(always)]
    pub(crate) fn block(&mut self, rows: Range<usize>, columns: Range<usize>) -> MatMut<'_> {
        assert!(rows.end <= self.rows && columns.end <= self.columns);
        let data = self.data.get_mut(rows.start + columns.start * self.stride..).unwrap_or_default();
        MatMut { data, rows: rows.len(), columns: columns.len(), stride: self.stride }
    }

    /// A shorter borrow of the whole matrix.
    #[inline(always)]
    pub(crate) fn all(&mut self) -> MatMut<'_> {
        self.block(0..self.rows, 0..self.columns)
    }

    #[inline(always)]
    pub(crate) fn column(&mut self, column: usize) -> &mut [f64] {
        debug_assert!(column < self.columns);
        if self.rows == 0 { &mut [] } else { &mut self.data[column * self.stride..][..self.rows] }
    }

    /// The columns before `column`, and the rest.
    #[inline(always)]
    pub(crate) fn split(&mut self, column: usize) -> (MatMut<'_>, MatMut<'_>) {
        let (rows, stride) = (self.rows, self.stride);
        let (left, right) = self.data.split_at_mut((column * stride).min(self.data.len()));
        (
            MatMut { data: left, rows, columns: column, stride },
            MatMut { data: right, rows, columns: self.columns - column, stride },
        )
    }

    /// Copies the lower triangle of a square matrix onto the upper.
    pub(crate) fn mirror(&mut self) {
        // Square blocks keep both the rows read and the columns written in cache.
        const BLOCK: usize = 16;
        for first in (0..self.columns).step_by(BLOCK) {
            for column in first..self.columns {
                for row in first..column.min(first + BLOCK) {
                    self.data[row + column * self.stride] = self.data[column + row * self.stride];
                }
            }
        }
    }
}
