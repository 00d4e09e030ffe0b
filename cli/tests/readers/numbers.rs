use tensor_recovery_cli::read::names;
use tensor_recovery_cli::read::number::{Cell, Style, Suffixes};

#[test]
fn spellings_give_the_same_bits_as_the_plain_number() {
    let cases = [
        ("1.14n", 1.14e-9),
        ("1.14N", 1.14e-9),
        ("2T", 2e12),
        ("3.3G", 3.3e9),
        ("1.5meg", 1.5e6),
        ("1.5MEG", 1.5e6),
        ("4.7k", 4.7e3),
        ("20m", 0.02),
        ("20mV", 0.02),
        ("5u", 5e-6),
        ("5 µA", 5e-6),
        ("10pF", 1e-11),
        ("1f", 1e-15),
        ("7a", 7e-18),
        ("50nm", 5e-8),
        ("1.2V", 1.2),
        ("5 GHz", 5e9),
        ("60Hz", 60.0),
        ("3dB", 3.0),
        ("1.5D-03", 1.5e-3),
        ("−0.5", -0.5),
        ("+.5", 0.5),
        ("0,25", 0.25),
        ("1,14e-09", 1.14e-9),
        ("1,234,567.5", 1_234_567.5),
        ("1.234.567,5", 1_234_567.5),
        ("1 234", 1234.0),
        ("85%", 0.85),
        ("'1.5", 1.5),
    ];
    for (text, value) in cases {
        assert_eq!(Style::default().read(text), Cell::Number(value), "{text}");
    }
}

#[test]
fn failure_markers_are_not_numbers() {
    for text in [
        "",
        "NaN",
        "failed",
        "FAILED",
        "eval err",
        "-1.11111e36",
        "-1,11111E+36",
        "-1.111e+36",
        "#N/A",
        "inf",
        "1e999",
    ] {
        assert_eq!(Style::default().read(text), Cell::Failed, "{text}");
    }
}

#[test]
fn dates_and_words_are_text() {
    for text in [
        "2024-01-02",
        "01.02.2024",
        "1/2",
        "12:30",
        "tt",
        "1.2.3",
        "1 2",
        "e5",
        "1e",
        "0x10",
        "12,34,56",
        "5 apples",
    ] {
        assert_eq!(Style::default().read(text), Cell::Text, "{text}");
    }
}

#[test]
fn a_capital_m_needs_a_dialect() {
    let read = |suffixes, text| Style { suffixes, ..Style::default() }.read(text);
    assert!(matches!(read(None, "2M"), Cell::Ambiguous(fix) if fix.contains("--suffixes")));
    assert!(matches!(read(None, "2F"), Cell::Ambiguous(_)));
    assert_eq!(read(Some(Suffixes::Spice), "2M"), Cell::Number(2e-3));
    assert_eq!(read(Some(Suffixes::Spice), "2F"), Cell::Number(2e-15));
    assert_eq!(read(Some(Suffixes::Spectre), "2M"), Cell::Number(2e6));
    assert_eq!(read(Some(Suffixes::Spectre), "2m"), Cell::Number(2e-3));
}

#[test]
fn guarded_names_do_not_start_a_formula_and_come_back() {
    for name in ["=1+1", "+x", "-i(vdd)", "@m1[id]", "'=a", "''-b", "'plain", "plain"] {
        let guarded = names::guard(name);
        assert!(!guarded.starts_with(['=', '+', '-', '@']), "{guarded}");
        assert_eq!(names::tidy(&guarded), name);
    }
}
