//! A receipt for the command line.

use std::fmt::Write;

use super::{Receipt, counted};
use crate::Link;

impl Receipt {
    /// Its sentence and notes, and then its [effect](Self::effect_text).
    pub fn to_text(&self) -> String {
        let lines = [&self.message].into_iter().chain(&self.notes).filter(|it| !it.is_empty());
        lines.map(|line| format!("{line}\n")).collect::<String>() + &self.effect_text()
    }

    /// A line for each loss, gain and moved report.
    pub fn effect_text(&self) -> String {
        let mut text = String::new();
        if self.loss_count + self.gain_count == 0 {
            text += "Nobody gains or loses access.\n";
        }
        let losses = self.losses.iter().map(|it| {
            format!("- {} loses {}", named(&it.who), access(&it.products, &it.from, &it.only))
        });
        list(&mut text, losses, self.loss_count);
        let gains = self.gains.iter().map(|it| {
            format!("+ {} gains {}", named(&it.who), access(&it.products, &it.from, &it.only))
        });
        list(&mut text, gains, self.gain_count);
        let moved = self.moved_reports.iter().map(|it| {
            let group = it.group.as_ref().map(|code| format!(", group {code},"));
            let (who, group) = (named(&it.who), group.unwrap_or_default());
            format!("~ The usage of {who}{group} in {} moves by {:+}", it.period, it.requests)
        });
        list(&mut text, moved, self.moved_report_count);
        text
    }
}

fn named(who: &Link) -> String {
    format!("{} ({})", who.text, who.key.as_deref().unwrap_or_default())
}

fn access(products: &[String], from: &str, only: &Option<String>) -> String {
    let only = only.as_ref().map(|only| format!(", for visitors {only}")).unwrap_or_default();
    format!("{} from {from}{only}", products.join(", "))
}

/// Adds `lines`, which are the first of `count`.
fn list(text: &mut String, lines: impl ExactSizeIterator<Item = String>, count: usize) {
    let more = count - lines.len();
    for line in lines.chain((more > 0).then(|| format!("  and {}", counted(more, "other")))) {
        let _ = writeln!(text, "{line}");
    }
}
