//! The first and second derivatives of one number, by the variables on which it depends.

use super::Real;

pub type Variable = u32;

/// Entries in rising order of their keys, each key once.
pub type Sparse<K> = Vec<(K, Real)>;

#[derive(Clone, Debug, Default)]
pub struct Terms {
    pub gradient: Sparse<Variable>,
    /// The upper triangle.
    pub hessian: Sparse<[Variable; 2]>,
}

/// A sum of terms whose entries are still in any order.
#[derive(Default)]
pub struct Sum(Terms);

impl Terms {
    pub fn of_variable(variable: Variable) -> Self {
        Self { gradient: vec![(variable, 1.0.into())], hessian: Vec::new() }
    }

    pub fn scaled(&self, factor: &Real) -> Self {
        let mut sum = Sum::default();
        sum.add(factor, self);
        sum.0
    }

    pub fn first(&self, variable: Variable) -> Real {
        find(&self.gradient, variable)
    }

    pub fn second(&self, one: Variable, other: Variable) -> Real {
        find(&self.hessian, [one.min(other), one.max(other)])
    }
}

impl Sum {
    pub fn add(&mut self, factor: &Real, terms: &Terms) {
        self.0.gradient.extend(terms.gradient.iter().map(|(key, entry)| (*key, factor * entry)));
        self.0.hessian.extend(terms.hessian.iter().map(|(key, entry)| (*key, factor * entry)));
    }

    /// Adds `factor (u v' + v u')` to the Hessian.
    pub fn add_outer(&mut self, factor: &Real, u: &[(Variable, Real)], v: &[(Variable, Real)]) {
        for (row, left) in u {
            let left = factor * left;
            for (column, right) in v {
                let entry = &left * right;
                let entry = if row == column { &entry + &entry } else { entry };
                self.0.hessian.push(([*row.min(column), *row.max(column)], entry));
            }
        }
    }

    /// Adds `factor u u'` to the Hessian.
    pub fn add_square(&mut self, factor: &Real, u: &[(Variable, Real)]) {
        for (position, (row, left)) in u.iter().enumerate() {
            let left = factor * left;
            self.0.hessian.extend(u[position..].iter().map(|(column, right)| ([*row, *column], &left * right)));
        }
    }

    pub fn finish(self) -> Terms {
        Terms { gradient: gathered(self.0.gradient), hessian: gathered(self.0.hessian) }
    }
}

impl From<Terms> for Sum {
    fn from(terms: Terms) -> Self {
        Self(terms)
    }
}

fn gathered<K: Copy + Ord>(mut entries: Sparse<K>) -> Sparse<K> {
    entries.sort_by_key(|(key, _)| *key);
    entries.dedup_by(|next, kept| {
        let is_same = next.0 == kept.0;
        if is_same {
            kept.1 = &kept.1 + &next.1;
        }
        is_same
    });
    entries
}

fn find<K: Copy + Ord>(entries: &Sparse<K>, key: K) -> Real {
    entries.binary_search_by_key(&key, |(key, _)| *key).map_or(0.0.into(), |position| entries[position].1.clone())
}
