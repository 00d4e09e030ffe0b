//! One arena over the caller's memory.
//!
//! Memory is a slice of 64-bit words. Each object has one layout function over an [`Arena`] (or,
//! if it is also read through a shared borrow, a [`Layout`] or any [`Places`]) that both measures and
//! carves. Objects store no address, so a copy of their words is a copy of the object.

#![allow(unsafe_code)]

use core::marker::PhantomData;

use crate::error::{Error, ErrorKind, Result};

const WORD: usize = size_of::<u64>();

/// A type that can live in the caller's words.
///
/// # Safety
/// Every bit pattern is a valid value, there is no padding, and the alignment is at most a word's.
pub(crate) unsafe trait Plain: Copy {}

macro_rules! plain_numbers {
    ($($number:ty),*) => {$(
        // SAFETY: these numbers accept any bits, have no padding and align to at most 8 bytes.
        unsafe impl Plain for $number {}
    )*};
}
plain_numbers!(u8, u16, u32, u64, usize, f64);

// SAFETY: an array adds neither padding nor alignment to its elements.
unsafe impl<T: Plain, const N: usize> Plain for [T; N] {}

/// Declares a `repr(C)` struct and proves at compile time that it is [`Plain`].
macro_rules! plain_struct {
    ($(#[$meta:meta])* $vis:vis struct $name:ident {
        $($(#[$field_meta:meta])* $field_vis:vis $field:ident: $type:ty),* $(,)?
    }) => {
        $(#[$meta])*
        #[derive(Clone, Copy)]
        #[repr(C)]
        $vis struct $name { $($(#[$field_meta])* $field_vis $field: $type),* }

        const _: () = assert!(
            size_of::<$name>() == 0 $(+ $crate::memory::plain_size::<$type>())*,
            "a plain struct has no padding"
        );
        #[allow(unsafe_code)]
        // SAFETY: the assertion above shows that every field is plain and that there is no padding.
        unsafe impl $crate::memory::Plain for $name {}
    };
}
pub(crate) use plain_struct;

pub(crate) const fn plain_size<T: Plain>() -> usize {
    size_of::<T>()
}

/// Reads words as `T`s, as many as fit.
pub(crate) fn cast<T: Plain>(words: &[u64]) -> &[T] {
    // SAFETY: `T` accepts any bits at a word's alignment, and the length stays inside `words`.
    unsafe { core::slice::from_raw_parts(words.as_ptr().cast(), size_of_val(words) / size_of::<T>()) }
}

/// Reads and writes words as `T`s, as many as fit.
pub(crate) fn cast_mut<T: Plain>(words: &mut [u64]) -> &mut [T] {
    let len = size_of_val(words) / size_of::<T>();
    // SAFETY: as in `cast`; `T` has no padding, so writing one leaves every byte initialised.
    unsafe { core::slice::from_raw_parts_mut(words.as_mut_ptr().cast(), len) }
}

/// The bytes of a value, for comparing two bit by bit.
pub(crate) fn bytes_of<T: Plain>(value: &T) -> &[u8] {
    // SAFETY: `T` has no padding, so all its bytes are initialised.
    unsafe { core::slice::from_raw_parts(core::ptr::from_ref(value).cast(), size_of::<T>()) }
}

/// The product of sizes. It saturates, which a layout then reports as an overflow.
pub(crate) fn product<const N: usize>(sizes: [usize; N]) -> usize {
    sizes.into_iter().fold(1, usize::saturating_mul)
}

/// Refuses memory of fewer than `needed` words.
pub(crate) fn check_words(argument: &'static str, words: &[u64], needed: usize) -> Result<()> {
    if words.len() < needed {
        let reason = "is shorter than its size query says, in bytes";
        return Err(
            Error::new(ErrorKind::BufferTooSmall, argument, reason).with_bound(needed.saturating_mul(WORD))
        );
    }
    Ok(())
}

/// The place of an array within an object's words.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Span<T> {
    offset: usize,
    len: usize,
    element: PhantomData<T>,
}

impl<T: Plain> Span<T> {
    /// The words before the array.
    pub(crate) fn offset(self) -> usize {
        self.offset
    }

    pub(crate) fn of(self, words: &[u64]) -> &[T] {
        &cast(&words[self.offset..])[..self.len]
    }

    pub(crate) fn of_mut(self, words: &mut [u64]) -> &mut [T] {
        &mut cast_mut(&mut words[self.offset..])[..self.len]
    }
}

/// Places arrays one after another, each on a word boundary.
#[derive(Default)]
pub(crate) struct Layout {
    words: usize,
}

impl Layout {
    pub(crate) fn span<T: Plain>(&mut self, len: usize) -> Span<T> {
        let offset = self.words;
        self.words = offset.saturating_add(len.saturating_mul(size_of::<T>()).div_ceil(WORD));
        Span { offset, len, element: PhantomData }
    }

    /// The words placed so far, or an error if no slice could be that long.
    pub(crate) fn words(&self) -> Result<usize> {
        if self.words > isize::MAX as usize / WORD {
            return Err(Error::new(ErrorKind::TooLarge, "memory", "has a size that overflows"));
        }
        Ok(self.words)
    }
}

/// Hands out disjoint arrays. Their contents are whatever the memory held.
pub(crate) struct Arena<'a> {
    rest: &'a mut [u64],
    layout: Layout,
}

impl<'a> Arena<'a> {
    /// The words that `carve` takes. It runs on no memory, so it must not touch its arrays.
    pub(crate) fn measure<T>(carve: impl FnOnce(&mut Arena<'a>) -> T) -> Result<usize> {
        let mut arena = Arena { rest: &mut [], layout: Layout::default() };
        carve(&mut arena);
        arena.layout.words()
    }

    /// Runs `carve` on `memory`, or says that `argument` is too short for it.
    pub(crate) fn carve<T>(
        argument: &'static str,
        memory: &'a mut [u64],
        carve: impl FnOnce(&mut Arena<'a>) -> T,
    ) -> Result<T> {
        let available = memory.len();
        let mut arena = Arena { rest: memory, layout: Layout::default() };
        let parts = carve(&mut arena);
        let needed = arena.layout.words()?;
        if available < needed {
            check_words(argument, &[], needed)?;
        }
        Ok(parts)
    }

    /// The next `len` elements; an empty slice once the memory has run out.
    pub(crate) fn take<T: Plain>(&mut self, len: usize) -> &'a mut [T] {
        let start = self.layout.span::<T>(len).offset;
        match core::mem::take(&mut self.rest).split_at_mut_checked(self.layout.words - start) {
            Some((taken, rest)) => {
                self.rest = rest;
                cast_mut(taken).get_mut(..len).unwrap_or_default()
            }
            None => &mut [],
        }
    }
}

/// What a layout function can run on, so that one function serves both ways of reading an object.
pub(crate) trait Places {
    type Array<T: Plain + 'static>;

    fn array<T: Plain + 'static>(&mut self, len: usize) -> Self::Array<T>;
}

impl Places for Layout {
    type Array<T: Plain + 'static> = Span<T>;

    fn array<T: Plain + 'static>(&mut self, len: usize) -> Span<T> {
        self.span(len)
    }
}

impl<'a> Places for Arena<'a> {
    type Array<T: Plain + 'static> = &'a mut [T];

    fn array<T: Plain + 'static>(&mut self, len: usize) -> &'a mut [T] {
        self.take(len)
    }
}

/// Words that are known to hold the whole object.
impl<'a> Places for &'a [u64] {
    type Array<T: Plain + 'static> = &'a [T];

    fn array<T: Plain + 'static>(&mut self, len: usize) -> &'a [T] {
        let (taken, rest) = self.split_at((len * size_of::<T>()).div_ceil(WORD));
        *self = rest;
        &cast(taken)[..len]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn layout<'a>(arena: &mut Arena<'a>) -> (&'a mut [u8], &'a mut [f64]) {
        (arena.take(9), arena.take(3))
    }

    #[test]
    fn the_measured_size_is_enough_and_one_word_less_is_not() {
        assert_eq!(Arena::measure(layout), Ok(5));
        let mut memory = [0; 5];
        let (bytes, numbers) = Arena::carve("memory", &mut memory, layout).unwrap();
        assert_eq!((bytes.len(), numbers.len()), (9, 3));
        let error = Arena::carve("memory", &mut memory[..4], layout).unwrap_err();
        assert_eq!((error.kind(), error.bound()), (ErrorKind::BufferTooSmall, Some(40)));
    }

    #[test]
    fn an_overflowing_size_is_refused() {
        let error = Arena::measure(|arena| arena.take::<u8>(product([usize::MAX / 2, 3]))).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::TooLarge);
    }
}
