use nalgebra::{DMatrix, DVector};
use tensor_recovery::blocks::{self, Cp, Lasso, gauss_rule};
use tensor_recovery::{ErrorKind, Input, Law, Outcome};

use crate::common::*;

#[test]
fn admm_meets_the_optimality_conditions_and_restarts_warm() {
    for (rows, unknowns, penalised, lambda) in
        [(30, 3, 41, 0.4), (40, 12, 9, 3.0), (6, 10, 300, 0.02), (20, 4, 5, 0.0), (9, 2, 7, 1e3)]
    {
        let mut dice = Dice::new(rows as u64);
        let (a, b, f) =
            (dice.normals(rows * unknowns), dice.normals(rows), dice.normals(penalised * unknowns));
        let (mut x, mut dual) = (vec![0.0; unknowns], vec![0.0; penalised]);
        let workspace = memory(Lasso::words_needed(unknowns, penalised).unwrap());
        let mut lasso = Lasso::new(&a, &b, &f, lambda);
        lasso.max_steps = 100_000;
        let cold = lasso.solve(&mut x, &mut dual, workspace).unwrap();
        assert_eq!(cold.outcome, Outcome::Converged);

        let (a, f) = (
            DMatrix::from_column_slice(rows, unknowns, &a),
            DMatrix::from_column_slice(penalised, unknowns, &f),
        );
        let [found, b, y] = [&x, &b, &dual].map(|values| DVector::from_column_slice(values));
        assert!((a.transpose() * (&a * &found - b) + f.transpose() * &y).amax() < 1e-6);
        for (fx, y) in (f * found).iter().zip(&y) {
            assert!(y.abs() <= lambda * (1.0 + 1e-15));
            assert!(fx.abs() < 1e-6 || (y - lambda * fx.signum()).abs() < 1e-9);
        }
        (lasso.penalty, lasso.tolerance) = (Some(cold.penalty), 1e-6);
        assert!(lasso.solve(&mut x, &mut dual, workspace).unwrap().steps <= cold.steps / 2 + 2);
    }
}

#[test]
fn cholesky_solves_and_refuses() {
    let mut matrix = [4.0, 2.0, f64::NAN, 10.0];
    blocks::cholesky(&mut matrix, 2).unwrap();
    assert_eq!([matrix[0], matrix[1], matrix[3]], [2.0, 1.0, 3.0]);
    let mut b = [8.0, 22.0, 4.0, 2.0];
    blocks::cholesky_solve(&matrix, 2, &mut b).unwrap();
    assert_eq!(b, [1.0, 2.0, 1.0, 0.0]);
    let error = blocks::cholesky(&mut [1.0, 2.0, 2.0, 1.0], 2).unwrap_err();
    assert_eq!((error.kind(), error.index()), (ErrorKind::NotPositiveDefinite, Some(1)));
    assert_eq!(blocks::cholesky(&mut [1.0, f64::NAN, 0.0, 1.0], 2).unwrap_err().kind(), ErrorKind::NotFinite);
}

/// Orthonormal Hermite, Legendre and Laguerre polynomials, written out.
fn basis(input: usize, degree: usize, x: f64) -> f64 {
    let table = [
        [1.0, x, (x * x - 1.0) / 2f64.sqrt(), (x.powi(3) - 3.0 * x) / 6f64.sqrt()],
        [1.0, 3f64.sqrt() * x, 5f64.sqrt() * (1.5 * x * x - 0.5), 7f64.sqrt() * (2.5 * x.powi(3) - 1.5 * x)],
        [1.0, x - 1.0, 0.5 * x * x - 2.0 * x + 1.0, x.powi(3) / 6.0 - 1.5 * x * x + 3.0 * x - 1.0],
    ];
    table[input][degree]
}

#[test]
fn a_cp_tensor_agrees_with_brute_force_collocation() {
    let laws = [STANDARD, Law::Uniform { low: -1.0, high: 1.0 }, Law::Gamma { mean: 1.0, sd: 1.0 }];
    let (nodes, rank, size) = ([4, 5, 4], 2, 80);
    let space = try_space(&[0, 1, 2].map(|k| Input::new("", laws[k]).with_nodes(nodes[k])), None).unwrap();
    let rules = [0, 1, 2].map(|k| {
        let (mut x, mut w) = (vec![0.0; nodes[k]], vec![0.0; nodes[k]]);
        gauss_rule(laws[k], &mut x, &mut w).unwrap();
        (x, w)
    });
    let factors = Dice::new(5).normals(13 * rank);
    let node = |entry: usize, k: usize| [entry % 4, entry / 4 % 5, entry / 20][k];
    let factor = |entry, k: usize, j: usize| factors[[0, 8, 18][k] + j * nodes[k] + node(entry, k)];
    let tensor: Vec<f64> = (0..size)
        .map(|e| (0..rank).map(|j| (0..3).map(|k| factor(e, k, j)).product::<f64>()).sum())
        .collect();
    let integrate = |g: &dyn Fn(usize) -> f64| {
        (0..size).map(|e| g(e) * (0..3).map(|k| rules[k].1[node(e, k)]).product::<f64>()).sum::<f64>()
    };

    let mut cp = Cp::new(&space, rank, &factors, memory(Cp::words_needed(&space, rank).unwrap())).unwrap();
    let mut indices: Vec<u32> = (0..3 * size).map(|at| node(at % size, at / size) as u32).collect();
    let points: Vec<f64> = (0..3 * size).map(|at| rules[at / size].0[indices[at] as usize]).collect();
    let (mut by_index, mut by_point) = (vec![0.0; size], vec![0.0; size]);
    cp.at_indices(&indices, &mut by_index).unwrap();
    cp.at_points(&points, &mut by_point).unwrap();
    assert!(error(&by_index, &tensor) < 1e-14 && error(&by_point, &tensor) < 1e-12);
    let mean = integrate(&|e| tensor[e]);
    assert_near(cp.mean(), mean, 1e-13);
    assert_near(cp.sd(), integrate(&|e| (tensor[e] - mean).powi(2)).sqrt(), 1e-13);

    assert_eq!(Cp::coefficient_count(&space, 3), Ok(20));
    let (mut values, mut multi_indices, mut seen) = ([0.0; 20], [0; 60], std::collections::BTreeSet::new());
    cp.coefficients(3, &mut values, &mut multi_indices).unwrap();
    for (row, value) in values.into_iter().enumerate() {
        let degrees =
            [0, 1, 2].map(|k| multi_indices[row..].iter().step_by(20).filter(|&&input| input == k).count());
        let projection =
            |e| tensor[e] * (0..3).map(|k| basis(k, degrees[k], points[k * size + e])).product::<f64>();
        assert_near(value, integrate(&projection), 1e-12);
        assert!(seen.insert(degrees));
    }

    indices[size + 7] = 5;
    let error = cp.at_indices(&indices, &mut by_index).unwrap_err();
    assert_eq!((error.kind(), error.index(), error.column()), (ErrorKind::IndexOutOfRange, Some(7), Some(1)));
}

#[test]
fn the_papers_error_takes_gauss_weights_on_the_grid_only() {
    let space = normal_space(1);
    let workspace = memory(blocks::prediction_error_words(&space, 2).unwrap());
    let mut at = |points: [f64; 2]| {
        blocks::prediction_error(&space, &points, &[2.0, 5.0], &[1.0, 5.0], workspace).unwrap()
    };
    assert_near(at([0.0, 1.732051]), (4.0f64 / 29.0).sqrt(), 1e-14);
    assert_near(at([0.0, 1.7]), (1.0f64 / 26.0).sqrt(), 1e-14);
}
