//! The codes in letters and texts.

use serde::{Deserialize, Serialize};

use crate::{Result, Step, ensure};

const TRIES: u8 = 5;

/// A code that was sent. It can be entered rightly once, and wrongly a few times.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Code {
    mark: String,
    /// When it expires.
    pub expires_at: i64,
    tries_left: u8,
}

impl Code {
    /// Whether it can still be entered.
    pub fn is_open(&self, now: i64) -> bool {
        self.tries_left > 0 && now < self.expires_at
    }
}

impl Step<'_, '_> {
    /// A new code of `length` characters from `alphabet`, as it is sent and as it is kept.
    pub(crate) fn new_code(&mut self, alphabet: &[u8], length: usize, life: i64) -> (String, Code) {
        let text =
            String::from_iter((0..length).map(|_| {
                char::from(alphabet[(self.rng.next_u64() % alphabet.len() as u64) as usize])
            }));
        let code = Code {
            mark: self.identity.mark("code", &text),
            expires_at: self.now + life,
            tries_left: TRIES,
        };
        (text, code)
    }

    /// Whether `typed` is the code. A wrong one is no error, so that the try is counted.
    pub(crate) fn try_code(&self, code: &mut Code, typed: &str) -> Result<bool> {
        ensure(code.is_open(self.now), "code_spent")?;
        let plain = String::from_iter(typed.chars().filter(char::is_ascii_alphanumeric))
            .to_ascii_uppercase();
        let is_right = self.identity.mark("code", &plain) == code.mark;
        code.tries_left = if is_right { 0 } else { code.tries_left - 1 };
        Ok(is_right)
    }
}
