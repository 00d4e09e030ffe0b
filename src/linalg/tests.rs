//! Every vector path against nalgebra, at every size that meets a different edge.

use std::vec;

use nalgebra::DMatrix;

use super::*;
use crate::random::Random;
use crate::simd::Simd;

fn random(rows: usize, columns: usize) -> DMatrix<f64> {
    let mut matrix = DMatrix::zeros(rows, columns);
    Random::new(rows as u64, columns as u64).fill_normal(matrix.as_mut_slice());
    matrix
}

fn positive_definite(n: usize) -> DMatrix<f64> {
    let root = random(n, n + 1);
    &root * root.transpose() + DMatrix::identity(n, n) * n as f64
}

fn view(matrix: &DMatrix<f64>) -> Mat<'_> {
    Mat::new(matrix.as_slice(), matrix.nrows(), matrix.ncols())
}

fn view_mut(matrix: &mut DMatrix<f64>) -> MatMut<'_> {
    let (rows, columns) = matrix.shape();
    MatMut::new(matrix.as_mut_slice(), rows, columns)
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64]) {
    assert_eq!(found.len(), expected.len());
    assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= 1e-11 * (1.0 + b.abs())));
}

#[test]
fn products_match_nalgebra() {
    for (m, k, n) in (0..=64).map(|m| (m, (m * 7) % 23, (m * 5) % 31)).chain([(30, 240, 9), (13, 3, 530)]) {
        let (a, b, w, x) = (random(m, k), random(k, n), random(k, 1), random(m, 1));
        let (a_t, b_t, a_w) = (a.transpose(), b.transpose(), &a * &w);
        let expected = -2.0 * &a * DMatrix::from_diagonal(&w.column(0)) * &b;
        for simd in Simd::available() {
            for (left, right) in [(view(&a), view(&b)), (view(&a_t).t(), view(&b_t).t())] {
                let mut c = DMatrix::repeat(m, n, f64::NAN);
                Product::new(left, right).times(-2.0).weighted(w.as_slice()).write_to(simd, view_mut(&mut c));
                assert_close(c.as_slice(), expected.as_slice());
            }
            let (mut y, mut z) = (vec![f64::NAN; m], vec![f64::NAN; k]);
            mat_vec(simd, view(&a), w.as_slice(), &mut y);
            mat_t_vec(simd, view(&a), x.as_slice(), &mut z);
            let mut gram = DMatrix::repeat(k, k, f64::NAN);
            column_gram(simd, view(&a), view_mut(&mut gram));
            assert_close(gram.as_slice(), (&a_t * &a).as_slice());
            assert_close(&y, a_w.as_slice());
            assert_close(&z, (&a_t * &x).as_slice());
        }
    }
}

#[test]
fn a_gram_product_leaves_the_upper_triangle_alone() {
    for n in [1, 7, 25, 64, 530] {
        let a = random(n, 3);
        let expected = (&a * a.transpose()).lower_triangle().add_scalar(5.0);
        for simd in Simd::available() {
            let mut c = DMatrix::repeat(n, n, 5.0);
            Product::gram(view(&a)).add_to(simd, view_mut(&mut c));
            assert_close(c.as_slice(), expected.as_slice());
        }
    }
}

#[test]
fn triangular_left_matrices_give_the_plain_product() {
    for n in [5, 31, 130] {
        let (lower, b) = (random(n, n).lower_triangle(), random(n, 11));
        let expected = [&lower * &b, lower.transpose() * &b];
        for simd in Simd::available() {
            let products = [
                Product::new(view(&lower), view(&b)).left_lower(),
                Product::new(view(&lower).t(), view(&b)).left_upper(0),
            ];
            for (product, expected) in products.into_iter().zip(&expected) {
                let mut c = b.clone();
                product.write_to(simd, view_mut(&mut c));
                assert_close(c.as_slice(), expected.as_slice());
            }
            let mut y = vec![f64::NAN; n];
            upper_gram_vec(simd, view(&lower.transpose()), b.as_slice(), &mut y);
            assert_close(&y, (lower.transpose() * &lower * b.column(0)).as_slice());
        }
    }
}

#[test]
fn cholesky_its_solves_and_its_inverse_match_nalgebra() {
    for n in (0..=64).chain([131]) {
        let (a, b) = (positive_definite(n), random(n, 3));
        let oracle = a.clone().cholesky().unwrap();
        let inverse = oracle.inverse();
        for simd in Simd::available() {
            let (mut l, mut x, mut root) = (a.clone(), b.clone(), a.clone());
            cholesky(simd, view_mut(&mut l)).unwrap();
            assert_close(l.lower_triangle().as_slice(), oracle.l().as_slice());
            assert!((0..n).all(|j| (0..j).all(|i| l[(i, j)] == a[(i, j)])));
            cholesky_solve(simd, view(&l), x.as_mut_slice());
            assert_close(&x.as_slice()[..n], &oracle.solve(&b).as_slice()[..n]);
            invert_cholesky(simd, view_mut(&mut l), view_mut(&mut root));
            assert_close(l.as_slice(), inverse.as_slice());
        }
    }
}

#[test]
fn a_failed_cholesky_names_its_pivot() {
    for (pivot, value) in [(0, 0.0), (41, -1.0), (69, f64::NAN)] {
        let mut a = positive_definite(70);
        a[(pivot, pivot)] = value;
        assert_eq!(cholesky(Simd::detect(), view_mut(&mut a)), Err(pivot));
    }
}

#[test]
fn eigenvectors_rebuild_the_matrix() {
    let low_rank = random(40, 2) * random(40, 2).transpose();
    for a in
        [positive_definite(1), positive_definite(2), positive_definite(33), low_rank, DMatrix::zeros(5, 5)]
    {
        let n = a.nrows();
        let (mut copy, mut vectors, mut values) = (a.clone(), DMatrix::zeros(n, n), DMatrix::zeros(n, 1));
        let scratch = &mut vec![f64::NAN; 2 * n];
        symmetric_eigen(
            Simd::detect(),
            view_mut(&mut copy),
            values.as_mut_slice(),
            view_mut(&mut vectors),
            scratch,
        )
        .unwrap();
        assert!(values.as_slice().is_sorted());
        let rebuilt = &vectors * DMatrix::from_diagonal(&values.column(0)) * vectors.transpose();
        assert_close(rebuilt.as_slice(), a.as_slice());
        assert_close((vectors.transpose() * &vectors).as_slice(), DMatrix::identity(n, n).as_slice());
    }
}
