//! The few operations that ranks need from MPI.

/// One rank's connection to the others. Every rank calls the same methods in the same order, from one thread.
///
/// A failure of the network ends the whole job, as it does in MPI, so nothing here returns an error.
pub trait Network: Send + Sync {
    fn rank(&self) -> usize;

    fn rank_count(&self) -> usize;

    /// Sends and receives messages, and runs `meanwhile` while they travel. Only the ranks that they name take part.
    ///
    /// Each of `receives` already has its length. Messages between two ranks keep their order, none is empty or longer
    /// than [`Message::MOST_BYTES`], and none is for the rank itself.
    fn exchange(&self, sends: &[Message], receives: &mut [Message], meanwhile: &mut dyn FnMut());

    /// Leaves the same bits on every rank.
    fn all_reduce(&self, total: Total, values: &mut [f64]);

    /// Gives each rank one of `sent`, and takes one from each.
    fn all_to_all(&self, sent: &[u64], received: &mut [u64]);
}

#[derive(Clone, Debug, Default)]
pub struct Message {
    /// The other end.
    pub rank: usize,
    pub bytes: Vec<u8>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Total {
    Sum,
    /// No value may be a NaN other than [`Total::LEAST`].
    Max,
}

impl Total {
    /// The NaN that a maximum passes over, because it comes before all numbers.
    pub const LEAST: f64 = f64::NAN.copysign(-1.0);

    /// Turns a float's bits into an int that has the float's place in their order, or back.
    ///
    /// A maximum is taken over these. Of two zeros, each rank's maximum of floats would keep its own.
    pub fn flip(bits: i64) -> i64 {
        bits ^ ((bits >> 63) & i64::MAX)
    }
}

impl Message {
    /// MPI counts with an `int`.
    pub const MOST_BYTES: usize = 1 << 30;
}
