//! Loads small objects that are written in assembly.
#![allow(unsafe_code)]

use inkwell::context::Context;
use inkwell::targets::FileType;

use super::Image;
use crate::Target;
use crate::platform::linked;

/// `floor(x * 2.5)`, by way of a constant, a function in another section, and the C library.
const SCALE: &str = "
    .section .rodata; .byte 1; .balign 64; factor: .double 2.5, 0
    .section .text.other, \"ax\"; .globl multiply; multiply: mulpd factor(%rip), %xmm0; ret
    .text; .globl scale; scale: push %rax; call multiply@PLT; pop %rax; jmp floor@PLT";

fn assemble(text: &str) -> Vec<u8> {
    let machine = Target::named("x86-64").unwrap().machine().unwrap();
    let context = Context::create();
    let module = context.create_module("test");
    module.set_triple(&machine.get_triple());
    module.set_inline_assembly(text);
    crate::emit(&module, &machine, FileType::Object).unwrap()
}

fn call(address: Result<usize, String>, argument: f64) -> f64 {
    // SAFETY: the tests pass only `scale`, while its image lives.
    unsafe { std::mem::transmute::<usize, extern "C" fn(f64) -> f64>(address.unwrap())(argument) }
}

#[test]
fn code_reaches_its_constants_and_the_c_library_and_cannot_be_written() {
    let image = Image::load(&assemble(SCALE)).unwrap();
    assert_eq!(call(image.address_of("scale"), -3.0), -8.0);
    assert_eq!(image.address_of("factor"), Err("it does not define `factor`".to_owned()));

    let address = image.address_of("scale").unwrap();
    let maps = std::fs::read_to_string("/proc/self/maps").unwrap();
    let permissions = maps.lines().find_map(|line| {
        let words: Vec<_> = line.split(['-', ' ']).take(2).map(|it| usize::from_str_radix(it, 16).unwrap()).collect();
        (words[0]..words[1]).contains(&address).then(|| line.split(' ').nth(1))?
    });
    assert_eq!(permissions, Some("r-xp"));
}

#[test]
fn the_way_of_other_platforms_gives_the_same() {
    let object = assemble(SCALE);
    linked::open_llvm().unwrap();
    let image = linked::Image::load(&object).unwrap();
    assert_eq!(call(image.address_of("scale"), -3.0), -8.0);
    assert!(linked::identity().unwrap().starts_with("19."));
}

#[test]
fn what_is_not_understood_is_refused() {
    for (text, cause) in [
        ("jmp getpid@PLT", "unknown symbol `getpid`"),
        ("start: movabs $start, %rax", "relocation of an unknown kind"),
        (".data; .long 1", "section `.data`"),
        (".section .zeros, \"a\", @nobits; .zero 8", "section `.zeros`"),
        (".section .wide, \"a\"; .balign 8192; .long 1", "section `.wide`"),
    ] {
        let error = Image::load(&assemble(text)).err().unwrap();
        assert!(error.contains(cause), "{text}: {error}");
    }
}

#[test]
fn a_damaged_object_causes_no_panic() {
    let whole = assemble(SCALE);
    let is_refused = |&position: &usize| {
        let mut damaged = whole.clone();
        damaged[position] ^= 0xff;
        Image::load(&damaged).is_err()
    };
    assert!((0..whole.len()).filter(is_refused).count() > 100);
}
