//! The names by which code refers to messages.

use std::fmt;

use serde::Serialize;

/// The name of a message. Only [`key!`](crate::key) and [`titled!`](crate::titled) make one, so
/// [`audit`](crate::audit) finds them all.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct Key(&'static str);

/// A message with its heading.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct Titled {
    /// The heading, `NAME_title`.
    pub title: Key,
    /// The message, `NAME`.
    pub text: Key,
}

/// The [`Key`] with this name.
#[macro_export]
macro_rules! key {
    ($name:literal) => {
        $crate::Key::unaudited($name)
    };
}

/// The [`Titled`] message whose keys are `NAME_title` and `NAME`.
#[macro_export]
macro_rules! titled {
    ($name:literal) => {
        $crate::Titled {
            title: $crate::Key::unaudited(concat!($name, "_title")),
            text: $crate::Key::unaudited($name),
        }
    };
}

impl Key {
    #[doc(hidden)]
    pub const fn unaudited(name: &'static str) -> Self {
        Self(name)
    }

    /// The name, as the Fluent files and an operator's file have it.
    pub const fn as_str(self) -> &'static str {
        self.0
    }
}

impl fmt::Display for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0)
    }
}
