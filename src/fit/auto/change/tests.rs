//! Each kernel's covariance of the runs, against its posterior mean.

use std::vec;
use std::vec::Vec;

use nalgebra::{DMatrix, DVector};

use super::jets::Jets;
use super::kernels::{Basis, Kernel};
use super::mean::Mean;
use super::tuning::KERNELS;
use crate::fit::auto::Dimensions;
use crate::fit::auto::features::{self, Design};
use crate::fit::auto::tests::{estimator, run_stage, training};
use crate::fit::training::{Earlier, Training};
use crate::linalg::MatMut;
use crate::memory::Arena;
use crate::model::ExpansionBuffer;
use crate::testing::{assert_near, memory};

const INPUTS: usize = 7;
const RUNS: usize = 30;

/// Few runs, with a model of many as their main source and as another.
fn training_with_sources() -> (Training<'static>, Dimensions) {
    let (many, size) = (training(INPUTS, 120), Dimensions::new(INPUTS, 120));
    let mut first = estimator(size);
    run_stage(&mut first, &many, 0);
    let words = memory(Arena::measure(|arena| ExpansionBuffer::carve(arena, size.capacity())).unwrap());
    let buffer = Arena::carve("", words, |arena| ExpansionBuffer::carve(arena, size.capacity())).unwrap();
    let buffer = &mut vec![buffer].leak()[0];
    buffer.clear();
    first.export(&many, 1.0, buffer);
    let own = &*vec![buffer.finish()].leak();
    let data = Training { earlier: Earlier { own, form: None, others: own }, ..training(INPUTS, RUNS) };
    (data, Dimensions::new(INPUTS, RUNS).with_earlier(own[0].terms.len(), own[0].rank()))
}

#[test]
fn each_kernel_is_a_covariance_whose_mean_gives_the_same_values_in_the_models_own_columns() {
    let (data, size) = training_with_sources();
    let mut fitted = estimator(size);
    run_stage(&mut fitted, &data, 0);
    assert!(super::applies(&data, &fitted.prior));
    let (prior, posterior) = (&fitted.prior, &mut fitted.posterior);
    let [mut memory, mut spare] = [(); 2].map(|()| vec![f64::NAN; super::scratch_len(&size)]);
    let Design { columns, active, scratch } = Design::new(&data, prior, data.x, &mut memory);
    let (jets, scratch) = Jets::new(&data, prior, posterior, scratch).unwrap();
    let (basis, scratch) = Basis::new(&data, prior, &jets, (columns, active), scratch).unwrap();
    for (at, entry) in KERNELS.iter().enumerate().filter(|(_, own)| !matches!(own.kernel, Kernel::Noise)) {
        let mut table = DMatrix::zeros(RUNS, RUNS);
        basis.tabulate(entry.kernel, MatMut::new(table.as_mut_slice(), RUNS, RUNS), scratch);
        assert!(
            table.norm() > 0.0 && table.symmetric_eigenvalues().min() > -1e-12 * table.norm(),
            "kernel {at}"
        );

        let (mut mean, rest) = Mean::new(columns.columns, INPUTS, scratch);
        basis.add_mean(entry.kernel, 1.0 / table.norm(), data.y, &mut mean, rest);
        mean.blend_into(1.0, prior, posterior);
        let mut values: Vec<f64> = vec![0.0; RUNS];
        features::predict(&data, prior, posterior, data.x, &mut values, &mut spare);
        let expected = &table * DVector::from_column_slice(data.y) / table.norm();
        values.iter().zip(&expected).for_each(|(&found, &expected)| assert_near(found, expected, 1e-10));
    }
}
