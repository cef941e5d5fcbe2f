//! Making a live graph's shortcuts, in steps that are short enough to go between epochs.

use super::shared::Shared;
use crate::shard::Blank;
use crate::sync::unlock_fairly;

#[derive(Default)]
pub(crate) enum Making {
    #[default]
    Nothing,
    /// This takes no lock.
    Blank(Blank),
    /// The keeper has the table.
    Filling,
}

impl Making {
    /// Takes a step if readers have asked for shortcuts, and tells whether more are needed.
    pub(crate) fn step<V, E>(&mut self, shared: &Shared<V, E>) -> bool {
        shared.free_shortcuts();
        *self = match std::mem::take(self) {
            Self::Nothing if !shared.notes.take_wish() => Self::Nothing,
            _ if shared.live.health.check_open().is_err() => Self::Nothing,
            Self::Nothing => {
                Blank::for_vertices(shared.summary().vertices).map_or(Self::Nothing, Self::Blank)
            }
            Self::Blank(blank) => blank.grow().map_or_else(Self::Blank, |empty| {
                shared.state.lock().keeper.adopt(empty, &shared.notes);
                Self::Filling
            }),
            Self::Filling => {
                let mut state = shared.state.lock();
                let goes_on = state.keeper.fill(&shared.live);
                unlock_fairly(state);
                if goes_on {
                    Self::Filling
                } else {
                    Self::Nothing
                }
            }
        };
        !matches!(self, Self::Nothing)
    }
}
