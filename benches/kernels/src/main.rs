//! Our rate over OpenBLAS's. The Gram product is not exported, so the kernel's sources are included.

use std::hint::black_box;
use std::time::Instant;

use linalg::{Mat, MatMut, Product};
use simd::{Simd, VectorPath};

#[allow(dead_code)]
#[path = "../../../src/error.rs"]
mod error;
mod ffi;
#[allow(dead_code, unused_imports)]
#[path = "../../../src/linalg/mod.rs"]
mod linalg;
#[allow(dead_code)]
#[path = "../../../src/simd/mod.rs"]
mod simd;

type Work<'a> = &'a dyn Fn(&mut [f64]);

/// The least seconds of each, taken in turns so that both meet the same machine. Each call gets a
/// fresh copy of `start`, made outside the timing. Their lower triangles must agree.
fn race(n: usize, start: &[f64], works: [Work<'_>; 2]) -> [f64; 2] {
    let copies = (3_000 / (n * n)).max(1);
    let (mut least, mut results) = ([f64::MAX; 2], [start.repeat(copies), start.repeat(copies)]);
    for _ in 0..(2_000_000_000 / n.pow(3)).clamp(10, 2_000) {
        for ((work, least), result) in works.iter().zip(&mut least).zip(&mut results) {
            result.chunks_mut(n * n).for_each(|copy| copy.copy_from_slice(start));
            let clock = Instant::now();
            result.chunks_mut(n * n).for_each(|copy| work(black_box(copy)));
            *least = least.min(clock.elapsed().as_secs_f64() / copies as f64);
        }
    }
    assert!(
        (0..n * n).filter(|at| at % n >= at / n).all(|at| (results[0][at] - results[1][at]).abs() < 1e-9)
    );
    least
}

fn definite(n: usize) -> Vec<f64> {
    (0..n * n)
        .map(|at| 1.0 / (1.0 + (at % n).abs_diff(at / n) as f64) + f64::from(at % n == at / n))
        .collect()
}

fn main() {
    println!("{}\n\nCholesky with its checks, on the widest path:", ffi::configuration());
    for n in [2, 4, 8, 12, 16, 24, 32] {
        let checked = |a: &mut [f64]| linalg::checked::cholesky(a, n).unwrap();
        let [ours, theirs] = race(n, &definite(n), [&checked, &|a| ffi::cholesky(a, n)]);
        println!("n = {n:4}: {:5.0} ns, {:.2} of OpenBLAS's rate (target 1)", ours * 1e9, theirs / ours);
    }
    for (path, simd) in VectorPath::ALL.into_iter().filter_map(|path| Some((path, Simd::new(path)?))) {
        println!("\n{} (target 0.7 on the widest path):", path.name());
        for n in [128, 200, 256, 500, 512, 1_000] {
            let (a, flops) = (definite(n), n.pow(3) as f64 * 1e-9);
            let factor = |a: &mut [f64]| linalg::cholesky(simd, MatMut::new(a, n, n)).unwrap();
            let gram = |c: &mut [f64]| Product::gram(Mat::new(&a, n, n)).write_to(simd, MatMut::new(c, n, n));
            let [ours, theirs] = race(n, &a, [&factor, &|a| ffi::cholesky(a, n)]);
            print!(
                "n = {n:4}: Cholesky {:4.1} Gflop/s, {:.2} of OpenBLAS; ",
                flops / 3.0 / ours,
                theirs / ours
            );
            let [ours, theirs] = race(n, &a, [&gram, &|c| ffi::gram(&a, c, n)]);
            println!("Gram {:4.1} Gflop/s, {:.2}", flops / ours, theirs / ours);
        }
    }
}
