//! Tells processors apart as finely as LLVM does, without it.
#![allow(unsafe_code)]

use std::arch::x86_64::{__cpuid_count, _xgetbv};

const ALL: u32 = u32::MAX;
const EXTENDED: u32 = 0x8000_0000;

/// Leaf, subleaf, and the bits of EAX, EBX, ECX and EDX that give the maker, the model and the instructions.
/// The other bits may differ from core to core.
const QUESTIONS: [(u32, u32, [u32; 4]); 11] = [
    (0, 0, [ALL; 4]),
    (1, 0, [ALL, 0, ALL, ALL]),
    (7, 0, [ALL; 4]),
    (7, 1, [ALL; 4]),
    (0xd, 1, [ALL, 0, 0, 0]),
    (0x14, 0, [0, ALL, 0, 0]),
    (0x19, 0, [0, ALL, 0, 0]),
    (0x24, 0, [0, ALL, 0, 0]),
    (EXTENDED, 0, [ALL, 0, 0, 0]),
    (EXTENDED + 1, 0, [0, 0, ALL, ALL]),
    (EXTENDED + 8, 0, [0, ALL, 0, 0]),
];

/// The processor's own answers, which unlike `/proc/cpuinfo` also hold under an emulator such as valgrind.
pub fn description() -> (Vec<[u32; 4]>, u64) {
    let [basic, extended] = [0, EXTENDED].map(|leaf| ask(leaf, 0)[0]);
    let known = QUESTIONS.iter().filter(|&&(leaf, ..)| leaf <= if leaf < EXTENDED { basic } else { extended });
    let answers = known.map(|&(leaf, subleaf, masks)| {
        let answer = ask(leaf, subleaf);
        std::array::from_fn(|register| answer[register] & masks[register])
    });
    // SAFETY: the instruction is there, and register 0 says which vector registers the system has turned on.
    let registers = if is_x86_feature_detected!("xsave") { unsafe { _xgetbv(0) } } else { 0 };
    (answers.collect(), registers)
}

#[allow(unused_unsafe, reason = "older versions of Rust ask for it")]
fn ask(leaf: u32, subleaf: u32) -> [u32; 4] {
    // SAFETY: every x86-64 processor has the instruction.
    let answer = unsafe { __cpuid_count(leaf, subleaf) };
    [answer.eax, answer.ebx, answer.ecx, answer.edx]
}
