//! What a system says of a card, and whether that lets its holder in.

use chrono::NaiveDate;
use sitepass_domain::{LibrarySoftware, LibrarySystem};

use crate::response::Response;

/// The places of a patron's flags, and of the system's own date after those and the language.
const FLAGS: usize = 14;
const DATE: usize = FLAGS + 3;
const STATUS_WIDTH: usize = DATE + 18;
/// Message 64 adds six counts.
const INFORMATION_WIDTH: usize = STATUS_WIDTH + 6 * 4;

/// All that is kept of an answer about a card.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Patron {
    /// Whether its holder gets in.
    pub verdict: Verdict,
    /// Their home library, `AQ`, or a blank.
    pub branch: String,
    /// Their class, `PC`, or a blank.
    pub class: String,
    /// The card's last day, if the system gave one that can be read.
    pub expires_on: Option<NaiveDate>,
    /// What the system holds against them, whether or not that keeps them out.
    pub blocks: Vec<Block>,
}

/// Whether a card's holder gets in.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    /// They do.
    Accepted,
    /// The system does not say that the card is valid.
    UnknownCard,
    /// It says that the PIN is wrong.
    WrongPin,
    /// It says nothing of the PIN, which is no yes.
    NoPinVerdict,
    /// The PIN is right, but the card has expired.
    Expired,
    /// The PIN is right, but this keeps them out.
    Blocked(Block),
}

/// Something that a system holds against a patron.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Block {
    /// Their card is reported lost.
    LostCard,
    /// They may not borrow.
    Borrowing,
    /// They owe too much.
    Fines,
    /// Too many of their items are overdue or lost.
    Overdue,
}

impl Block {
    const ALL: [Self; 4] = [Self::LostCard, Self::Borrowing, Self::Fines, Self::Overdue];

    /// The places of the flags that tell of it. The others say nothing about a patron's standing: Evergreen,
    /// for one, denies recalls to everyone.
    fn flags(self) -> &'static [usize] {
        match self {
            Self::LostCard => &[4],
            Self::Borrowing => &[0],
            Self::Fines => &[10, 11, 13],
            Self::Overdue => &[6, 8, 9, 12],
        }
    }

    fn is_in(self, response: &Response) -> bool {
        let is_set = |&at: &usize| response.fixed().as_bytes().get(at) == Some(&b'Y');
        self.flags().iter().any(is_set) || (self == Self::Fines && owes_more_than_limit(response))
    }

    fn keeps_out(self, system: &LibrarySystem, has_expired: bool) -> bool {
        match self {
            Self::LostCard => true,
            // Systems stop an expired card from borrowing, and that is for the rule on expiry to judge.
            Self::Borrowing => !system.admits_blocked && !has_expired,
            Self::Fines => system.refuses_fines,
            Self::Overdue => system.refuses_overdue,
        }
    }
}

impl Patron {
    /// Reads what `system` answered about a card, without its line's end. `None` if it is no such answer.
    /// `today` counts only if the answer's own date cannot be read.
    pub fn read(system: &LibrarySystem, line: &[u8], today: NaiveDate) -> Option<Self> {
        let response = match system.asks_status_only {
            true => Response::read(system, line, "24", STATUS_WIDTH),
            false => Response::read(system, line, "64", INFORMATION_WIDTH),
        }?;
        let refusal = match (response.says_yes("BL"), response.says_yes("CQ")) {
            (None | Some(false), _) => Verdict::UnknownCard,
            (_, Some(false)) if !system.without_pins => Verdict::WrongPin,
            (_, None) if !system.without_pins => Verdict::NoPinVerdict,
            _ => return Some(Self::with_right_pin(system, &response, today)),
        };
        // The rest is nobody's business without the PIN, and Sierra then sets flags that mean nothing.
        let [branch, class] = Default::default();
        Some(Self { verdict: refusal, branch, class, expires_on: None, blocks: Vec::new() })
    }

    fn with_right_pin(system: &LibrarySystem, response: &Response, today: NaiveDate) -> Self {
        let (expires_on, is_marked_expired) = expiry(system.software, response);
        // A card is good until its last day ends where the library is.
        let today = response.fixed().get(DATE..).and_then(day_at_start).unwrap_or(today);
        let has_expired = is_marked_expired || expires_on.is_some_and(|last| last < today);
        let blocks = Vec::from_iter(Block::ALL.into_iter().filter(|it| it.is_in(response)));
        let verdict = match blocks.iter().find(|it| it.keeps_out(system, has_expired)) {
            _ if has_expired && !system.admits_expired => Verdict::Expired,
            Some(&block) => Verdict::Blocked(block),
            None => Verdict::Accepted,
        };
        // Koha writes a bar so.
        let [branch, class] = ["AQ", "PC"].map(|tag| response.first(tag).replace("&#124;", "|"));
        Self { verdict, branch, class, expires_on, blocks }
    }
}

/// A card's last day, and whether the system says outright that it has passed.
fn expiry(software: LibrarySoftware, response: &Response) -> (Option<NaiveDate>, bool) {
    use LibrarySoftware::{Evergreen, Folio, Koha, Other, Polaris, Sierra, Verso};
    match software {
        // Its PA means something else.
        Polaris => (day_at_start(response.first("PX")), response.first("PY") == "Y"),
        Evergreen | Folio | Koha | Sierra | Verso | Other => {
            (day_at_start(response.first("PA")), false)
        }
    }
}

/// The day that `text` starts with, as `20270131` or `2027-01-31`.
fn day_at_start(text: &str) -> Option<NaiveDate> {
    let compact = text.get(..8).filter(|it| it.bytes().all(|byte| byte.is_ascii_digit()));
    match compact {
        Some(digits) => NaiveDate::parse_from_str(digits, "%Y%m%d").ok(),
        None => text.get(..10).filter(|it| it.find('-') == Some(4))?.parse().ok(),
    }
}

/// Sierra sets no flag for that. A limit of nothing is none.
fn owes_more_than_limit(response: &Response) -> bool {
    let amount = |tag| response.first(tag).trim_start_matches('$').parse::<f64>().ok();
    amount("BV").zip(amount("CC")).is_some_and(|(owed, limit)| limit > 0.0 && owed > limit)
}
