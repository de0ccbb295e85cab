//! A diff for people: as plain text, or as Markdown for a CI summary.

use std::fmt::Write;

use super::{Change, Diff};
use crate::Product;

/// The most items that are named for one site.
const ITEM_LIMIT: usize = 12;
/// GitHub drops a summary of over 1 MiB.
const MARKDOWN_LIMIT: usize = 900_000;

impl Change {
    /// Who it is, in words.
    pub fn who(&self) -> String {
        match &self.name {
            Some(name) => format!("{name} ({})", self.id),
            None => format!("Agreement {}", self.id),
        }
    }

    /// What it loses, in words.
    pub fn losses(&self) -> String {
        listed(&self.loses, &self.loses_ways_in)
    }

    fn gains(&self) -> String {
        listed(&self.gains, &self.gains_ways_in)
    }
}

fn listed(products: &[Product], ways: &[String]) -> String {
    let named = products.iter().map(|Product { product, from, off_site_only, urls, content }| {
        let product = &content.as_ref().map_or(product.clone(), |it| format!("{it} on {product}"));
        let product = urls.as_ref().map_or(product.clone(), |urls| format!("{product} at {urls}"));
        let from = from.as_ref().map(|day| format!(" from {day}")).unwrap_or_default();
        format!("{product}{}{from}", if *off_site_only { " off site" } else { "" })
    });
    let mut items: Vec<_> = named.chain(ways.iter().cloned()).take(ITEM_LIMIT).collect();
    let more = products.len() + ways.len() - items.len();
    items.extend((more > 0).then(|| format!("and {more} more")));
    items.join(", ")
}

impl Diff {
    fn headline(&self) -> String {
        let Self { sites, losing, gaining, .. } = self;
        match losing + gaining {
            0 => format!("Nobody gains or loses access. Sites with access: {sites}."),
            _ => format!(
                "Sites that lose access: {losing} of {sites}. Sites that gain some: {gaining}."
            ),
        }
    }

    /// A headline, and a line for each loss and each gain.
    pub fn to_text(&self) -> String {
        let mut text = self.headline() + "\n";
        for change in &self.changes {
            let sides = [("-", "loses", change.losses()), ("+", "gains", change.gains())];
            for (sign, verb, what) in sides.iter().filter(|side| !side.2.is_empty()) {
                let _ = writeln!(text, "{sign} {} {verb} {what}", change.who());
            }
        }
        text
    }

    /// A headline and a table.
    pub fn to_markdown(&self) -> String {
        let mut text = format!("**{}**\n", self.headline());
        if !self.changes.is_empty() {
            text += "\n| Site | Loses | Gains |\n|---|---|---|\n";
        }
        for (at, change) in self.changes.iter().enumerate() {
            if text.len() > MARKDOWN_LIMIT {
                let _ = writeln!(
                    text,
                    "\nAnd {} more sites, which the other formats list.",
                    self.changes.len() - at
                );
                break;
            }
            let [who, loses, gains] =
                [change.who(), change.losses(), change.gains()].map(|it| escaped(&it));
            let _ = writeln!(text, "| {who} | {loses} | {gains} |");
        }
        text
    }
}

fn escaped(text: &str) -> String {
    let each =
        text.chars().flat_map(|c| ["\\`*_[]<>|&~$#!@:".contains(c).then_some('\\'), Some(c)]);
    each.flatten().collect()
}
