use tensor_recovery::{ErrorKind, Input, Law, Model};

use crate::common::*;

/// A model with every kind of array: names, a list of values, a correlation and two outputs.
fn model_and_points() -> (Model<'static>, Vec<f64>) {
    let inputs = [
        Input::new("µ length", STANDARD),
        Input::new("b", Law::Uniform { low: -5.0, high: 5.0 }),
        Input::new("c", Law::Discrete { values: &[5.0, -5.0, 0.0], weights: &[1.0, 1.0, 0.7] }),
    ];
    let space = try_space(&inputs, Some(&[1.0, 0.3, 0.0, 0.3, 1.0, 0.0, 0.0, 0.0, 1.0])).unwrap();
    let points = Dice::new(1).normals(20 * 3);
    let values = [evaluate(&points, 3, |x| x[0] * x[1] + x[2]), vec![3.0; 20]].concat();
    (fit(&space, &points, &values), points)
}

#[test]
fn a_loaded_model_is_the_saved_one() {
    let (model, points) = model_and_points();
    let loaded = load(&save(&model)).unwrap();
    assert_eq!(predict(&loaded, &points), predict(&model, &points));
    assert!(loaded.space().inputs().eq(model.space().inputs()));
    assert_eq!(loaded.space().correlation(1, 0), Ok(0.3));
    assert_eq!(loaded.outputs().map(|output| output.name()).collect::<Vec<_>>(), ["y1", "y2"]);
    assert_eq!(save(&loaded), save(&model));
}

#[test]
fn a_model_cut_short_or_with_any_byte_changed_is_refused() {
    let bytes = save(&model_and_points().0);
    for at in 0..bytes.len() {
        assert_eq!(load(&bytes[..at]).unwrap_err().kind(), ErrorKind::CorruptModel);
        let mut changed = bytes.clone();
        changed[at] ^= 1 << (at % 8);
        assert_eq!(load(&changed).unwrap_err().kind(), ErrorKind::CorruptModel);
    }
}

#[test]
fn a_later_format_is_told_from_damage() {
    let mut bytes = save(&model_and_points().0);
    bytes[8] = 3;
    let error = load(&resealed(bytes)).unwrap_err();
    assert_eq!((error.kind(), error.bound()), (ErrorKind::UnsupportedVersion, Some(3)));
}

/// Files that the first release saved, with points, predictions and 95% intervals. They are never regenerated.
const VERSION_1: [(&[u8], &str, [f64; 3]); 2] = [
    (
        include_bytes!("../models/v1_auto.trm"),
        include_str!("../models/v1_auto.csv"),
        [6.402873944494443e-11, 9.10000479460417e-12, 0.005693696326274763],
    ),
    (
        include_bytes!("../models/v1_paper.trm"),
        include_str!("../models/v1_paper.csv"),
        [6.402539033120123e-11, 9.042395838643502e-12, 0.04003481390277378],
    ),
];

#[test]
fn models_of_version_1_open_whole() {
    for (bytes, table, [mean, sd, error]) in VERSION_1 {
        let (model, rows) = (
            load(bytes).unwrap(),
            table.lines().map(|line| line.split(',').collect::<Vec<_>>()).collect::<Vec<_>>(),
        );
        let names =
            model.space().inputs().map(|input| input.name).chain(model.outputs().map(|output| output.name()));
        assert!(names.eq(rows[0][..12].iter().copied()));
        let columns = |range: std::ops::Range<usize>| -> Vec<f64> {
            range
                .flat_map(|column| rows[1..].iter().map(move |row| row[column].parse::<f64>().unwrap()))
                .collect()
        };
        let (mut values, mut widths) = ([0.0; 18], [0.0; 18]);
        model
            .predict_interval(&columns(0..9), 0.95, &mut values, &mut widths, memory(model.workspace_words()))
            .unwrap();
        for (at, (expected, high)) in columns(9..12).into_iter().zip(columns(15..18)).enumerate() {
            assert_near(values[at], expected, 1e-11 * expected);
            assert_near(values[at] + widths[at], high, 1e-11 * high);
        }
        let (delay, power) = (model.output(0).unwrap(), model.output(1).unwrap());
        assert_near(delay.mean(), mean, 1e-12 * mean);
        assert_near(delay.sd(), sd, 1e-10 * sd);
        assert_eq!((delay.error(), power.failed_runs(), power.held_out().len()), (error, 1, 79));
        assert!(!delay.history().is_empty() && model.space().correlation(0, 3) == Ok(0.4));
    }
}

/// The first release fitted this model's skewed and correlated bounded inputs, and gave these figures.
#[test]
fn a_version_1_model_keeps_its_coordinates_when_saved_again() {
    let points = [
        [
            0.5989273920398407,
            5.924189168122778,
            0.0,
            1.5099324636169067,
            0.07493882535451621,
            1.7174585049652196,
            1.0,
            2.0216240864234147,
            3.0,
            2.2847244035574077,
            1.0000854802628607,
        ],
        [
            0.7541093280803213,
            9.366157097785857,
            0.8860090482914653,
            3.0,
            0.030233378341593526,
            0.397832038631789,
            1.0,
            2.045671429929344,
            3.0,
            3.292323831172286,
            0.9999625462025343,
        ],
        [
            0.539859460492947,
            5.443751429689131,
            0.5036093648456882,
            -0.5765711614558637,
            0.058589615363508166,
            2.8363368255520864,
            5.0,
            2.164933799832714,
            3.0,
            2.3103729025323148,
            0.9999888874628297,
        ],
    ];
    let first = load(include_bytes!("../models/v1_laws.trm")).unwrap();
    for model in [first, load(&save(&first)).unwrap()] {
        for (point, expected) in
            points.iter().zip([10.913891970096792, 20.015735451295456, 9.491826579967535])
        {
            assert_near(predict(&model, point)[0], expected, 1e-10);
        }
        let (output, sd) = (model.output(0).unwrap(), 2.9879082478382344);
        assert_all_near(&[output.mean(), output.sd()], &[9.984477656423683, sd], 1e-12 * sd);
    }
}

/// The end of the section whose length stands at `at`.
fn section_end(bytes: &[u8], at: usize) -> usize {
    at + 4 + count_at(bytes, at)
}

/// Where the lengths of all inputs together, and of the first, stand.
const INPUTS: usize = 16;
const FIRST_INPUT: usize = 20;

/// Adds a field to the innermost of the nested sections whose lengths stand at `sections`, or to the whole model.
fn with_field(bytes: &[u8], sections: &[usize], tag: u32) -> Vec<u8> {
    let field = [&tag.to_le_bytes()[..], &4u32.to_le_bytes(), &[0; 4]].concat();
    let end = sections.last().map_or(bytes.len() - 8, |&at| section_end(bytes, at));
    let mut longer = [&bytes[..end], &field, &bytes[end..]].concat();
    for &at in sections {
        longer[at..at + 4].copy_from_slice(&((count_at(bytes, at) + field.len()) as u32).to_le_bytes());
    }
    resealed(longer)
}

#[test]
fn an_unknown_field_is_skipped_if_its_tag_is_even_and_else_refused() {
    let bytes = save(&model_and_points().0);
    for sections in [&[][..], &[INPUTS, FIRST_INPUT]] {
        assert_eq!(save(&load(&with_field(&bytes, sections, 100)).unwrap()), bytes);
        let error = load(&with_field(&bytes, sections, 101)).unwrap_err();
        assert_eq!((error.kind(), error.bound()), (ErrorKind::UnsupportedVersion, Some(101)));
    }
}

#[test]
fn a_known_field_may_stand_only_once() {
    let points = Dice::new(1).normals(20);
    let linear = |bytes: &[u8]| with_field(bytes, &[INPUTS, FIRST_INPUT], 1);
    let once = linear(&save(&fit(&normal_space(1), &points, &points)));
    assert!(load(&once).is_ok());
    assert_eq!(load(&linear(&once)).unwrap_err().kind(), ErrorKind::CorruptModel);
}

/// The table has a row for each point: its four inputs, and each output's prediction and 95% half-width.
/// Its last row has each output's mean and sd in their place.
#[test]
fn a_model_of_version_2_opens_whole() {
    let bytes = include_bytes!("../models/v2_shapes.trm");
    let (model, table) = (load(bytes).unwrap(), include_str!("../models/v2_shapes.csv"));
    let rows: Vec<Vec<f64>> = table
        .lines()
        .skip(1)
        .map(|line| line.split(',').map(|cell| cell.parse().unwrap()).collect())
        .collect();
    let (moments, rows) = rows.split_last().unwrap();
    for row in rows {
        let [mut values, mut widths] = [[0.0; 5]; 2];
        model
            .predict_interval(&row[..4], 0.95, &mut values, &mut widths, memory(model.workspace_words()))
            .unwrap();
        for ((value, width), expected) in values.into_iter().zip(widths).zip(row[4..].chunks(2)) {
            assert_near(value, expected[0], 1e-9 * expected[0].abs());
            assert_near(width, expected[1], 1e-6 * expected[1] + 1e-12 * value.abs());
        }
    }
    for (output, expected) in model.outputs().zip(moments[4..].chunks(2)) {
        assert_near(output.mean(), expected[0], 1e-10 * expected[1]);
        assert_near(output.sd(), expected[1], 1e-10 * expected[1]);
        assert!(output.departure().is_some());
    }
    assert!(model.outputs().map(|output| output.shape().name()).eq(["max", "db", "max", "monotone", "none"]));
    assert_eq!(model.output(4).unwrap().suspect_runs()[0].run, 7);
    assert_eq!(save(&model), bytes);
}

#[test]
fn a_later_shape_is_told_from_damage() {
    let bytes = include_bytes!("../models/v2_shapes.trm");
    let first_output = section_end(bytes, section_end(bytes, INPUTS)) + 4;
    let shape = section_end(bytes, first_output + 4);
    assert_eq!(count_at(bytes, shape), 1);
    // The rule and the transform follow the tag, the length and five sizes.
    for code in [shape + 28, shape + 32] {
        let mut later = bytes.to_vec();
        later[code] = 99;
        assert_eq!(load(&resealed(later)).unwrap_err().kind(), ErrorKind::UnsupportedVersion);
    }
}
