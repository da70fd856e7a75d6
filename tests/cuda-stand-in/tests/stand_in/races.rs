//! Each pattern passes with its synchronisation, and is caught without any one part of it.

use crate::support::{assert_caught, run, with_driver};

/// `body` must pass, and fail with each line that ends in `// needed` taken out.
#[track_caller]
fn assert_needs_each_part(body: &str, blocks: u32, threads: u32, words: &[u64]) -> Vec<u64> {
    let parts: Vec<&str> = body.lines().filter(|line| line.ends_with("// needed")).collect();
    assert!(!parts.is_empty());
    for part in parts {
        let without: Vec<&str> = body.lines().filter(|line| !std::ptr::eq(*line, part)).collect();
        let found = run(&without.join("\n"), blocks, threads, words);
        assert!(found.as_ref().is_err_and(|found| found.contains("race")), "without {part}: {found:?}");
    }
    run(body, blocks, threads, words).unwrap()
}

/// Word 0 counts blocks. Each thread writes word `2 + i`, and in the last block one adds them all up into word 1.
const LAST_BLOCK: &str = "
    cvt.u64.u32 %d0, %i; st.global.u64 [%own+16], %d0;
    bar.sync 0; // needed
    setp.eq.u32 %p0, %t, 0; mov.pred %p1, 0; @!%p0 bra decided;
    membar.gl; // needed
    atom.global.add.u32 %r0, [%data], 1;
    membar.gl; // needed
    setp.eq.u32 %p1, %r0, 4;
    decided: bar.red.or.pred %p1, 0, %p1; setp.eq.u32 %p0, %t, 50; and.pred %p1, %p1, %p0; @!%p1 ret;
    mov.u64 %d0, 0; mov.u64 %d1, %data; add.u64 %d2, %data, 2560;
    next: ld.global.u64 %d3, [%d1+16]; add.u64 %d0, %d0, %d3; add.u64 %d1, %d1, 8;
    setp.lt.u64 %p0, %d1, %d2; @%p0 bra next;
    st.global.u64 [%data+8], %d0;";

#[test]
fn the_last_block_may_read_what_the_others_wrote() {
    with_driver(|| {
        let volatile = LAST_BLOCK.replace("ld.global", "ld.volatile.global").replace("st.global", "st.volatile.global");
        for body in [LAST_BLOCK, &volatile] {
            assert_eq!(assert_needs_each_part(body, 5, 64, &[0; 322])[..2], [5, 319 * 320 / 2]);
        }
        let cached = run(&LAST_BLOCK.replace("ld.global", "ld.global.nc"), 5, 64, &[0; 322]);
        assert!(cached.unwrap_err().contains("ld.global.nc reads memory that the same launch writes"));
    });
}

#[test]
fn the_last_block_may_overwrite_what_the_others_read() {
    let body = "
        ld.global.u64 %d0, [%data+8];
        bar.sync 0; // needed
        setp.ne.u32 %p0, %t, 0; @%p0 ret;
        membar.gl; // needed
        atom.global.inc.u32 %r0, [%data], 4;
        membar.gl; // needed
        setp.eq.u32 %p0, %r0, 4; add.u64 %d0, %d0, 1; @%p0 st.global.u64 [%data+8], %d0;";
    with_driver(|| assert_eq!(assert_needs_each_part(body, 5, 64, &[0, 7]), [0, 8]));
}

#[test]
fn shared_memory_needs_a_barrier_before_each_change_of_hands() {
    let exchange = |barrier: &str, partner: u64| {
        format!(
            "mov.u64 %d0, tile; mul.wide.u32 %d1, %t, 4; xor.b64 %d2, %d1, {};
            add.u64 %d1, %d1, %d0; add.u64 %d2, %d2, %d0; st.shared.u32 [%d1], 0; bar.sync 0;
            st.shared.u32 [%d1], %i;
            {barrier}; // needed
            ld.shared.u32 %r0, [%d2];
            {barrier}; // needed
            st.shared.u32 [%d1], 0; st.global.u32 [%own], %r0;",
            4 * partner
        )
    };
    with_driver(|| {
        for (barrier, partner) in [("bar.sync 0", 33), ("bar.sync 0", 1), ("bar.warp.sync -1", 1)] {
            let found = assert_needs_each_part(&exchange(barrier, partner), 2, 64, &[0; 128]);
            assert_eq!(found, (0..128).map(|i| i ^ partner).collect::<Vec<_>>());
        }
        assert_caught(&exchange("bar.warp.sync -1", 33), 1, 64, "race");
        assert_caught(&exchange("shfl.sync.bfly.b32 %r7, %t, 1, 31, -1", 1), 1, 64, "race");
    });
}

#[test]
fn conflicts_are_found_whichever_access_comes_first() {
    let [read, cached] = ["ld.global.u32 %r0, [%data];", "ld.global.nc.u32 %r0, [%data];"];
    let (write, atomic) = ("st.global.u32 [%data], 1;", "red.global.add.u32 [%data], 1;");
    let by_two = |first: &str, second: &str| format!("setp.eq.u32 %p0, %i, 0; @%p0 {first} @!%p0 {second}");
    with_driver(|| {
        for (one, other) in [(write, write), (write, read), (write, atomic), (read, atomic)] {
            for (blocks, threads) in [(1, 2), (2, 1)] {
                assert_caught(&by_two(one, other), blocks, threads, "race");
                assert_caught(&by_two(other, one), blocks, threads, "race");
            }
        }
        assert_caught(&format!("{cached} {write}"), 1, 1, "ld.global.nc");
        assert_caught(&by_two("st.global.u64 [%data], 1;", "st.global.u8 [%data+5], 1;"), 2, 1, "race");
        assert_eq!(run(&by_two(atomic, "ld.volatile.global.u32 %r0, [%data];"), 2, 2, &[0]), Ok(vec![1]));
        let bytes = "cvt.u64.u32 %d0, %i; add.u64 %d0, %d0, %data; st.global.u8 [%d0], %i;";
        assert_eq!(run(bytes, 2, 4, &[0]), Ok(vec![0x0706_0504_0302_0100]));
    });
}
