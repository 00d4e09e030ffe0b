//! Little-endian counts and numbers, for saved models.

use crate::error::{Error, ErrorKind, Result};

static CRC: crc::Crc<u64> = crc::Crc::<u64>::new(&crc::CRC_64_XZ);

pub(super) fn checksum(bytes: &[u8]) -> [u8; 8] {
    CRC.checksum(bytes).to_le_bytes()
}

pub(super) fn corrupt(reason: &'static str) -> Error {
    Error::new(ErrorKind::CorruptModel, "bytes", reason)
}

/// A tag or a code that this release does not know.
pub(super) fn from_later_release(reason: &'static str) -> Error {
    Error::new(ErrorKind::UnsupportedVersion, "bytes", reason)
}

/// Writes what fits and counts everything, so that one function both measures and saves.
pub(super) struct Writer<'a> {
    bytes: &'a mut [u8],
    len: usize,
}

impl<'a> Writer<'a> {
    pub(super) fn new(bytes: &'a mut [u8]) -> Self {
        Self { bytes, len: 0 }
    }

    pub(super) fn len(&self) -> usize {
        self.len
    }

    pub(super) fn bytes(&mut self, bytes: &[u8]) {
        if let Some(target) = self.bytes.get_mut(self.len..self.len + bytes.len()) {
            target.copy_from_slice(bytes);
        }
        self.len += bytes.len();
    }

    /// Each in 32 bits, which the limit on a model's size makes enough.
    pub(super) fn counts(&mut self, counts: impl IntoIterator<Item = usize>) {
        counts.into_iter().for_each(|count| self.bytes(&(count as u32).to_le_bytes()));
    }

    pub(super) fn numbers(&mut self, numbers: impl IntoIterator<Item = f64>) {
        numbers.into_iter().for_each(|number| self.bytes(&number.to_le_bytes()));
    }

    /// What `write` writes, after its length in bytes.
    pub(super) fn section(&mut self, write: impl FnOnce(&mut Self)) {
        let start = self.len;
        self.counts([0]);
        write(self);
        let end = core::mem::replace(&mut self.len, start);
        self.counts([end - start - size_of::<u32>()]);
        self.len = end;
    }

    /// A section after its tag. A reader that does not know the tag skips it if it is even.
    pub(super) fn field(&mut self, tag: usize, write: impl FnOnce(&mut Self)) {
        self.counts([tag]);
        self.section(write);
    }
}

#[derive(Clone, Copy)]
pub(super) struct Reader<'a>(&'a [u8]);

impl<'a> Reader<'a> {
    pub(super) fn new(bytes: &'a [u8]) -> Self {
        Self(bytes)
    }

    pub(super) fn len(&self) -> usize {
        self.0.len()
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    fn bytes(&mut self, len: usize) -> Result<&'a [u8]> {
        self.0.split_off(..len).ok_or(corrupt("is cut short"))
    }

    pub(super) fn count(&mut self, limit: usize) -> Result<usize> {
        let count = u32::from_le_bytes(self.bytes(4)?.as_chunks().0[0]) as usize;
        if count <= limit { Ok(count) } else { Err(corrupt("has a count that is out of range")) }
    }

    pub(super) fn words(&mut self, len: usize) -> Result<&'a [[u8; 8]]> {
        Ok(self.bytes(len * 8)?.as_chunks().0)
    }

    pub(super) fn finite<const N: usize>(&mut self) -> Result<[f64; N]> {
        let words = self.words(N)?;
        let numbers: [f64; N] = core::array::from_fn(|index| f64::from_le_bytes(words[index]));
        if numbers.iter().all(|number| number.is_finite()) {
            Ok(numbers)
        } else {
            Err(corrupt("has a NaN or an infinity"))
        }
    }

    pub(super) fn text(&mut self, len: usize) -> Result<&'a str> {
        str::from_utf8(self.bytes(len)?).map_err(|_| corrupt("has a name that is not UTF-8"))
    }

    pub(super) fn section(&mut self) -> Result<Self> {
        let len = self.count(usize::MAX)?;
        self.bytes(len).map(Self)
    }

    /// Reads all that is left as tagged fields, and returns those with these tags; empty if absent.
    pub(super) fn fields<const N: usize>(&mut self, tags: [usize; N]) -> Result<[Self; N]> {
        let mut fields = [Self(&[]); N];
        while !self.is_empty() {
            let (tag, field) = (self.count(usize::MAX)?, self.section()?);
            match tags.iter().position(|&known| known == tag) {
                Some(at) if fields[at].is_empty() => fields[at] = field,
                Some(_) => return Err(corrupt("has a field twice")),
                None if tag % 2 == 0 => {}
                None => {
                    let reason = "has a part that only a later release reads; its tag";
                    return Err(from_later_release(reason).with_bound(tag));
                }
            }
        }
        Ok(fields)
    }
}
