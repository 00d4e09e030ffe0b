//! Any bytes as the choices of a C program, from its inputs to its last question: see `c/calls.c`.

#![no_main]

// The C side calls its exports.
use tensor_recovery as _;

unsafe extern "C" {
    fn fuzz_calls(choices: *const u8, len: usize);
}

libfuzzer_sys::fuzz_target!(|choices: &[u8]| {
    // SAFETY: it reads `len` bytes and keeps no pointer.
    unsafe { fuzz_calls(choices.as_ptr(), choices.len()) }
});
