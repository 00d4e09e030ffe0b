use std::collections::HashSet;

use tensor_recovery::{Design, DesignOptions, ErrorKind, Input, Law, Result, Space};

use crate::common::*;

fn options(design: Design, seed: u64) -> DesignOptions {
    let mut options = DesignOptions::default();
    (options.design, options.seed) = (design, seed);
    options
}

fn grid_indices(space: &Space<'_>, options: DesignOptions, rows: [usize; 2]) -> Result<[Vec<u32>; 2]> {
    let [mut first, mut second] = rows.map(|rows| vec![u32::MAX; rows * space.input_count()]);
    let mut workspace = vec![u64::MAX; space.design_words(rows[0] + rows[1])?];
    space.grid_indices(&options, &mut first, &mut second, &mut workspace)?;
    Ok([first, second])
}

fn rows_of(indices: &[u32], inputs: usize) -> HashSet<Vec<u32>> {
    let rows = indices.len() / inputs;
    (0..rows).map(|row| indices[row..].iter().step_by(rows).copied().collect()).collect()
}

fn mean_product(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>() / a.len() as f64
}

#[test]
fn a_space_filling_design_has_one_point_in_each_stratum() {
    for (rows, inputs) in [(1, 3), (2, 2), (40, 1), (40, 7), (20, 20), (10, 60)] {
        let space = space(&vec![Law::Uniform { low: 0.0, high: rows as f64 }; inputs]);
        for column in draw(&space, Design::default(), 3, rows).chunks(rows) {
            let strata: HashSet<_> = column.iter().map(|value| value.floor() as usize).collect();
            assert_eq!(strata, (0..rows).collect());
        }
    }
}

#[test]
fn its_columns_are_far_less_correlated_than_random_ones() {
    let largest = |design| {
        let points = draw(&normal_space(57), design, 1, 150);
        let columns: Vec<_> = points.chunks(150).collect();
        let pairs = (0..57).flat_map(|i| (0..i).map(move |j| (i, j)));
        pairs.map(|(i, j)| mean_product(columns[i], columns[j]).abs()).fold(0.0, f64::max)
    };
    assert!(largest(Design::SpaceFilling) < 0.04 && largest(Design::Random) > 0.2);
}

#[test]
fn every_design_keeps_the_laws_and_their_correlation() {
    let inputs = [
        Input::new("a", Law::Normal { mean: 5.0, sd: 2.0 }),
        Input::new("b", Law::Normal { mean: 0.0, sd: 1.0 }),
        Input::new("c", Law::Gamma { mean: 3.0, sd: 1.0 }),
        Input::new("fixed", Law::Normal { mean: 7.0, sd: 0.0 }),
    ];
    // Further inputs make the grid so large that its distinct points are as good as independent.
    let inputs: Vec<_> = inputs.into_iter().chain([Input::new("", STANDARD); 20]).collect();
    let mut matrix: Vec<f64> = (0..24 * 24).map(|at| f64::from(at % 25 == 0)).collect();
    (matrix[1], matrix[24]) = (0.6, 0.6);
    let space = try_space(&inputs, Some(&matrix)).unwrap();
    for design in [Design::SpaceFilling, Design::Random, Design::WeightedGrid] {
        let points = draw(&space, design, 2, 8000);
        let centred: Vec<Vec<f64>> = (points.chunks(8000).zip([5.0, 0.0, 3.0, 7.0]))
            .map(|(column, mean)| column.iter().map(|x| x - mean).collect())
            .collect();
        assert_near(mean_product(&centred[0], &centred[0]), 4.0, 0.2);
        assert_near(mean_product(&centred[0], &centred[1]), 1.2, 0.08);
        assert_near(mean_product(&centred[2], &centred[2]), 1.0, 0.07);
        assert_eq!(centred[3], [0.0; 8000]);
    }
}

#[test]
fn the_seed_decides_the_points() {
    for design in [Design::SpaceFilling, Design::Random, Design::Grid, Design::WeightedGrid] {
        let of = |seed, rows| draw(&normal_space(9), design, seed, rows);
        assert!(of(1, 30) == of(1, 30) && of(1, 30) != of(2, 30) && of(1, 0).is_empty());
    }
}

#[test]
fn grid_points_are_distinct_and_apart_from_the_validation_points() {
    for (inputs, rows) in [(3, [20, 7]), (5, [100, 50]), (500, [40, 10])] {
        for design in [Design::Grid, Design::WeightedGrid] {
            let [first, second] = grid_indices(&normal_space(inputs), options(design, 4), rows).unwrap();
            assert!(first.iter().chain(&second).all(|&node| node < 3));
            assert_eq!(rows_of(&first, inputs).union(&rows_of(&second, inputs)).count(), rows[0] + rows[1]);
        }
    }
    let error = grid_indices(&normal_space(3), options(Design::Grid, 0), [20, 8]).unwrap_err();
    assert_eq!((error.kind(), error.bound()), (ErrorKind::InvalidArgument, Some(27)));
}

#[test]
fn even_the_lightest_nodes_are_drawn_when_all_are_asked_for() {
    let space = try_space(&[Input::new("x", STANDARD).with_nodes(100)], None).unwrap();
    let [nodes, _] = grid_indices(&space, options(Design::WeightedGrid, 1), [100, 0]).unwrap();
    assert_eq!(rows_of(&nodes, 1).len(), 100);
}

#[test]
fn weighted_draws_have_the_odds_of_sampling_without_replacement() {
    // The centre of the 3 × 3 grid weighs 4/9, each of 4 edges 1/9, and each of 4 corners 1/36.
    let expected = [4.0 / 9.0, 4.0 / 9.0 * (4.0 / 8.0 + 4.0 / 35.0)];
    let (space, mut centres) = (normal_space(2), [0.0; 2]);
    for seed in 0..6000 {
        let drawn = grid_indices(&space, options(Design::WeightedGrid, seed), [1, 1]).unwrap();
        (0..2).for_each(|turn| centres[turn] += f64::from(drawn[turn] == [1, 1]) / 6000.0);
    }
    (0..2).for_each(|turn| assert_near(centres[turn], expected[turn], 0.02));
}

#[test]
fn indices_name_the_points_of_the_design() {
    let space =
        space(&[Law::Normal { mean: 1.0, sd: 2.0 }, Law::Empirical { values: &[0.1, 0.7] }, STANDARD]);
    let [mut indices, _] = grid_indices(&space, options(Design::Grid, 5), [10, 0]).unwrap();
    let (mut points, workspace) = ([0.0; 30], memory(space.design_words(10).unwrap()));
    space.grid_points(&indices, &mut points, workspace).unwrap();
    assert_eq!(points[..], draw(&space, Design::Grid, 5, 10));
    for row in 0..10 {
        assert_near(points[row], 1.0 + 12f64.sqrt() * (f64::from(indices[row]) - 1.0), 1e-14);
        assert_eq!(points[10 + row], [0.1, 0.7][indices[10 + row] as usize]);
    }
    indices[13] = 2;
    let error = space.grid_points(&indices, &mut points, workspace).unwrap_err();
    assert_eq!((error.kind(), error.index(), error.column()), (ErrorKind::IndexOutOfRange, Some(3), Some(1)));
}

#[test]
fn a_short_workspace_leaves_the_points_alone() {
    let (space, mut points) = (normal_space(2), [9.0; 8]);
    let short = memory(space.design_words(4).unwrap() - 1);
    let error = space.design(&DesignOptions::default(), &mut points, short).unwrap_err();
    assert_eq!((error.kind(), points), (ErrorKind::BufferTooSmall, [9.0; 8]));
}
