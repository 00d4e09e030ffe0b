#[test]
fn the_committed_header_is_the_generated_one() {
    let generated = include_str!(concat!(env!("OUT_DIR"), "/tensor_recovery.h"));
    let committed = include_str!("../../include/tensor_recovery.h");
    assert!(generated == committed, "include/tensor_recovery.h is stale: run `make header`");
}
