//! Any bytes as a saved model, with the length and the checksum made right so that the parser sees them.

#![no_main]

// The C side calls its exports.
use tensor_recovery as _;

static CRC: crc::Crc<u64> = crc::Crc::<u64>::new(&crc::CRC_64_XZ);

unsafe extern "C" {
    fn fuzz_model(bytes: *const u8, len: usize);
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let mut bytes = data.to_vec();
    if let Some(length) = bytes.get_mut(12..16) {
        length.copy_from_slice(&(data.len() as u32).to_le_bytes());
    }
    if let Some((body, checksum)) = bytes.split_last_chunk_mut() {
        *checksum = CRC.checksum(body).to_le_bytes();
    }
    // SAFETY: it reads `len` bytes and keeps no pointer.
    unsafe { fuzz_model(bytes.as_ptr(), bytes.len()) }
});
