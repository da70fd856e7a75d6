//! The host's services, through its public interface.

mod foreign;
mod printing;
mod solvers;

use simc_host::Host;
use simc_model::{Pattern, Precision, Service, Span, Tensor, Values};

fn silent_host(precision: Precision) -> Host {
    Host::new(Box::new(std::io::sink()), precision)
}

/// Performs a service with one result, whose shape is that of `result`.
fn request(host: &mut Host, service: Service, arguments: &[Tensor], result: Tensor) -> Result<Tensor, String> {
    let mut results = [result];
    host.perform(&service, Span::default(), &mut arguments.to_vec(), &mut results)?;
    Ok(results[0].clone())
}

fn dense(levels: &[&[usize]], values: &[f64]) -> Tensor {
    let levels = levels.iter().map(|level| level.to_vec()).collect();
    Tensor { levels, row: false, pattern: None, values: Values::Float(values.to_vec()) }
}

fn vector(values: &[f64]) -> Tensor {
    dense(&[&[values.len()]], values)
}

fn sparse(levels: &[&[usize]], row_starts: &[u32], columns: &[u32], values: &[f64]) -> Tensor {
    let pattern = Pattern { row_starts: row_starts.to_vec(), columns: columns.to_vec() };
    Tensor { pattern: Some(pattern), ..dense(levels, values) }
}

fn float(value: f64) -> Tensor {
    dense(&[], &[value])
}

fn int(value: i32) -> Tensor {
    Tensor::scalar(Values::Int(vec![value]))
}

fn string(text: &str) -> Tensor {
    Tensor::scalar(Values::String(vec![text.into()]))
}

fn no_handle() -> Tensor {
    Tensor::scalar(Values::Opaque(vec![0]))
}

fn floats(tensor: &Tensor) -> &[f64] {
    let Values::Float(values) = &tensor.values else { panic!("{tensor:?} holds no floats") };
    values
}

#[track_caller]
fn assert_fails<T: std::fmt::Debug>(outcome: Result<T, String>, wanted: &str) {
    let message = outcome.unwrap_err();
    assert!(message.contains(wanted), "`{message}` does not say `{wanted}`");
}

#[test]
fn the_clock_is_positive_and_never_falls() {
    let mut host = silent_host(Precision::F32);
    let times = [(); 50].map(|()| floats(&request(&mut host, Service::Clock, &[], float(0.0)).unwrap())[0]);
    assert!(times[0] > 0.0 && times.is_sorted());
}

#[test]
fn strings_join_and_compare_bytewise() {
    let mut host = silent_host(Precision::F64);
    assert_eq!(request(&mut host, Service::Concatenate, &[string("a"), string("é")], string("")), Ok(string("aé")));
    for (left, right, order) in [("Z", "a", -1), ("ab", "ab", 0), ("é", "z", 1), ("ab", "a", 1)] {
        let found = request(&mut host, Service::CompareStrings, &[string(left), string(right)], int(9));
        assert_eq!(found, Ok(int(order)));
    }
}
