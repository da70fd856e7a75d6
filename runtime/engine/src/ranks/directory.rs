//! Finds the owner of any element. Each rank answers for one run of numbers, so none needs a table of the whole.

use simc_ranks::{Network, Portion};

const NOBODY: u32 = u32::MAX;

pub struct Directory {
    run: usize,
    owners: Vec<u32>,
}

impl Directory {
    pub fn new(network: &dyn Network, name: &str, portion: &Portion) -> Result<Self, String> {
        let run = portion.whole_size.div_ceil(network.rank_count()).max(1);
        let claims = post(network, portion.numbers.iter().map(|&number| (number / run as u32, number)));
        let (mut owners, mut verdict) = (vec![NOBODY; run], Ok(()));
        for (rank, numbers) in (0..).zip(claims) {
            for number in numbers {
                // The sizes add up, so no element lacks an owner unless another has two.
                let other = std::mem::replace(&mut owners[number as usize % run], rank);
                if other != NOBODY && verdict.is_ok() {
                    verdict = Err(format!("ranks {other} and {rank} both own element {number} of `{name}`"));
                }
            }
        }
        network.agree(verdict).map(|()| Self { run, owners })
    }

    pub fn owners(&self, network: &dyn Network, numbers: &[u32]) -> Vec<u32> {
        let questions: Vec<_> = numbers.iter().map(|&number| (number / self.run as u32, number)).collect();
        ask_each(network, &questions, 1, |number, answer| answer.push(self.owners[number as usize % self.run]))
    }
}

/// Sends each number to the rank before it, and gives those from each rank.
pub fn post(network: &dyn Network, numbers: impl IntoIterator<Item = (u32, u32)>) -> Vec<Vec<u32>> {
    let mut parcels = vec![Vec::new(); network.rank_count()];
    numbers.into_iter().for_each(|(rank, number)| parcels[rank as usize].push(number));
    network.deliver(parcels)
}

/// Asks about each number at the rank before it, and gives all that each rank answered.
pub fn ask(network: &dyn Network, questions: &[(u32, u32)], answer: impl Fn(u32, &mut Vec<u32>)) -> Vec<Vec<u32>> {
    let answer_all = |numbers: Vec<u32>| {
        let mut answers = Vec::new();
        numbers.into_iter().for_each(|number| answer(number, &mut answers));
        answers
    };
    network.deliver(post(network, questions.iter().copied()).into_iter().map(answer_all).collect())
}

/// As `ask`, for answers of one length. They come in the order of the questions.
pub fn ask_each(
    network: &dyn Network,
    questions: &[(u32, u32)],
    length: usize,
    answer: impl Fn(u32, &mut Vec<u32>),
) -> Vec<u32> {
    let mut answers: Vec<_> = ask(network, questions, answer).into_iter().map(Vec::into_iter).collect();
    let mut ordered = Vec::with_capacity(questions.len() * length);
    questions.iter().for_each(|&(rank, _)| ordered.extend(answers[rank as usize].by_ref().take(length)));
    ordered
}
