//! How often each kind of update occurs.

use std::str::FromStr;

use fastrand::Rng;

use crate::UpdateKind;

/// The names in `--mix`, each with the updates among which it picks evenly.
const GROUPS: [(&str, &[UpdateKind]); 6] = [
    ("insert", &[UpdateKind::InsertEdge]),
    ("remove", &[UpdateKind::RemoveEdge]),
    ("arc", &[UpdateKind::InsertDirectedEdge]),
    (
        "redirect",
        &[
            UpdateKind::MakeUndirected,
            UpdateKind::ReverseDirection,
            UpdateKind::SetDirectionFrom,
            UpdateKind::SetDirectionTo,
        ],
    ),
    ("insert-vertex", &[UpdateKind::InsertVertex]),
    ("remove-vertex", &[UpdateKind::RemoveVertex]),
];

/// How often each kind of update occurs, parsed from text such as [`Mix::DEFAULT`]. A kind that is
/// left out does not occur.
#[derive(Clone, Copy, Debug)]
pub struct Mix(
    /// For each group, the sum of the weights up to its own. The last is above zero.
    [u64; GROUPS.len()],
);

/// What is wrong with the text of a [`Mix`].
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct ParseMixError(String);

impl Mix {
    /// Every kind, and more inserts than removals.
    pub const DEFAULT: &str =
        "insert=600,remove=300,arc=50,redirect=45,insert-vertex=4,remove-vertex=1";

    #[inline]
    pub(super) fn draw(&self, rng: &mut Rng) -> UpdateKind {
        let point = rng.u64(..self.0[GROUPS.len() - 1]);
        let (_, kinds) = GROUPS[self.0.iter().filter(|&&sum| sum <= point).count()];
        kinds[rng.usize(..kinds.len())]
    }

    fn parse(text: &str) -> Result<Self, String> {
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

impl FromStr for Mix {
    type Err = ParseMixError;

    fn from_str(text: &str) -> Result<Self, ParseMixError> {
        Self::parse(text).map_err(ParseMixError)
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
        assert_eq!(
            count(UpdateKind::InsertDirectedEdge) + count(UpdateKind::RemoveVertex),
            4000
        );
        assert!((900..1100).contains(&count(UpdateKind::RemoveVertex)));
    }
}
