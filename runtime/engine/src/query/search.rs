//! Finds the pairs between two trees, in the host's order.
//!
//! Each leaf of the first tree gathers the members of the second that are near it, and sorts them by number once.
//! The partners of each of its own members then come out in order.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::bounds::Nearness;
use super::tree::{Member, Tree};
use super::{Bounds, Question, TooMany};
use crate::pool::Pool;

const LEAVES_PER_TASK: usize = 16;
const PAIRS_PER_TASK: usize = 1 << 14;
/// A count looks at its total after each wave of elements that could make this many tests.
const TESTS_PER_WAVE: usize = 1 << 26;
const TASKS_PER_WAVE: usize = 32;

pub struct Search<'a, N> {
    pub question: &'a Question<'a>,
    pub nearness: N,
    pub first: &'a Tree,
    pub second: &'a Tree,
}

/// What one task found.
#[derive(Default)]
struct Found {
    partners: Vec<u32>,
    /// The number of each element, and where its partners lie.
    rows: Vec<(u32, Range<usize>)>,
}

/// The members that may pair with those of one leaf.
#[derive(Default)]
struct Candidates<'a> {
    members: Vec<&'a Member>,
    /// Each one's number above its place in `members`.
    order: Vec<u64>,
    sorted: Vec<Member>,
}

impl<'a, N: Nearness> Search<'a, N> {
    /// It gives up as soon as there are more than `most`.
    pub fn pairs(&self, most: usize, pool: &mut Pool) -> Option<Vec<u32>> {
        let (leaves, total) = (self.first.leaves(), AtomicUsize::new(0));
        let found = pool.map(leaves.chunks(LEAVES_PER_TASK).collect(), |leaves| {
            let (mut found, mut candidates) = (Found::default(), Candidates::default());
            for &(bounds, members) in leaves.iter().take_while(|_| total.load(Relaxed) <= most) {
                let before = found.partners.len();
                self.gather(bounds, members, &mut candidates);
                for member in members {
                    self.add_row(member, &candidates.sorted, &mut found);
                    if found.partners.len() - before > most {
                        break;
                    }
                }
                total.fetch_add(found.partners.len() - before, Relaxed);
            }
            found
        });
        (total.into_inner() <= most).then(|| in_order(&found, self.question.first.len(), pool))
    }

    /// Takes the elements in the host's order and stores no pair, so a refusal costs little beyond the limit's tests.
    pub fn count(&self, pool: &mut Pool) -> Result<usize, TooMany> {
        let Question { first, second, most_pairs, .. } = *self.question;
        let wave = (TESTS_PER_WAVE / second.unwrap_or(first).len().max(1)).max(1);
        let mut total = 0;
        for (start, boxes) in (0..).step_by(wave).zip(first.chunks(wave)) {
            let mut counts = vec![0; boxes.len()];
            pool.for_each_piece(&mut counts, boxes.len().div_ceil(TASKS_PER_WAVE), |offset, counts| {
                counts.iter_mut().zip(start + offset..).for_each(|(count, number)| *count = self.count_row(number));
            });
            for (number, count) in (start..).zip(counts) {
                total += count;
                if total > most_pairs {
                    return Err(TooMany(number));
                }
            }
        }
        Ok(total)
    }

    fn count_row(&self, number: usize) -> usize {
        let (own, number, mut count) = (&self.question.first[number], number as u32, 0);
        let is_partner = |other: &&Member| {
            other.number >= self.lowest_partner(number)
                && self.nearness.holds(own, &other.bounds)
                && !self.share_a_vertex(number, other.number)
        };
        if !own.is_empty() {
            let enters = |node: &Bounds| self.nearness.may_hold(own, node);
            self.second.search(enters, |members| count += members.iter().filter(is_partner).count());
        }
        count
    }

    fn gather(&self, leaf: &Bounds, own: &[Member], Candidates { members, order, sorted }: &mut Candidates<'a>) {
        let lowest = own.iter().map(|member| self.lowest_partner(member.number)).min().unwrap_or_default();
        let is_near = |bounds: &Bounds| self.nearness.may_hold(leaf, bounds);
        members.clear();
        self.second.search(is_near, |others| members.extend(others));
        // A branch here would often be mispredicted, so each key is written and only the wanted ones are kept.
        order.resize(members.len(), 0);
        let mut kept = 0;
        for (place, other) in members.iter().enumerate() {
            order[kept] = u64::from(other.number) << u32::BITS | place as u64;
            kept += usize::from((other.number >= lowest) & is_near(&other.bounds));
        }
        order[..kept].sort_unstable();
        sorted.clear();
        sorted.extend(order[..kept].iter().map(|&key| *members[key as u32 as usize]));
    }

    fn add_row(&self, own: &Member, candidates: &[Member], Found { partners, rows }: &mut Found) {
        let lowest = self.lowest_partner(own.number);
        let candidates = &candidates[candidates.partition_point(|other| other.number < lowest)..];
        let start = partners.len();
        partners.resize(start + candidates.len(), 0);
        let (row, mut count) = (&mut partners[start..], 0);
        for other in candidates {
            row[count] = other.number;
            count += usize::from(self.nearness.holds(&own.bounds, &other.bounds));
        }
        if self.question.vertices.is_some() {
            for place in 0..std::mem::take(&mut count) {
                row[count] = row[place];
                count += usize::from(!self.share_a_vertex(own.number, row[place]));
            }
        }
        partners.truncate(start + count);
        rows.push((own.number, start..start + count));
    }

    #[inline(always)]
    fn lowest_partner(&self, number: u32) -> u32 {
        if self.question.second.is_none() { number + 1 } else { 0 }
    }

    #[inline(always)]
    fn share_a_vertex(&self, one: u32, other: u32) -> bool {
        self.question.vertices.is_some_and(|[first, second]| first.shares(one, second, other))
    }
}

/// The endpoints of all pairs, by their first.
fn in_order(found: &[Found], elements: usize, pool: &mut Pool) -> Vec<u32> {
    let mut rows: Vec<&[u32]> = vec![&[]; elements];
    for Found { partners, rows: own } in found {
        own.iter().for_each(|(number, row)| rows[*number as usize] = &partners[row.clone()]);
    }
    let mut ends = Vec::with_capacity(elements);
    rows.iter().for_each(|row| ends.push(ends.last().unwrap_or(&0) + row.len()));
    let mut pairs = vec![[0; 2]; ends.last().copied().unwrap_or_default()];
    pool.for_each_piece(&mut pairs, PAIRS_PER_TASK, |start, mut piece| {
        let mut number = ends.partition_point(|&end| end <= start);
        let mut row = &rows[number][rows[number].len() - (ends[number] - start)..];
        loop {
            piece.iter_mut().zip(row).for_each(|(pair, &partner)| *pair = [number as u32, partner]);
            if row.len() >= piece.len() {
                break;
            }
            (piece, number) = (&mut piece[row.len()..], number + 1);
            row = rows[number];
        }
    });
    pairs.into_flattened()
}
