//! Kernels that are wrong in one way each.

use crate::support::{Session, allocate, assert_caught, assert_violation, free, module, with_driver};

#[test]
fn what_is_not_known_is_refused() {
    with_driver(|| {
        for code in [
            "sin.approx.f32 %r0, %t;",
            "add.ftz.f32 %r0, %t, %t;",
            "add.rz.f64 %d0, %own, %own;",
            "add.sat.s32 %r0, %t, 1;",
            "div.full.f32 %r0, %t, %t;",
            "add.u32 %r0, %t;",
            "cvt.f32.f64 %r0, %own;",
            "ld.global.cg.u32 %r0, [%own];",
            "atom.global.add.f32 %r0, [%own], %t;",
            "membar.cta;",
            "bar.sync 1;",
            "ret; brkpt;",
        ] {
            assert_caught(code, 1, 1, "unknown instruction");
        }
        assert_caught(".loc 1 1 1", 1, 1, "expected a known directive");
        assert_caught("mov.u32 %r0, %clock;", 1, 1, "unknown name %clock");
        assert_caught("mov.u32 %r8, 0;", 1, 1, "unknown name %r8");
        assert_caught("add.u32 %r0, %own, 1;", 1, 1, "not a register of 32 bits");
        assert_caught("bra nowhere;", 1, 1, "unknown label");
        assert_caught("call.uni sin, ();", 1, 1, "does not define sin");
        assert_caught(".shared .b8 large[49152];", 1, 1, "shared variables are more than");
    });
}

#[test]
fn stray_addresses_are_caught() {
    with_driver(|| {
        for (code, cause) in [
            ("ld.global.u32 %r0, [%data+16];", "out of bounds: 4 bytes at offset 16 of 16"),
            ("st.global.u32 [%data+-4], 0;", "4 bytes before an allocation"),
            ("mov.u64 %d0, 0; ld.u32 %r0, [%d0];", "in no allocation"),
            ("mov.u64 %d0, tile; st.u32 [%d0], 0;", "in no allocation"),
            ("st.shared.u32 [tile+1024], 0;", "out of bounds"),
            ("st.local.u32 [stack+32], 0;", "out of bounds"),
            ("ld.param.u64 %d0, [data+8];", "out of bounds"),
            ("ld.global.u64 %d0, [%data+4];", "misaligned"),
            ("ld.global.v2.u32 {%r0, %r1}, [%data+4];", "misaligned"),
            ("st.shared.v2.u64 [tile], {0, 0};", "misaligned"),
            ("cvta.const.u64 %d0, table; st.u32 [%d0], 0;", "a store to constant memory"),
            ("trap;", "trap"),
        ] {
            assert_caught(code, 1, 1, cause);
        }
        assert_caught(
            "ld.global.u32 %r0, [%own+8];",
            3,
            40,
            "in thread 39 of block 2 of test\n  at line 16: ld.global",
        );
    });
}

#[test]
fn uninitialised_values_are_caught() {
    with_driver(|| {
        for code in [
            "add.u32 %r0, %r1, 1; st.global.u32 [%own], %r0;",
            "setp.eq.u32 %p0, %t, 0; @%p0 mov.u32 %r0, 1; st.global.u32 [%own], %r0;",
            "ld.global.u32 %r0, [%d0];",
            "setp.eq.u32 %p0, %r0, 0; @%p0 ret;",
            "div.u32 %r0, 1, %t; st.global.u32 [%own], %r0;",
            "shfl.sync.down.b32 %r0, %t, 1, 31, -1; st.global.u32 [%own], %r0;",
            "ld.shared.u32 %r0, [tile];",
            "st.local.u32 [stack], 0; ld.local.u64 %d0, [stack];",
            "st.local.u32 [stack], %r1; ld.local.u32 %r0, [stack];",
        ] {
            assert_caught(code, 1, 2, "uninitialised");
        }
        // Nothing is left from another block, whichever runs first.
        let first = "atom.global.add.u32 %r0, [%data], 1; setp.eq.u32 %p0, %r0, 0;";
        assert_caught(
            &format!("{first} @%p0 st.shared.u32 [tile], 0; ld.shared.u32 %r0, [tile];"),
            2,
            1,
            "uninitialised",
        );
        assert_caught(
            &format!("{first} @%p0 st.local.u32 [stack], 0; ld.local.u32 %r0, [stack];"),
            2,
            1,
            "uninitialised",
        );
        assert_caught(
            &format!("{first} @%p0 mov.u32 %r1, 0; st.local.u32 [stack], 0; red.global.add.u32 [%data], %r1;"),
            2,
            1,
            "uninitialised",
        );
    });
}

#[test]
fn fresh_and_freed_memory_cannot_be_read() {
    with_driver(|| {
        for (is_freed, cause) in [(false, "uninitialised memory"), (true, "use after free")] {
            let (session, data) = (Session::open(), allocate(8).unwrap());
            if is_freed {
                assert_eq!((session.upload(data, &[1]), free(data)), (0, 0));
            }
            assert_eq!(session.download(data, &mut [0]), 1);
            assert_violation(cause);
            session.launch(session.load(&module("ld.global.u32 %r0, [%data];")).unwrap(), 1, 1, data);
            assert_violation(cause);
        }
    });
}

#[test]
fn threads_that_do_not_meet_are_caught() {
    with_driver(|| {
        for (code, cause) in [
            ("setp.eq.u32 %p0, %t, 40; @%p0 ret; bar.sync 0;", "missed barrier"),
            ("setp.lt.u32 %p0, %t, 32; @%p0 bar.sync 0; @!%p0 bar.sync 0;", "divergent barrier"),
            ("setp.lt.u32 %p0, %t, 3; @%p0 bar.warp.sync -1; bar.sync 0;", "deadlock"),
            ("shfl.sync.down.b32 %r0, %t, 1, 31, 0xffff;", "not a member of its own mask"),
            ("setp.eq.u32 %p0, %t, 1; selp.b32 %r0, 3, -1, %p0; bar.warp.sync %r0;", "disagree"),
            ("spin: ld.volatile.global.u32 %r0, [%data]; setp.eq.u32 %p0, %r0, 0; @%p0 bra spin;", "does not end"),
        ] {
            assert_caught(code, 1, 64, cause);
        }
    });
}
