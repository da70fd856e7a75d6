//! The printed tree shows how a text was parsed, and parses back to itself.

use simc_syntax::{Sources, print_ast};

use crate::support::{case_texts, check_text, render};

pub fn print(text: &str) -> Result<String, String> {
    let mut sources = Sources::new();
    let file = sources.add("program.sim", text);
    print_ast(&sources, file).map_err(|errors| render(&errors, &sources))
}

#[test]
fn printing_keeps_the_tree() {
    let folders = ["tests/conformance/functions", "tests/conformance/graphs", "tests/programs/language", "stdlib"];
    for text in folders.into_iter().flat_map(case_texts) {
        let printed = print(&text).unwrap();
        assert_eq!(print(&printed), Ok(printed.clone()));
        assert_eq!(check_text(&printed).is_ok(), check_text(&text).is_ok(), "{printed}");
    }
}

#[test]
fn statements_are_grouped_as_the_reference_says() {
    let groupings = [
        ("x = a or b and c xor d == e;", "x = (a or (b and (c xor (d == e))));"),
        ("x = not a == b + c * -d';", "x = ((not a) == (b + (c * (-(d')))));"),
        ("x = a - b - c \\ d .* e;", "x = ((a - b) - ((c \\ d) .* e));"),
        ("x = -a ^ -b ^ c';", "x = (-(a ^ (-(b ^ (c')))));"),
        ("if a (b) - c d = 1; end", "if (a(b) - c) d = 1; end"),
        ("do end while a -b;", "do end while (a - b);"),
        ("x = [1-2 + 3];", "x = [1, (-2), (+3)];"),
        ("x = [a -b; c - d e];", "x = [a, (-b); (c - d), e];"),
        ("x = [a -b, f (c), 1 - 2];", "x = [(a - b), f(c), (1 - 2)];"),
        ("x = [f(a) (b) [1]];", "x = [f(a), b, [1]];"),
        ("x = g[0,-1;1,0].w;", "x = g[0, (-1), 1, 0].w;"),
        ("x = f<a,2>(c);", "x = f<a, 2>(c);"),
        ("var f = f<2>(c); x = g(f < a, b > (c));", "var f = f<2>(c); x = g((f < a), (b > c));"),
        ("if c var f = 1; end x = f<2>(c);", "if c var f = 1; end x = f<2>(c);"),
        ("f(a < 1.0, 2.0 > b, <1.0, -2.0>);", "f((a < 1.0), (2.0 > b), <1.0, -2.0>);"),
        ("x = (i) +j +k A(i,j,k);", "x = (i) +j +k A(i, j, k);"),
        ("x = +j (a(j) + 1);", "x = +j (a(j) + 1);"),
        ("x = (i) -a(i);", "x = (i) (-a(i));"),
        ("i = 0; x = (i) -a(i);", "i = 0; x = (i - a(i));"),
        ("x = +f(a);", "x = (+f(a));"),
    ];
    for (written, grouped) in groupings {
        let printed = print(&format!("func go() {written} end")).unwrap();
        assert_eq!(printed.split_whitespace().collect::<Vec<_>>().join(" "), format!("func go() {grouped} end"));
    }
}
