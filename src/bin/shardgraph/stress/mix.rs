//! How often each kind of update occurs.

use std::str::FromStr;

use fastrand::Rng;

use super::op::Kind;

/// The names in `--mix`, each with the updates among which it picks evenly.
const GROUPS: [(&str, &[Kind]); 6] = [
    ("insert", &[Kind::InsertEdge]),
    ("remove", &[Kind::RemoveEdge]),
    ("arc", &[Kind::InsertArc]),
    (
        "redirect",
        &[
            Kind::MakeUndirected,
            Kind::Reverse,
            Kind::DirectFrom,
            Kind::DirectTo,
        ],
    ),
    ("insert-vertex", &[Kind::InsertVertex]),
    ("remove-vertex", &[Kind::RemoveVertex]),
];

/// For each group, the sum of the weights up to its own. The last is above zero.
#[derive(Clone, Copy, Debug)]
pub(super) struct Mix([u64; GROUPS.len()]);

impl Mix {
    pub(super) const DEFAULT: &str =
        "insert=600,remove=300,arc=50,redirect=45,insert-vertex=4,remove-vertex=1";

    #[inline]
    pub(super) fn draw(&self, rng: &mut Rng) -> Kind {
        let point = rng.u64(..self.0[GROUPS.len() - 1]);
        let (_, kinds) = GROUPS[self.0.iter().filter(|&&sum| sum <= point).count()];
        kinds[rng.usize(..kinds.len())]
    }
}

impl FromStr for Mix {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let mut weights = [None; GROUPS.len()];
        for entry in text.split(',') {
            let (name, weight) = entry
                .split_once('=')
                .ok_or_else(|| format!("expected KIND=WEIGHT, not {entry:?}"))?;
            let names = GROUPS.map(|(name, _)| name);
            let group = names
                .iter()
                .position(|known| *known == name.trim())
                .ok_or_else(|| format!("{name:?} is none of {}", names.join(", ")))?;
            let weight: u32 = weight
                .trim()
                .parse()
                .map_err(|_| format!("the weight {weight:?} is not a whole number below 2^32"))?;
            if weights[group].replace(weight).is_some() {
                return Err(format!("{name:?} is given twice"));
            }
        }
        let mut total = 0;
        let sums = weights.map(|weight| {
            total += u64::from(weight.unwrap_or(0));
            total
        });
        if total == 0 {
            return Err("every weight is zero".to_owned());
        }
        Ok(Self(sums))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn draws_follow_the_weights() {
        let mix: Mix = "remove-vertex=1, arc=3, insert=0".parse().unwrap();
        let mut rng = Rng::with_seed(1);
        let draws: Vec<_> = (0..4000).map(|_| mix.draw(&mut rng)).collect();
        let count = |kind| draws.iter().filter(|&&drawn| drawn == kind).count();
        assert_eq!(count(Kind::InsertArc) + count(Kind::RemoveVertex), 4000);
        assert!((900..1100).contains(&count(Kind::RemoveVertex)));
    }
}
