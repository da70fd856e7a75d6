//! The direct solvers.

use simc_machine::pool::Pool;

use super::*;

fn solve(matrix: Tensor, right: &[f64]) -> Result<Tensor, String> {
    request(&mut silent_host(Precision::F64), Service::Solve, &[matrix, vector(right)], vector(right))
}

fn solve_with(factorise: Service, matrix: Tensor, right: Tensor, shape: Tensor) -> Result<Tensor, String> {
    let mut host = silent_host(Precision::F64);
    let handle = request(&mut host, factorise, &[matrix], no_handle())?;
    request(&mut host, Service::SolveFactored, &[handle, right], shape)
}

fn solve_symmetric(matrix: Tensor, right: &[f64]) -> Result<Tensor, String> {
    solve_with(Service::Cholesky, matrix, vector(right), vector(right))
}

fn square(values: &[f64]) -> Tensor {
    dense(&[&[values.len().isqrt(); 2]], values)
}

#[track_caller]
fn assert_solution(found: Result<Tensor, String>, wanted: &[f64]) {
    let found = found.unwrap();
    let close = |(found, wanted): (&f64, &f64)| (found - wanted).abs() <= 1e-10 * wanted.abs();
    assert!(floats(&found).len() == wanted.len() && floats(&found).iter().zip(wanted).all(close), "{found:?}");
}

/// The Laplacian of a square lattice with uneven weights, plus `shift` on the diagonal. Its rows sum to `shift`.
fn laplacian(side: usize, shift: f64) -> Tensor {
    let (mut row_starts, mut columns, mut values) = (vec![0], Vec::new(), Vec::new());
    for row in 0..side * side {
        let distance = |other: usize| (other / side).abs_diff(row / side) + (other % side).abs_diff(row % side);
        let weight = |other: usize| if other == row { 0.0 } else { 1.3 + ((row + other) as f64).sin() };
        let near: Vec<usize> = (0..side * side).filter(|&other| distance(other) <= 1).collect();
        let diagonal = shift + near.iter().copied().map(weight).sum::<f64>();
        columns.extend(near.iter().map(|&other| other as u32));
        values.extend(near.iter().map(|&other| if other == row { diagonal } else { -weight(other) }));
        row_starts.push(columns.len() as u32);
    }
    sparse(&[&[side * side; 2]], &row_starts, &columns, &values)
}

#[test]
fn regular_systems_solve_and_singular_ones_are_refused_at_any_size() {
    for side in [2, 3, 7, 20, 60] {
        let (right, wanted) = (vec![0.5; side * side], vec![1.0; side * side]);
        for solver in [solve, solve_symmetric] {
            assert_solution(solver(laplacian(side, 0.5), &right), &wanted);
            assert_fails(solver(laplacian(side, 0.0), &right), "singular");
        }
    }
}

#[test]
fn small_singular_systems_are_refused() {
    let rank_two = [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9];
    let one_loose_part = [2.0, 0.0, 0.0, 0.0, 0.1, 0.3, 0.0, 0.3, 0.9];
    for values in [rank_two, one_loose_part, [1.0; 9], [0.0; 9]] {
        assert_fails(solve(square(&values), &[1.0; 3]), "singular");
    }
    assert_fails(solve(square(&[1.0; 200 * 200]), &[1.0; 200]), "singular");
    assert_fails(solve(sparse(&[&[3, 3]], &[0, 1, 2, 4], &[0, 0, 1, 2], &[1.0; 4]), &[1.0; 3]), "singular");
}

#[test]
fn badly_scaled_regular_systems_solve() {
    assert_solution(solve(square(&[1e-200, 2e-200, 3e150, 1e150]), &[5e-200, 5e150]), &[1.0, 2.0]);
    assert_solution(solve(square(&[1e-30, 2e30, 3e-30, 1e30]), &[5.0, 5.0]), &[1e30, 2e-30]);
    assert_solution(solve_symmetric(square(&[1e40, 0.0, 1.0, 2e-40]), &[2e20, 3e-20]), &[1e-20, 1e20]);

    let doubling = |at: usize| [1.0, -2.0].get((at / 80).wrapping_sub(at % 80)).copied().unwrap_or(0.0);
    let first: Vec<f64> = (0..80).map(|row| f64::from(row == 0)).collect();
    let powers: Vec<f64> = (0..80).map(|row| 2f64.powi(row)).collect();
    assert_solution(solve(square(&(0..6400).map(doubling).collect::<Vec<_>>()), &first), &powers);
}

#[test]
fn chol_reads_the_lower_triangle_of_indefinite_matrices() {
    assert_solution(solve_symmetric(square(&[1.0, f64::NAN, 2.0, -1.0]), &[5.0, 0.0]), &[1.0, 2.0]);
    assert_solution(solve_symmetric(square(&[0.0, 9.0, 1.0, 0.0]), &[2.0, 1.0]), &[1.0, 2.0]);
    assert_solution(solve_symmetric(square(&[1e-18, 9.0, 1.0, 1e-18]), &[2.0, 1.0]), &[1.0, 2.0]);
}

#[test]
fn blocks_depict_the_flat_matrix() {
    let blocks = [1.0, 2.0, 0.0, 1.0, 0.0, 3.0, 0.0, 0.0, 2.0, 0.0, 1.0, 4.0];
    let matrix = sparse(&[&[2, 2], &[2, 2]], &[0, 2, 3], &[0, 1, 1], &blocks);
    assert_solution(solve(matrix.clone(), &[17.0, 2.0, 6.0, 19.0]), &[1.0, 2.0, 3.0, 4.0]);

    let nothing = sparse(&[&[2, 2], &[2, 2]], &[0, 0, 0], &[], &[]);
    let identity = sparse(&[&[2, 2], &[2, 2]], &[0, 1, 2], &[0, 1], &[1.0, 0.0, 0.0, 1.0].repeat(2));
    assert_eq!(solve_with(Service::Lu, matrix.clone(), matrix, nothing), Ok(identity));
}

#[test]
fn a_dense_matrix_can_be_the_right_side() {
    let right = dense(&[&[2, 3]], &[1.0, 2.0, 3.0, 8.0, 10.0, 12.0]);
    let found = solve_with(Service::Lu, square(&[0.0, 1.0, 2.0, 0.0]), right.clone(), right);
    assert_solution(found, &[4.0, 5.0, 6.0, 1.0, 2.0, 3.0]);
}

#[test]
fn forward_substitution_ignores_the_upper_triangle() {
    let substitute = |values: &[f64]| {
        let arguments = [square(values), vector(&[1.0, 9.0])];
        request(&mut silent_host(Precision::F32), Service::TriangularSolve, &arguments, vector(&[0.0; 2]))
    };
    assert_eq!(substitute(&[3.0, f64::INFINITY, 3.0, 4.0]), Ok(vector(&[f64::from(1f32 / 3.0), 2.0])));
    assert_fails(substitute(&[3.0, 1.0, 3.0, 0.0]), "diagonal is zero in row 1");
}

#[test]
fn an_empty_system_has_an_empty_solution() {
    for solver in [solve, solve_symmetric] {
        assert_solution(solver(sparse(&[&[0, 0]], &[0], &[], &[]), &[]), &[]);
    }
}

#[test]
fn bad_systems_are_explained() {
    assert_fails(solve(dense(&[&[1, 2]], &[1.0, 2.0]), &[1.0]), "not square");
    assert_fails(solve(square(&[f64::NAN]), &[1.0]), "the matrix is not finite");
    assert_fails(solve(square(&[1.0]), &[f64::INFINITY]), "the right side is not finite");
    assert_fails(solve(square(&[1.0]), &[1.0, 2.0]), "the right side has 2");
    assert_fails(solve(square(&[1e-200]), &[1e200]), "too large");
    assert_fails(solve_with(Service::Lu, square(&[1.0]), vector(&[1.0]), vector(&[0.0; 3])), "type has 3 rows");
}

#[test]
fn a_handle_in_use_outlives_those_that_are_never_freed() {
    let mut host = silent_host(Precision::F64);
    let factorise = |host: &mut Host| request(host, Service::Lu, &[square(&[2.0])], no_handle()).unwrap();
    let solve = |host: &mut Host, handle: &Tensor| {
        request(host, Service::SolveFactored, &[handle.clone(), vector(&[6.0])], vector(&[0.0]))
    };
    let (used, abandoned) = (factorise(&mut host), factorise(&mut host));
    for _ in 0..3000 {
        factorise(&mut host);
        assert_solution(solve(&mut host, &used), &[3.0]);
    }
    assert_fails(solve(&mut host, &abandoned), "freed");

    let mut free = || host.perform(&Service::FreeFactors, Span::default(), &mut [used.clone()], &mut []);
    free().unwrap();
    assert_fails(free(), "freed");
    assert_fails(solve(&mut host, &used), "freed");
    assert_fails(solve(&mut host, &no_handle()), "did not come from");
}

/// The sizes give narrow and wide panels.
#[test]
fn several_right_sides_each_get_their_own_solution() {
    for (side, sides) in [(3, 2), (20, 3), (70, 4), (70, 9)] {
        let matrix = laplacian(side, 0.5);
        let (pattern, size) = (matrix.pattern.as_ref().unwrap(), side * side);
        let wanted: Vec<f64> = (0..size * sides).map(|at| 2.0 + (at as f64).cos()).collect();
        let product = |at: usize| -> f64 {
            let term = |entry| floats(&matrix)[entry] * wanted[pattern.columns[entry] as usize * sides + at % sides];
            pattern.row(at / sides).map(term).sum()
        };
        let right = dense(&[&[size], &[sides]], &(0..size * sides).map(product).collect::<Vec<_>>());
        for method in [Service::Lu, Service::Cholesky] {
            assert_solution(solve_with(method, matrix.clone(), right.clone(), right.clone()), &wanted);
        }
    }
}

#[test]
fn threads_change_no_bit_of_a_solution() {
    let (mut host, mut pool, size) = (silent_host(Precision::F64), Pool::new(3).unwrap(), 70 * 70);
    let handle = request(&mut host, Service::Cholesky, &[laplacian(70, 0.5)], no_handle()).unwrap();
    for sides in [1, 3] {
        let right = dense(&[&[size], &[sides]], &(0..size * sides).map(|at| (at as f64).cos()).collect::<Vec<_>>());
        let (mut arguments, mut found) = ([handle.clone(), right.clone()], [right.clone()]);
        host.perform_on(&mut pool, &Service::SolveFactored, Span::default(), &mut arguments, &mut found).unwrap();
        assert_eq!(request(&mut host, Service::SolveFactored, &arguments, right).as_ref(), Ok(&found[0]));
    }
}
