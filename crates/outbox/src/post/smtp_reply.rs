//! What a mail server's refusal means for a message.

use lettre::transport::smtp::Error as SmtpError;

use crate::transport::Fault;

/// The enhanced status codes (RFC 3463 and 7505) which say that a recipient cannot be written to.
const NO_SUCH_RECIPIENT: [&str; 6] = ["5.1.1", "5.1.2", "5.1.3", "5.1.6", "5.1.10", "5.2.1"];
/// What servers say of that, where they give no such code.
const NO_SUCH_RECIPIENT_WORDS: [&str; 9] = [
    "no such",
    "user unknown",
    "unknown user",
    "unknown recipient",
    "invalid recipient",
    "does not exist",
    "mailbox unavailable",
    "mailbox not found",
    "unrouteable address",
];

/// What a failure at one `stage` is told as. The server's words are left out, as they may quote an address.
pub(super) fn fault_at(stage: &str) -> impl Fn(SmtpError) -> Fault {
    move |why| {
        Fault::Temporary(match why.status() {
            Some(code) => {
                let enhanced = enhanced_code(&words_of(&why)).map(|it| format!(" {it}"));
                format!(
                    "the mail server answered {code}{} to {stage}",
                    enhanced.unwrap_or_default()
                )
            }
            None => format!("the mail server cannot be reached, at {stage}: {why}"),
        })
    }
}

/// The same for the answer to a recipient, which alone can be permanent.
pub(super) fn fault_at_recipient(why: SmtpError) -> Fault {
    let is_permanent = refuses_recipient(&why);
    let fault = fault_at("the recipient")(why);
    if is_permanent { Fault::Permanent(fault.cause().into()) } else { fault }
}

fn words_of(why: &SmtpError) -> String {
    std::error::Error::source(why).map(ToString::to_string).unwrap_or_default().to_lowercase()
}

/// The code such as 5.1.1 that an answer's words start with.
fn enhanced_code(words: &str) -> Option<&str> {
    let first = words.split_whitespace().next()?;
    (first.split('.').count() == 3 && first.split('.').all(|it| it.parse::<u16>().is_ok()))
        .then_some(first)
}

/// Whether an answer to a recipient is about that recipient. Most servers wait until then to refuse
/// a sender or to relay, so anything in doubt is not.
fn refuses_recipient(why: &SmtpError) -> bool {
    let words = words_of(why);
    let is_unknown = match enhanced_code(&words) {
        Some(code) => NO_SUCH_RECIPIENT.contains(&code),
        None => NO_SUCH_RECIPIENT_WORDS.iter().any(|it| words.contains(it)),
    };
    why.is_permanent() && is_unknown && !words.contains("sender ")
}
