//! OpenBLAS as PyPI's scipy-openblas32 ships it, called directly, as a C program would.

use std::ffi::{CStr, c_char};

#[link(name = "scipy_openblas")]
unsafe extern "C" {
    fn scipy_dpotrf_(triangle: &u8, n: &i32, a: *mut f64, stride: &i32, info: &mut i32);
    fn scipy_dsyrk_(
        triangle: &u8,
        transpose: &u8,
        n: &i32,
        k: &i32,
        alpha: &f64,
        a: *const f64,
        a_stride: &i32,
        beta: &f64,
        c: *mut f64,
        c_stride: &i32,
    );
    safe fn scipy_openblas_get_config() -> *const c_char;
}

pub fn configuration() -> String {
    // SAFETY: OpenBLAS returns a static C string.
    unsafe { CStr::from_ptr(scipy_openblas_get_config()) }.to_string_lossy().into_owned()
}

pub fn cholesky(a: &mut [f64], n: usize) {
    let (size, mut info) = (n as i32, 0);
    // SAFETY: slicing proves that the matrix is n × n.
    unsafe { scipy_dpotrf_(&b'L', &size, a[..n * n].as_mut_ptr(), &size, &mut info) };
    assert_eq!(info, 0);
}

/// The lower triangle of C = A Aᵀ.
pub fn gram(a: &[f64], c: &mut [f64], n: usize) {
    let size = &(n as i32);
    // SAFETY: slicing proves that both matrices are n × n.
    unsafe {
        scipy_dsyrk_(
            &b'L',
            &b'N',
            size,
            size,
            &1.0,
            a[..n * n].as_ptr(),
            size,
            &0.0,
            c[..n * n].as_mut_ptr(),
            size,
        )
    };
}
