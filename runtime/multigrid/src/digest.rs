//! A quick hash, by which a caller can tell that a matrix has not changed.

/// Each step is one to one, so a change to a single word always shows.
pub fn digest(words: &[u32]) -> [u64; 4] {
    let mix = |lane: u64, bits: u64| (lane ^ bits).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29);
    let (groups, rest) = words.as_chunks::<8>();
    let mut lanes = [1, 2, 3, 4];
    for group in groups {
        for (lane, pair) in lanes.iter_mut().zip(group.chunks_exact(2)) {
            *lane = mix(*lane, u64::from(pair[1]) << 32 | u64::from(pair[0]));
        }
    }
    lanes[0] = rest.iter().fold(lanes[0], |lane, &word| mix(lane, word.into()));
    lanes
}
