//! Encodings, case files and imports: what depends on files.

use simc_syntax::Sources;
use simc_types::typed::Program;

use crate::support::{assert_snapshot, check};

/// Saves the files in a new folder and checks the first.
fn check_files(files: &[(&str, impl AsRef<[u8]>)]) -> Result<Program, String> {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        std::fs::write(folder.path().join(name), bytes).unwrap();
    }
    let mut sources = Sources::new();
    let file = sources.load(&folder.path().join(files[0].0)).unwrap();
    check(&mut sources, file).map_err(|errors| errors.replace(&format!("{}/", folder.path().display()), ""))
}

fn encodings(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{feff}{text}");
    let utf16 = |text: &str, unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect();
    vec![
        marked.clone().into_bytes(),
        text.replace('\n', "\r\n").into_bytes(),
        text.replace('\n', "\r").into_bytes(),
        text.trim_end().into(),
        text.chars().map(|character| u8::try_from(character).unwrap()).collect(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked.replace('\n', "\r\n"), u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        utf16(text, u16::to_be_bytes),
    ]
}

#[test]
fn a_file_means_the_same_however_it_was_saved() {
    let accepted = "% Größe\nfunc f() -> s : string\n  s = \"café\n\"; %{ ÿ %}\nend\n%! f() == \"x\";\n";
    let rejected = "% Größe\nfunc f()\n  s = \"é\" + 1;\nend %{ last %}\n";
    for (text, is_accepted) in [(accepted, true), (rejected, false)] {
        let expected = check_files(&[("main.sim", text)]);
        assert_eq!(expected.is_ok(), is_accepted);
        for bytes in encodings(text) {
            assert_eq!(format!("{:?}", check_files(&[("main.sim", bytes)])), format!("{expected:?}"));
        }
    }
}

#[test]
fn only_a_file_that_starts_with_the_mark_is_cut() {
    let names = |text: &str| {
        let mut sources = Sources::new();
        let file = sources.add("all.sim", text);
        let cases = simc_syntax::cases(&mut sources, file);
        Vec::from_iter(cases.iter().map(|case| format!("{}:{}", case.name, sources.locate(case.file, 0).line)))
    };
    assert_eq!(names("%%% one\n\n%%%- skipped\n!\n%%% two\n%%%"), ["one:1", "two:5", ":6"]);
    assert_eq!(names("\n%%% one\n%%% two\n"), ["all.sim:1"]);
}

#[test]
fn an_import_shares_declarations_but_not_entry_points() {
    let mesh = "element P end extern points : set{P}; export func other() end %! missing() == 1;";
    let program = check_files(&[
        ("main.sim", "import mesh; import solvers; export func main() n = count() + size(points); end"),
        ("mesh.sim", mesh),
        ("solvers.sim", "import mesh; func count() -> n : int n = size(points); end"),
    ]);
    let program = program.unwrap();
    assert_eq!(program.schema.sets.len(), 1);
    assert_eq!(Vec::from_iter(program.exports.iter().map(|&id| &program.function(id).name)), ["main"]);
    assert!(program.tests.is_empty());
    assert!(program.functions.iter().all(|function| !function.in_library));
}

#[test]
fn a_program_named_like_a_built_in_module_can_import_it() {
    check_files(&[("solvers.sim", "import solvers;")]).unwrap();
}

#[test]
fn import_errors() {
    let helper = "func help() end\nextern dt : float;";
    let projects: [&[(&str, &str)]; 5] = [
        &[("main.sim", "import a;"), ("a.sim", "import main;")],
        &[("main.sim", "import a;\nfunc go() help(); end"), ("a.sim", "func help( end")],
        &[("main.sim", "import a;\nextern dt : float;"), ("a.sim", helper)],
        &[("main.sim", "import a; import b;\nfunc go() help(); end"), ("a.sim", helper), ("b.sim", "func help() end")],
        &[("main.sim", "import a;\nfunc go() help(); end"), ("a.sim", "import b;"), ("b.sim", helper)],
    ];
    let mut messages = projects.map(|files| check_files(files).unwrap_err()).to_vec();
    let names: Vec<_> = (0..70).map(|link| format!("m{link}.sim")).collect();
    let chain = names.iter().zip(1..).map(|(name, next)| (name.as_str(), format!("import m{next};")));
    messages.push(check_files(&Vec::from_iter(chain)).unwrap_err());
    assert_snapshot("imports", &messages.join("\n"));
}

#[test]
fn an_unreadable_or_huge_file_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("huge.sim");
    assert!(Sources::new().load(&path).unwrap_err().message.starts_with("cannot read"));
    std::fs::File::create(&path).unwrap().set_len(1 << 30).unwrap();
    assert!(Sources::new().load(&path).unwrap_err().message.ends_with("at most 16 MiB"));
}
