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
    bytes[8] = 2;
    let body = bytes.len() - 8;
    let checksum = crc::Crc::<u64>::new(&crc::CRC_64_XZ).checksum(&bytes[..body]);
    bytes[body..].copy_from_slice(&checksum.to_le_bytes());
    let error = load(&bytes).unwrap_err();
    assert_eq!((error.kind(), error.bound()), (ErrorKind::UnsupportedVersion, Some(2)));
}
