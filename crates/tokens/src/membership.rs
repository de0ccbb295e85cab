//! The signed messages between an organisation, a merchant, a buyer and a bank. Each is a JSON Web
//! Token of its own type.

use serde::{Deserialize, Serialize};

/// The type of an [`Instrument`].
pub const INSTRUMENT: &str = "membership+jwt";
/// That of a partner's statement of the rules that it agrees to.
pub const RULES: &str = "membership-rules+jwt";
/// That of a buyer's instructions, which are a [`Payment`] and a merchant.
pub const INSTRUCTIONS: &str = "payment-instructions+jwt";
/// That of a merchant's request, which is a [`Payment`] and the sealed instructions.
pub const REQUEST: &str = "payment-request+jwt";
/// That of a bank's answer, which is a [`Payment`] and whether it is made.
pub const RESULT: &str = "payment-result+jwt";
/// The seconds for which we make each good.
pub const LIFE: i64 = 300;

/// An organisation's word that its bearer is a member.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Instrument {
    /// A random id.
    pub jti: String,
    /// The member's tier.
    pub tier: String,
    /// What they get at this merchant.
    pub benefits: Vec<Discount>,
}

/// One benefit.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Discount {
    /// The merchant's code for a product.
    pub product: String,
    /// How much is taken off, such as `50%`.
    pub discount: String,
}

/// What every message about one payment must agree on.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Payment {
    /// The merchant's id for it.
    pub order: String,
    /// The final amount, as an exact decimal.
    pub amount: String,
    /// Its currency's code.
    pub currency: String,
}
