//! Questions that the editor asks, and what each reply leads to.

use std::path::PathBuf;

use crate::{
    formats::recovery::Orphan,
    model::Model,
    tui::{key::Key, start::Start},
};

/// A question on top of whatever mode there is. Esc always leaves things as they are.
#[derive(Debug)]
pub struct Question {
    pub title: &'static str,
    pub text: String,
    pub offers: Vec<Offer>,
}

/// A reply, with the letter that gives it and a word for it.
#[derive(Debug)]
pub struct Offer {
    pub letter: char,
    pub word: &'static str,
    reply: Reply,
}

/// What choosing one of a question's options does.
#[derive(Clone, Debug)]
pub enum Reply {
    Proceed(Next),
    SaveAnd(Next),
    /// Write to this path, whatever is there now.
    Overwrite(PathBuf, Next),
    SaveElsewhere(Next),
    Export(PathBuf),
    TakeTheirs,
    KeepMine,
    Recover(Orphan),
    Discard(Orphan),
    AbandonSource,
}

/// What was asked for when unsaved work got in the way.
#[derive(Clone, Debug, Default)]
pub enum Next {
    #[default]
    Stay,
    Quit,
    Open(Start),
    Adopt(Box<Model>),
}

impl Question {
    pub fn new(title: &'static str, text: String) -> Self {
        Self {
            title,
            text,
            offers: Vec::new(),
        }
    }

    pub fn offer(mut self, letter: char, word: &'static str, reply: Reply) -> Self {
        self.offers.push(Offer {
            letter,
            word,
            reply,
        });
        self
    }

    /// What `key` replies, if anything.
    pub fn reply_to(&self, key: Key) -> Option<Reply> {
        let Key::Char(typed) = key else { return None };
        let typed = typed.to_ascii_lowercase();
        // `y` and `n` answer "save?" as people expect.
        let asks_to_save = matches!(
            self.offers.first(),
            Some(Offer {
                reply: Reply::SaveAnd(_),
                ..
            })
        );
        let is_meant = |offer: &&Offer| {
            let is_yes_or_no = matches!(
                (typed, &offer.reply),
                ('y', Reply::SaveAnd(_)) | ('n', Reply::Proceed(_))
            );
            offer.letter == typed || asks_to_save && is_yes_or_no
        };
        self.offers
            .iter()
            .find(is_meant)
            .map(|offer| offer.reply.clone())
    }
}
