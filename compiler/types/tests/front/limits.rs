//! Long programs are accepted, and absurd ones are refused with no overflow of the stack.

use crate::support::{assert_snapshot, check_text, on_large_stack};

fn body(statements: &str) -> String {
    format!("func go(x : float, b : bool, v : vector[2](int)) -> y : float\n{statements}\nend")
}

fn nested(open: &str, core: &str, close: &str, depth: usize) -> String {
    format!("{}{core}{}", open.repeat(depth), close.repeat(depth))
}

fn numbered(count: usize, item: impl Fn(usize) -> String) -> String {
    (1..=count).map(item).collect()
}

fn call_chain(length: usize, padding: &str) -> String {
    let link = |n| format!("func f{n}() -> y : int\ny = f{}(){padding};\nend\n", n - 1);
    format!("func f0() -> y : int end\n{}", numbered(length, link))
}

/// Nothing is instantiated until the last line, and each function reaches the one before only as an argument.
fn chain_of_arguments(length: usize) -> String {
    let header = |n: usize| format!("func f{n}<N>(v : vector[N](int))");
    let links = numbered(length, |n| format!("{} on(f{}, v); end\n", header(n), n - 1));
    let on = "func on<N>(f : func(vector[N](int)), v : vector[N](int)) f(v); end";
    format!("{on}\n{} end\n{links}func go() f{length}([1]'); end", header(0))
}

/// Each function calls the one before with two different sizes, so the instances double.
fn doubling_instances() -> String {
    let generics = numbered(16, |n| format!(",G{n}"));
    let shifted = |last| format!("{}{last}", numbered(16, |n| format!("G{n},")));
    let link =
        |n| format!("func f{n}<G0{generics}>()\nf{0}<{1}>();\nf{0}<{2}>();\nend\n", n - 1, shifted(1), shifted(2));
    format!("func f0<G0{generics}>() end\n{}func go() f20<{}3>(); end", numbered(20, link), "3,".repeat(16))
}

#[test]
fn long_programs_are_accepted() {
    on_large_stack(|| {
        let programs = [
            body(&format!("y = x{};", " + x".repeat(2000))),
            body(&format!("if b{} end", " y = x; elif b".repeat(1000))),
            body(&numbered(20_000, |n| format!("a{n} = x * y + {n}.0;\n"))),
            body(&format!("table = [{}];", "1.0 -2.0 ".repeat(50_000))),
            body(&nested("if b ", &format!("y = {};", nested("sin(", "x", ")", 250)), " end", 250)),
            numbered(5000, |n| format!("func f{n}<N>(v : vector[N](int)) end func g{n}() f{n}([1]'); end\n")),
            call_chain(256, ""),
            chain_of_arguments(100),
            format!("%{0}\n%{{{0}%}}const s{0} = \"{0}\";{1}", "x".repeat(1 << 20), " ".repeat(1 << 20)),
        ];
        for program in programs {
            check_text(&program).unwrap_or_else(|errors| panic!("{errors}"));
        }
    });
}

#[test]
fn absurd_programs_are_refused() {
    const HUGE: usize = 100_000;
    on_large_stack(|| {
        let programs = [
            body(&format!("y = {};", nested("(", "x", ")", HUGE))),
            body(&format!("y = {};", nested("[", "x", "]", HUGE))),
            body(&format!("var t : {};", nested("vector[1](", "int", ")", HUGE))),
            body(&nested("if b ", "", " end", HUGE)),
            body(&format!("y = x{};", " + x".repeat(HUGE))),
            body(&format!("y = {}x;", "-".repeat(HUGE))),
            body(&format!("y = x{};", "^-x".repeat(HUGE))),
            body(&format!("y = x{};", "'".repeat(HUGE))),
            body(&format!("y = x{};", ".x(0)".repeat(HUGE))),
            body(&nested("if b ", &format!("y = x{};", " + x".repeat(3990)), " end", 200)),
            body(&format!("t = {};", nested("[", "1", "]", 40))),
            body(&format!("s = 0{};", numbered(33, |n| format!(" + v{{i{n}}}")))),
            body("var t : tensor[2000000000,2000000000,2000000000](int);"),
            call_chain(300, ""),
            call_chain(3, &" + 1".repeat(2000)),
            chain_of_arguments(5000),
            doubling_instances(),
            format!("element E {} end", numbered(2000, |n| format!("f{n} : int; "))),
            format!("element E end {}", numbered(1025, |n| format!("extern s{n} : set{{E}};\n"))),
            format!("const s0 = \"ab\";\n{}", numbered(60, |n| format!("const s{n} = s{0} + s{0};\n", n - 1))),
        ];
        let first_lines = |program: String| {
            let errors = check_text(&program).map(drop).unwrap_err();
            format!("{}\n", errors.lines().take(2).collect::<Vec<_>>().join("\n"))
        };
        assert_snapshot("limits", &programs.map(first_lines).join("\n"));
    });
}

/// The general `det` is the last instance allowed, and needs one more itself.
#[test]
fn an_error_inside_the_library_points_at_the_call() {
    let calls = numbered(19_999, |n| format!("f<{n}>();\n"));
    let program = format!("func f<N>() end func go(M : matrix[5,5](float))\n{calls}d = det(M);\nend");
    assert_snapshot("library", &check_text(&program).map(drop).unwrap_err());
}

#[test]
fn a_run_reports_at_most_fifty_errors() {
    for statement in ["y = 1;\n", "y = ;\n", "y = $;\n"] {
        let errors = check_text(&body(&statement.repeat(10_000))).map(drop).unwrap_err();
        assert_eq!(errors.lines().filter(|line| line.starts_with("error:")).count(), simc_syntax::MAX_ERRORS);
    }
}
