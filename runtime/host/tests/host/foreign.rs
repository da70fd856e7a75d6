//! Calls to the C functions of `functions.c`.

use std::path::Path;
use std::process::Command;

use super::*;

fn linked_host(precision: Precision) -> Host {
    let folder = tempfile::tempdir().unwrap();
    let library = folder.path().join("libfunctions.so");
    let definitions = match precision {
        Precision::F32 => ["-DREAL=float", "-DPREFIX=s"],
        Precision::F64 => ["-DREAL=double", "-DPREFIX=d"],
    };
    let source = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/host/functions.c");
    let compiled = Command::new("cc").args(definitions).args(["-shared", "-fPIC", source, "-o"]).arg(&library).status();
    assert!(compiled.unwrap().success());
    let mut host = silent_host(precision);
    host.link(&library).unwrap();
    host
}

fn call(host: &mut Host, name: &str, arguments: &[Tensor], result: Tensor) -> Result<Tensor, String> {
    request(host, Service::Foreign(name.into()), arguments, result)
}

fn complex(real: f64, imaginary: f64) -> Tensor {
    Tensor::scalar(Values::Complex(vec![[real, imaginary]]))
}

fn blocked(scale: f64) -> Tensor {
    sparse(&[&[2, 3], &[2, 1]], &[0, 2, 3], &[0, 2, 1], &[1.0, 2.0, 3.0, 4.0, 5.0, 6.0].map(|value| scale * value))
}

fn no_entries(block_height: usize) -> Tensor {
    sparse(&[&[2, 3], &[block_height, 1]], &[0, 0, 0], &[], &[])
}

#[test]
fn every_kind_of_value_crosses_at_both_precisions() {
    for precision in [Precision::F32, Precision::F64] {
        let host = &mut linked_host(precision);
        let scalars =
            [int(3), float(1.5), Tensor::scalar(Values::Bool(vec![true])), string("four"), complex(2.0, 0.25)];
        assert_eq!(call(host, "scalars", &scalars, complex(0.0, 0.0)), Ok(complex(-4.5, 4.5)));
        assert_eq!(call(host, "greet", &[], string("")), Ok(string("hello")));
        let cube = dense(&[&[2, 2, 2]], &[1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0]);
        assert_eq!(call(host, "last", &[cube], float(0.0)), Ok(float(8.0)));
        assert_eq!(call(host, "twice", &[int(0), blocked(1.0)], no_entries(2)), Ok(blocked(2.0)));
        let handle = call(host, "box", &[int(42)], no_handle()).unwrap();
        assert_eq!(call(host, "unbox", &[handle], int(0)), Ok(int(42)));

        let mut arguments = [dense(&[&[2, 3]], &[1.0, 2.0, 3.0, 4.0, 5.0, 6.0]), vector(&[1.0, 0.5, 2.0])];
        let mut results = [vector(&[0.0; 2])];
        host.perform(&Service::Foreign("multiply".into()), Span::default(), &mut arguments, &mut results).unwrap();
        assert_eq!([&results[0], &arguments[1]], [&vector(&[8.0, 18.5]), &vector(&[0.0; 3])]);
    }
}

#[test]
fn mistakes_are_explained() {
    let host = &mut linked_host(Precision::F64);
    assert_fails(call(host, "absent", &[], int(0)), "`dabsent`: name a library that has it with --link");
    assert_fails(call(host, "twice", &[int(1), blocked(1.0)], no_entries(2)), "`colidx` holds 3");
    assert_fails(call(host, "twice", &[int(-1), blocked(1.0)], no_entries(2)), "`colidx` holds -1");
    assert_fails(call(host, "twice", &[int(0), blocked(1.0)], no_entries(1)), "`rowptr` is null");
    assert_fails(host.link(Path::new("/no/such/library.so")), "cannot link /no/such/library.so");

    let factors = request(host, Service::Lu, &[dense(&[&[1, 1]], &[1.0])], no_handle()).unwrap();
    assert_fails(call(host, "unbox", &[factors], int(0)), "means nothing to C");
}
