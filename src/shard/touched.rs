//! The slots that an epoch has touched, each once.

use super::page::PAGE_SLOTS;
use super::view::locate;

#[derive(Default)]
pub(super) struct Touched {
    /// A bit per slot, a word per page.
    words: Vec<u64>,
    /// The pages whose word is not zero, so that a small epoch does not scan them all.
    pages: Vec<u32>,
}

impl Touched {
    pub(super) fn add_page(&mut self) {
        self.words.push(0);
    }

    #[inline]
    pub(super) fn insert(&mut self, slot: u32) {
        let (page, at) = locate(slot);
        let word = &mut self.words[page];
        if *word == 0 {
            self.pages.push(page as u32);
        }
        *word |= 1 << at;
    }

    /// Moves the slots to `slots` in rising order, which is the order of their records in memory.
    #[inline]
    pub(super) fn drain_into(&mut self, slots: &mut Vec<u32>) {
        self.pages.sort_unstable();
        for page in self.pages.drain(..) {
            let mut word = std::mem::take(&mut self.words[page as usize]);
            while word != 0 {
                slots.push(page * PAGE_SLOTS as u32 + word.trailing_zeros());
                word &= word - 1;
            }
        }
    }
}
