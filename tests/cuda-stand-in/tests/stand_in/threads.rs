//! Warps, barriers and the order of blocks.

use cuda_stand_in::Settings;

use crate::support::{run, with_driver, with_settings};

/// Each of 64 threads leaves `%r0`.
#[track_caller]
fn assert_each(code: &str, expected: impl Fn(u64) -> u64) {
    let found = run(&format!("{code}; st.global.u32 [%own], %r0;"), 1, 64, &[0; 64]);
    assert_eq!(found, Ok((0..64).map(expected).collect()), "{code}");
}

#[test]
fn shuffles_keep_to_their_segments() {
    with_driver(|| {
        assert_each("shfl.sync.down.b32 %r0, %t, 3, 31, -1", |t| if t % 32 < 29 { t + 3 } else { t });
        assert_each("shfl.sync.down.b32 %r0, %t, 3, 0x181f, -1", |t| if t % 8 < 5 { t + 3 } else { t });
        assert_each("shfl.sync.up.b32 %r0, %t, 2, 0x1800, -1", |t| if t % 8 >= 2 { t - 2 } else { t });
        assert_each("shfl.sync.bfly.b32 %r0, %t, 5, 31, -1", |t| t ^ 5);
        assert_each("shfl.sync.idx.b32 %r0, %t, 6, 0x1c1f, -1", |t| t / 4 * 4 + 2);
        assert_each("shfl.sync.down.b32 %r1|%p0, %t, 16, 31, -1; selp.u32 %r0, 1, 0, %p0", |t| (t % 32 < 16).into());
    });
}

#[test]
fn votes_count_their_members() {
    let is_odd = "and.b32 %r1, %t, 1; setp.eq.u32 %p0, %r1, 1";
    let own_half = "and.b32 %r2, %t, 16; shl.b32 %r2, 0xffff, %r2";
    with_driver(|| {
        assert_each(&format!("{is_odd}; {own_half}; vote.sync.ballot.b32 %r0, %p0, %r2"), |t| 0xaaaa << (t & 16));
        assert_each("setp.lt.u32 %p0, %t, 40; vote.sync.all.pred %p1, %p0, -1; selp.u32 %r0, 1, 0, %p1", |t| {
            (t < 32).into()
        });
        assert_each("setp.lt.u32 %p0, %t, 40; bar.red.popc.u32 %r0, 0, %p0", |_| 40);
        assert_each("setp.eq.u32 %p0, %t, 40; bar.red.or.pred %p1, 0, %p0; selp.u32 %r0, 1, 0, %p1", |_| 1);
    });
}

#[test]
fn a_shuffle_waits_for_threads_that_are_still_in_a_loop() {
    // The loop comes later in the text, so the first threads to leave it run ahead.
    let code = "mov.u32 %r1, 0; mov.u32 %r2, 0; bra.uni again;
        done: shfl.sync.bfly.b32 %r0, %r1, 31, 31, -1; bra.uni end;
        again: add.u32 %r1, %r1, %r2; add.u32 %r2, %r2, 1; setp.gt.u32 %p0, %r2, %t; @%p0 bra done; bra.uni again;
        end: mov.u32 %r0, %r0";
    with_driver(|| assert_each(code, |t| (t ^ 31) * ((t ^ 31) + 1) / 2));
}

#[test]
fn threads_of_one_warp_can_share_a_lock() {
    let code = "spin: atom.global.cas.b32 %r0, [%data], 0, 1; setp.ne.u32 %p0, %r0, 0; @%p0 bra spin;
        membar.gl; ld.global.u32 %r1, [%data+8]; add.u32 %r1, %r1, %i; st.global.u32 [%data+8], %r1;
        membar.gl; atom.global.exch.b32 %r0, [%data], 0;";
    with_settings(Settings::default(), || assert_eq!(run(code, 2, 40, &[0, 0]), Ok(vec![0, 79 * 80 / 2])));
}

#[test]
fn each_launch_has_another_order() {
    let ticket = "atom.global.add.u32 %r0, [%data], 1; st.global.u32 [%own+8], %r0;";
    with_driver(|| {
        for (blocks, threads, step) in [(16, 1, 1), (1, 512, 32), (1, 16, 1)] {
            let count = (blocks * threads) as usize;
            let order = || {
                let tickets = run(ticket, blocks, threads, &vec![0; count + 1]).unwrap();
                assert_eq!(tickets[0], count as u64);
                tickets[1..].iter().step_by(step).map(|ticket| ticket / step as u64).collect::<Vec<_>>()
            };
            assert_ne!(order(), order());
        }
    });
}
