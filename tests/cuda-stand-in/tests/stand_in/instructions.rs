//! What single instructions give, chiefly at the edges where the manual differs from the host's habits.

use crate::support::{run, with_driver};

/// Each case leaves its result in `register`, and runs in a full warp and in a partial one.
#[track_caller]
fn assert_results(register: &str, cases: &[(&str, u64)]) {
    let ty = if register == "%d0" { "u64" } else { "u32" };
    for &(code, expected) in cases {
        let found = run(&format!("{code}; st.global.{ty} [%own], {register};"), 1, 35, &[0; 35]);
        assert_eq!(found, Ok(vec![expected; 35]), "{code}");
    }
}

fn word(value: i32) -> u64 {
    (value as u32).into()
}

#[test]
fn words_wrap_and_shifts_clamp() {
    with_driver(|| {
        assert_results(
            "%r0",
            &[
                ("add.s32 %r0, 2147483647, 1", 1 << 31),
                ("sub.u32 %r0, 1, 0x2", word(-1)),
                ("mad.lo.s32 %r0, -3, 5, 1", word(-14)),
                ("mul.hi.s32 %r0, -1, 2", word(-1)),
                ("mul.hi.u32 %r0, -1, 2", 1),
                ("div.s32 %r0, -7, 2", word(-3)),
                ("rem.s32 %r0, -7, 2", word(-1)),
                ("div.u32 %r0, -7, 2", 0x7fff_fffc),
                ("min.s32 %r0, -1, 1", word(-1)),
                ("min.u32 %r0, -1, 1", 1),
                ("abs.s32 %r0, -5", 5),
                ("shl.b32 %r0, 1, 32", 0),
                ("shr.u32 %r0, -1, 28", 15),
                ("shr.u32 %r0, -1, 33", 0),
                ("shr.s32 %r0, -8, 200", word(-1)),
                ("shf.l.wrap.b32 %r0, 0xf0000000, 1, 36", 0x1f),
                ("shf.r.wrap.b32 %r0, 0x20, 1, 4", 0x1000_0002),
                ("bfe.u32 %r0, 0xabcd, 4, 8", 0xbc),
                ("bfe.s32 %r0, 0xabcd, 4, 8", word(-0x44)),
                ("bfe.u32 %r0, -1, 28, 8", 15),
                ("bfe.s32 %r0, -1, 4, 0", 0),
                ("clz.b64 %r0, 1", 63),
                ("popc.b32 %r0, -1", 32),
                ("setp.lt.s32 %p0, -1, 0; setp.lo.u32 %p1, -1, 0; xor.pred %p0, %p0, %p1; selp.u32 %r0, 3, 4, %p0", 3),
                ("mov.u32 %r0, 1; setp.eq.b32 %p0, %r0, 1; @!%p0 mov.u32 %r0, 2", 1),
                ("mov.u32 %r0, 1; { .reg .b32 %r0; mov.u32 %r0, 2; }  add.u32 %r0, %r0, 4", 5),
                ("ld.const.u32 %r0, [table+4]", word(-2)),
                ("st.local.u16 [stack+2], 0x80ff; ld.local.s8 %r0, [stack+3]", word(-128)),
            ],
        );
    });
}

#[test]
fn long_integers_carry() {
    with_driver(|| {
        assert_results(
            "%d0",
            &[
                ("mul.wide.s32 %d0, -2, 3", -6i64 as u64),
                ("mul.wide.u32 %d0, -1, -1", 0xffff_fffe_0000_0001),
                ("mul.hi.u64 %d0, -1, -1", u64::MAX - 1),
                ("mul.hi.s64 %d0, -1, -1", 0),
                ("add.cc.s64 %d1, -1, 1; addc.cc.s64 %d1, -1, 0; addc.s64 %d0, 5, %d1", 6),
                ("mov.u64 %d1, 1; sub.cc.s64 %d1, %d1, 2; subc.cc.s64 %d0, 5, 1", 3),
                ("mov.b64 {%r0, %r1}, 0x100000002; mov.b64 %d0, {%r1, %r0}", 0x2_0000_0001),
                ("mov.u32 %r0, -1; cvt.u64.u32 %d0, %r0", 0xffff_ffff),
                ("mov.u32 %r0, 0x180; cvt.s64.s8 %d0, %r0", -128i64 as u64),
                ("cvta.local.u64 %d1, stack; st.v2.u32 [%d1+8], {1, 2}; ld.local.u64 %d0, [stack+8]", 0x2_0000_0001),
            ],
        );
    });
}

#[test]
fn floats_round_once() {
    let double = f64::to_bits;
    with_driver(|| {
        assert_results(
            "%d0",
            &[
                // (1 + 2^-30)^2 - 1, whose last term a separate product loses.
                (
                    "fma.rn.f64 %d0, 0d3FF0000000400000, 0d3FF0000000400000, 0dBFF0000000000000",
                    double(0.5f64.powi(29) + 0.5f64.powi(60)),
                ),
                ("sqrt.rn.f64 %d0, 0d4000000000000000", double(std::f64::consts::SQRT_2)),
                ("rcp.rn.f64 %d0, 0d4010000000000000", double(0.25)),
                ("min.f64 %d0, 0d7FF8000000000000, 0d3FF0000000000000", double(1.0)),
                ("max.f64 %d0, 0d3FF0000000000000, 0d7FF8000000000000", double(1.0)),
                ("min.f64 %d0, 0d0000000000000000, 0d8000000000000000", double(-0.0)),
                ("max.f64 %d0, 0d8000000000000000, 0d0000000000000000", double(0.0)),
                ("cvt.rni.f64.f64 %d0, 0d4004000000000000", double(2.0)),
                ("cvt.rmi.f64.f64 %d0, 0dC004000000000000", double(-3.0)),
                ("cvt.rn.f64.s32 %d0, -3", double(-3.0)),
                ("cvt.rn.f64.u32 %d0, -1", double(4294967295.0)),
                ("cvt.f64.f32 %d0, 0f3FC00000", double(1.5)),
            ],
        );
        assert_results(
            "%r0",
            &[
                ("add.rn.f32 %r0, 0f4B800000, 0f3F800000", 0x4b80_0000),
                ("div.rn.f32 %r0, 0f00000000, 0f00000000", 0x7fff_ffff),
                ("cvt.rzi.s32.f64 %r0, 0dC004000000000000", word(-2)),
                ("cvt.rzi.s32.f32 %r0, 0f7F800000", word(i32::MAX)),
                ("cvt.rzi.s32.f32 %r0, 0f7FC00000", 0),
                ("cvt.rzi.s32.f64 %r0, 0d7FF8000000000000", word(i32::MIN)),
                ("setp.ne.f32 %p0, 0f7FC00000, 0f00000000; selp.u32 %r0, 1, 0, %p0", 0),
                ("setp.neu.f32 %p0, 0f7FC00000, 0f00000000; selp.u32 %r0, 1, 0, %p0", 1),
                ("setp.geu.f32 %p0, 0f7FC00000, 0f00000000; selp.u32 %r0, 1, 0, %p0", 1),
                ("setp.geu.f32 %p0, 0f00000000, 0f3F800000; selp.u32 %r0, 1, 0, %p0", 0),
            ],
        );
    });
}

#[test]
fn undefined_values_may_be_discarded() {
    with_driver(|| {
        assert_results(
            "%r0",
            &[
                ("add.u32 %r1, %r7, 1; setp.eq.u32 %p0, 0, 0; selp.u32 %r0, 9, %r1, %p0", 9),
                ("setp.eq.u32 %p0, 0, 1; and.pred %p0, %p0, %p3; selp.u32 %r0, 1, 2, %p0", 2),
            ],
        );
    });
}

#[test]
fn a_call_returns_several_words_on_each_path() {
    let call = "{ .param .b64 x; .param .b64 y; .param .align 8 .b8 z[16];
        st.param.b64 [x], %d0; st.param.b64 [y], 7; call.uni (z), divide, (x, y); ld.param.v2.u64 {%d0, %d1}, [z]; }";
    let body = format!(
        "cvt.u64.u32 %d0, %i; {call} mov.u64 %d2, %d1; {call} mad.lo.u64 %d0, %d1, 10, %d2; st.u64 [%own], %d0;"
    );
    with_driver(|| assert_eq!(run(&body, 2, 40, &[0; 80]), Ok((0..80).map(|i| i / 7 % 7 * 10 + i % 7).collect())));
}
