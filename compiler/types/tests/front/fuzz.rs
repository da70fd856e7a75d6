//! Mutates the test programs and requires that the front end never panics. `SIMC_FUZZ_SECONDS` makes the run longer.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::{Duration, Instant};

use fastrand::Rng;
use simc_syntax::Sources;

use crate::support::{case_texts, on_large_stack};

const QUICK_ROUNDS: u64 = 20_000;

#[test]
fn no_mutant_causes_a_panic() {
    on_large_stack(|| {
        let seconds = std::env::var("SIMC_FUZZ_SECONDS").map_or(0, |seconds| seconds.parse().unwrap());
        let deadline = Instant::now() + Duration::from_secs(seconds);
        let texts = case_texts("tests");
        let corpus: Vec<_> =
            texts.iter().filter(|text| (1..4000).contains(&text.len())).map(|text| words(text)).collect();
        let (mut rounds, mut accepted) = (0, 0);
        while rounds < QUICK_ROUNDS || Instant::now() < deadline {
            let mutant = mutant(&corpus, &mut Rng::with_seed(rounds));
            let outcome = catch_unwind(AssertUnwindSafe(|| exercise(&mutant)));
            accepted += u64::from(outcome.unwrap_or_else(|_| panic!("round {rounds} panicked on:\n{mutant}")));
            rounds += 1;
        }
        println!("{rounds} mutants, {accepted} accepted");
        assert!(accepted > rounds / 50, "too few mutants get through the checker");
    });
}

/// Runs every stage, and says whether the program was accepted.
fn exercise(text: &str) -> bool {
    let mut sources = Sources::new();
    let file = sources.add("mutant.sim", text);
    let _ = simc_syntax::print_ast(&sources, file);
    let mut is_accepted = true;
    for case in simc_syntax::cases(&mut sources, file) {
        let Err(errors) = simc_types::check(&mut sources, case.file) else { continue };
        assert!(!errors.is_empty());
        for error in errors {
            assert!(error.render(&sources, text.len().is_multiple_of(2)).contains("error:"));
            assert!(error.to_json(&sources)["line"].is_u64());
        }
        is_accepted = false;
    }
    is_accepted
}

/// Cuts a text into names, numbers and single other characters, each with the spaces after it.
fn words(text: &str) -> Vec<&str> {
    let is_wordy = |character: char| character.is_alphanumeric() || character == '_';
    let mut words = Vec::new();
    let mut rest = text;
    while let Some(first) = rest.chars().next() {
        let in_number = |character: char| first.is_ascii_digit() && character == '.';
        let after = &rest[first.len_utf8()..];
        let after =
            after.trim_start_matches(|next| is_wordy(first) && (is_wordy(next) || in_number(next))).trim_start();
        words.push(&rest[..rest.len() - after.len()]);
        rest = after;
    }
    words
}

fn mutant(corpus: &[Vec<&str>], random: &mut Rng) -> String {
    let mut words = random.choice(corpus).unwrap().clone();
    for _ in 0..random.usize(1..4) {
        let donor = if random.bool() { random.choice(corpus).unwrap().clone() } else { words.clone() };
        mutate_words(&mut words, &donor, random);
    }
    let mut bytes = words.concat().into_bytes();
    while random.usize(..6) == 0 {
        let at = random.usize(..bytes.len());
        let end = if random.usize(..8) == 0 { bytes.len() } else { at + random.usize(..2) };
        bytes.splice(at..end, [random.u8(..)]);
    }
    String::from_utf8_lossy(&bytes).into_owned()
}

fn mutate_words<'a>(words: &mut Vec<&'a str>, donor: &[&'a str], random: &mut Rng) {
    let (at, from) = (random.usize(..words.len()), random.usize(..donor.len()));
    match random.usize(..6) {
        0 if words.len() > 1 => drop(words.remove(at)),
        1 => {
            let end = words.len().min(at + random.usize(..6));
            words.splice(at..end, donor[from..].iter().take(random.usize(1..12)).copied());
        }
        // A word of the same kind usually leaves the syntax whole, and so reaches the checker.
        _ => {
            let kin: Vec<_> = donor.iter().filter(|word| kind(word) == kind(words[at])).collect();
            words[at] = random.choice(kin).unwrap_or(&donor[from]);
        }
    }
}

fn kind(word: &str) -> &str {
    let structural = ["func", "end", "if", "for", "in", "map", "to", "element", "extern", "set", "var", "export"];
    match word.trim_end() {
        word if structural.contains(&word) => word,
        "int" | "float" | "bool" | "complex" | "string" | "opaque" => "type",
        "wrt" | "where" | "definite" => "clause",
        "+" | "-" | "*" | "/" | "\\" | "^" | "<" | "and" | "or" => "operator",
        word if word.starts_with(|first: char| first.is_alphanumeric()) => "operand",
        word => word,
    }
}
