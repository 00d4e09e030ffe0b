//! Another vendor's Rust library, with its own copy of std.

#[unsafe(no_mangle)]
extern "C" fn other_catches_its_panic() -> bool {
    std::panic::catch_unwind(|| std::panic::resume_unwind(Box::new(vec![1]))).is_err()
}
