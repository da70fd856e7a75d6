//! The text of `print`, beyond what the conformance cases cover.

use std::io::{self, Read};

use super::*;

fn printed(tensor: Tensor) -> String {
    let (mut reader, writer) = io::pipe().unwrap();
    let mut host = Host::new(Box::new(writer), Precision::F64);
    host.perform(&Service::Print, Span::default(), &mut [tensor], &mut []).unwrap();
    drop(host);
    let mut text = String::new();
    reader.read_to_string(&mut text).unwrap();
    text
}

#[test]
fn floats_follow_percent_g() {
    let cases = [
        (0.0, "0"),
        (-0.0, "-0"),
        (100000.0, "100000"),
        (999999.5, "1e+06"),
        (123456.5, "123456"),
        (1234567.0, "1.23457e+06"),
        (0.0001, "0.0001"),
        (0.00009999999, "0.0001"),
        (0.00001234, "1.234e-05"),
        (-2.5e-300, "-2.5e-300"),
        (5e-324, "4.94066e-324"),
        (f64::INFINITY, "inf"),
        (f64::NEG_INFINITY, "-inf"),
        (-f64::NAN, "nan"),
    ];
    for (value, text) in cases {
        assert_eq!(printed(float(value)), text);
    }
}

#[test]
fn a_wide_sparse_matrix_lists_its_stored_entries() {
    assert_eq!(printed(sparse(&[&[2, 7]], &[0, 1, 2], &[6, 0], &[1.5, 0.0])), "(0, 6) = 1.5\n(1, 0) = 0");
}

#[test]
fn nested_blocks_are_indented() {
    let lines = ["(0) = ", "   (0) = ", "                  1", "   (1) = ", "                  2"];
    assert_eq!(printed(dense(&[&[1], &[2], &[1]], &[1.0, 2.0])), lines.join("\n"));
}

#[test]
fn order_four_prints_each_trailing_matrix() {
    let lines = ["(0, 0, :, :)  = ", "               1 ", "(0, 1, :, :)  = ", "               2 "];
    assert_eq!(printed(dense(&[&[1, 2, 1, 1]], &[1.0, 2.0])), lines.join("\n"));
}

#[test]
fn a_tensor_over_an_empty_set_prints_nothing() {
    assert_eq!(printed(vector(&[])) + &printed(sparse(&[&[0, 0], &[3, 3]], &[0], &[], &[])), "");
}

#[test]
fn a_closed_pipe_is_an_error() {
    let (_, writer) = io::pipe().unwrap();
    let mut host = Host::new(Box::new(writer), Precision::F64);
    let mut large = [vector(&[1.0; 100_000])];
    assert_fails(host.perform(&Service::Print, Span::default(), &mut large, &mut []), "cannot write");
    assert_fails(host.flush(), "cannot write");
}
