//! Snapshots of every message, beside the source that causes it.

use std::fmt::Write;
use std::path::Path;

use simc_model::{Fault, Schema, Set, SetId, SetKind, Span};
use simc_syntax::{Diagnostic, Sources};

use crate::support::{assert_snapshot, case_texts, check, check_text, programs};

/// The name of each case with its errors, or with the reasons why its `%!` lines cannot run.
fn transcript(path: &Path, describe: impl Fn(&str, String) -> String) -> String {
    let mut sources = Sources::new();
    let file = sources.add(path.file_name().unwrap().to_string_lossy(), std::fs::read_to_string(path).unwrap());
    let mut transcript = String::new();
    for case in simc_syntax::cases(&mut sources, file) {
        let messages = check(&mut sources, case.file).map_or_else(
            |errors| errors,
            |program| {
                let failure = |test: &simc_types::typed::Test| {
                    Some(format!("{}\n  fails: {}\n", sources.excerpt(test.span), test.call.as_ref().err()?))
                };
                program.tests.iter().filter_map(failure).collect()
            },
        );
        assert!(!messages.is_empty(), "`{}` in {} has no fault", case.name, path.display());
        writeln!(transcript, "=== {}\n{}", case.name, describe(sources.text(case.file), messages)).unwrap();
    }
    transcript
}

#[test]
fn messages() {
    for path in programs("tests/diagnostics") {
        assert_snapshot(&path.file_stem().unwrap().to_string_lossy(), &transcript(&path, |_, messages| messages));
    }
}

#[test]
fn each_rejected_conformance_case_has_only_its_stated_fault() {
    let beside_stated_fault = |source: &str, messages: String| {
        let stated = source.lines().find(|line| line.starts_with("% Error:")).unwrap();
        let errors: Vec<_> = messages.lines().filter(|line| line.starts_with("error:")).collect();
        assert_eq!(errors.len(), 1, "{source}\n{messages}");
        format!("{stated}\n{}\n", errors[0])
    };
    let files = programs("tests/conformance/rejected");
    assert_snapshot("conformance", &files.iter().map(|path| transcript(path, beside_stated_fault)).collect::<String>());
}

/// A built-in module is otherwise checked only as far as a program uses it.
#[test]
fn accepted_programs_and_the_whole_library_have_no_errors() {
    let texts = ["tests/conformance/functions", "tests/conformance/graphs", "stdlib"].into_iter().flat_map(case_texts);
    // Only a built-in module may coarsen a set, so the tests of multigrid check that one, by calling all of it.
    for text in texts.filter(|text| !text.contains("_coarsen<")) {
        let program = check_text(&text).unwrap_or_else(|errors| panic!("{errors}"));
        assert!(program.tests.iter().all(|test| test.call.is_ok()), "{text}");
    }
}

#[test]
fn faults_and_json() {
    let mut sources = Sources::new();
    let file = sources.add("run.sim", "% é\nx = v(k);\n");
    let schema = Schema {
        sets: vec![Set { name: "beads".to_owned(), kind: SetKind::Vertices, fields: Vec::new(), computed: false }],
        externs: Vec::new(),
    };
    let placed = Fault::at(Span::new(file, 9, 13), "index 7 is out of range");
    let unplaced = Fault::new("out of memory");
    let at_element = |fault: &Fault| Fault { element: Some((SetId(0), 3)), ..fault.clone() };
    let describe = |fault: Fault| {
        let diagnostic = Diagnostic::from_fault(&fault, &schema);
        format!("{}{}\n\n", diagnostic.render(&sources, false), diagnostic.to_json(&sources))
    };
    assert_snapshot("faults", &[at_element(&placed), placed, at_element(&unplaced), unplaced].map(describe).concat());
}
