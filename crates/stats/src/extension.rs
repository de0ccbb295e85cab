//! Room for more in what is stored, with no change to what earlier releases wrote.

use serde::{Deserialize, Serialize};

/// It stands where a `bool` stood. Postcard writes that as it writes the first two variants.
#[derive(Serialize, Deserialize)]
pub(crate) enum FlagWith<T> {
    False,
    True,
    More(bool, T),
}

impl<T> FlagWith<T> {
    pub(crate) fn new(flag: bool, more: Option<T>) -> Self {
        match more {
            Some(more) => Self::More(flag, more),
            None if flag => Self::True,
            None => Self::False,
        }
    }

    /// The flag, and what is with it or else the default.
    pub(crate) fn parts(self) -> (bool, T)
    where
        T: Default,
    {
        match self {
            Self::False => (false, T::default()),
            Self::True => (true, T::default()),
            Self::More(flag, more) => (flag, more),
        }
    }
}
