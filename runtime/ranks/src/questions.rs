//! Tells other ranks the numbers of elements, and asks them about those. Each number follows the rank that it is for.

use crate::Network;

impl dyn Network + '_ {
    /// Gives the numbers that each rank sent to this one.
    pub fn post(&self, numbers: impl IntoIterator<Item = (u32, u32)>) -> Vec<Vec<u32>> {
        let mut parcels = vec![Vec::new(); self.rank_count()];
        numbers.into_iter().for_each(|(rank, number)| parcels[rank as usize].push(number));
        self.deliver(parcels)
    }

    /// Gives all that each rank answered.
    pub fn ask(&self, questions: &[(u32, u32)], answer: impl Fn(u32, &mut Vec<u32>)) -> Vec<Vec<u32>> {
        let answer_all = |numbers: Vec<u32>| {
            let mut answers = Vec::new();
            numbers.into_iter().for_each(|number| answer(number, &mut answers));
            answers
        };
        self.deliver(self.post(questions.iter().copied()).into_iter().map(answer_all).collect())
    }

    /// As `ask`, for answers of one length. They come in the order of the questions.
    pub fn ask_each(&self, questions: &[(u32, u32)], length: usize, answer: impl Fn(u32, &mut Vec<u32>)) -> Vec<u32> {
        let mut answers: Vec<_> = self.ask(questions, answer).into_iter().map(Vec::into_iter).collect();
        let mut ordered = Vec::with_capacity(questions.len() * length);
        questions.iter().for_each(|&(rank, _)| ordered.extend(answers[rank as usize].by_ref().take(length)));
        ordered
    }
}
