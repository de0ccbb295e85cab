//! What to say and do about a decision on a title, an item or a date.

use std::collections::BTreeSet;

use schemars::JsonSchema;
use serde::Serialize;
use sitepass_domain::{DaySet, Kind, PublicationDate, Record, Title, quoted};
use sitepass_resolver::Reason;

use super::advice::Case;
use crate::Link;
use crate::catalogue::{in_words, title_link};

/// What was asked for, and what the visitor holds of it.
#[derive(Debug, Serialize, JsonSchema)]
pub struct ContentWeighed {
    /// The title, if the platform has it.
    pub title: Option<Link>,
    /// The item's id.
    pub item: Option<String>,
    /// Whether the platform has that item.
    pub is_item_known: bool,
    /// The publication date that was decided for: the item's, the visit's or the book's.
    pub published: Option<String>,
    /// The publication dates that the visitor can read of the title, if any.
    pub dates_held: Option<String>,
    /// The code of the package that grants access, or explains the denial.
    pub package: Option<String>,
    /// Whether that is by what is kept for good.
    pub is_perpetual: bool,
}

impl Case<'_> {
    pub(super) fn content(&self) -> Option<ContentWeighed> {
        let (decision, named) = (self.found.decision, self.named);
        (!named.is_empty()).then(|| ContentWeighed {
            title: decision
                .title()
                .map(|id| title_link(self.wanted(), self.product.served_as(), id)),
            item: named.item.clone(),
            is_item_known: named.found.is_some(),
            published: self.published(),
            dates_held: Some(&self.dates_held).filter(|it| !it.is_empty()).map(in_words),
            package: decision.package().map(str::to_owned),
            is_perpetual: decision.is_perpetual(),
        })
    }

    /// The name of the title that is asked for, or else of the product.
    pub(super) fn wanted(&self) -> &str {
        let decision = self.found.decision;
        let name = decision.title_name().filter(|it| !it.is_empty());
        name.or(decision.title()).unwrap_or(self.product.name.as_str())
    }

    fn rows(&self) -> impl Iterator<Item = &Title> {
        self.estate.titles.iter().filter(|it| Some(it.id.as_str()) == self.named.title_id())
    }

    fn published(&self) -> Option<String> {
        let of_item = self.named.found.as_ref().and_then(|it| it.published);
        let of_book = || Title::latest(self.rows())?.published();
        let typed = || PublicationDate::parse(self.named.published.as_deref()?);
        of_item.or_else(typed).or_else(of_book).map(|it| it.to_string())
    }

    /// The summary for a reason that only content has.
    pub(super) fn content_summary(&self, who: &str) -> Option<String> {
        let (title, product) = (self.wanted(), &self.product.name);
        let held = |dates: &DaySet| match dates.is_empty() {
            true => format!("{who} has a term for {title}, which gives none of it now"),
            false => format!("{who} can read {title} for these dates: {}", in_words(dates)),
        };
        let (held, date) = (held(&self.dates_held), self.published());
        let summary = match self.found.decision.reason() {
            Reason::OpenAccess => "It is open access, so anyone can read it.".into(),
            Reason::UnknownTitle => match self.named.title_id() {
                Some(id) => format!("{product} has no title {}.", quoted(id)),
                None => {
                    let id = self.named.item.as_deref().unwrap_or_default();
                    format!("{product} has no item {}, and the visit names no title.", quoted(id))
                }
            },
            Reason::TitleNotSubscribed if self.product.platform.is_some() => {
                format!("{who} has other content on the platform, but not {title} in {product}.")
            }
            Reason::TitleNotSubscribed => {
                format!("{who} has other content on {product}, but not {title}.")
            }
            Reason::OutsideCoverage => match date {
                Some(date) => format!("{held}. This is dated {date}."),
                None if self.named.item.is_some() => {
                    format!("{held}. This item's date is not known.")
                }
                None => format!("{held}."),
            },
            Reason::Embargoed => format!("{held}. A moving wall withholds this."),
            _ => return None,
        };
        Some(summary)
    }

    pub(super) fn content_advice(&self) -> Option<&'static str> {
        Some(match self.found.decision.reason() {
            Reason::UnknownTitle => {
                "Ids must be those in the platform's URLs, in the same case. Check the link and the URL rule, \
                 or import the latest list."
            }
            Reason::TitleNotSubscribed => {
                "If the library's catalogue links to it, ask the library to load its own KBART list from the portal."
            }
            Reason::OutsideCoverage if self.published().is_none() && self.named.item.is_some() => {
                "An item with no date is denied wherever a date would matter. Give it one, or let its URL name the year."
            }
            Reason::OutsideCoverage => {
                "All of the year or month that a visit names must be held, by the product's list and by the line's own dates."
            }
            Reason::Embargoed => {
                "The wall is part of the product's list, so changing it there changes it for every subscriber."
            }
            _ => return None,
        })
    }

    /// What would mend a reason that only content has.
    pub(super) fn content_fixes(&self) -> Vec<Link> {
        let (named, platform) = (self.named, self.product.served_as());
        let new_item = named.item.as_ref().filter(|_| named.found.is_none()).map(|id| {
            let add = Link::to(format!("Add the item {id}"), Kind::Item, "").doing("new");
            add.with("product", platform)
                .with("id", id)
                .with("title_id", named.title_id().unwrap_or_default())
        });
        let edit_item = |text| {
            named.found.as_ref().map(|it| Link::to(text, Kind::Item, it.key()).doing("edit"))
        };
        let edit_rows = |text: &'static str, needs_wall: bool| {
            let rows = self.rows().filter(move |it| {
                it.product.as_str() == self.sold()
                    && it.listed.contains(self.day())
                    && (it.embargo_info.is_some() || !needs_wall)
            });
            rows.take(1)
                .map(move |it| Link::to(text, Kind::Title, it.values().path_key()).doing("edit"))
        };
        let mut fixes = Vec::new();
        match self.found.decision.reason() {
            Reason::UnknownTitle => {
                fixes.extend(named.title_id().map(|id| {
                    let add = Link::to(format!("Add {id} to a list"), Kind::Title, "").doing("new");
                    add.with("product", &self.product.code).with("title_id", id)
                }));
                fixes.extend(edit_item("Correct the item's title").or(new_item));
            }
            Reason::TitleNotSubscribed => fixes.extend(self.title_sales()),
            Reason::OutsideCoverage if self.published().is_none() && named.item.is_some() => {
                fixes.extend(edit_item("Give the item a date").or(new_item));
            }
            Reason::OutsideCoverage => {
                let line = self.line().filter(|it| it.content_from.or(it.content_to).is_some());
                let line = line.filter(|_| !self.found.decision.is_perpetual());
                fixes.extend(line.map(|it| {
                    Link::to("Widen the line's content dates", Kind::TermLine, it.key())
                        .doing("edit")
                }));
                if self.found.decision.is_perpetual() {
                    let id = self.found.decision.agreement().unwrap_or_default();
                    fixes.push(
                        Link::to(format!("Renew agreement {id}"), Kind::Agreement, id)
                            .doing("renew"),
                    );
                } else if line.is_none() {
                    fixes.extend(edit_rows("Correct the title's dates in the list", false));
                }
                fixes.extend(self.title_sales());
            }
            Reason::Embargoed => {
                fixes.extend(self.title_sales());
                fixes.extend(edit_rows("Change the wall in the list", true));
            }
            _ => {}
        }
        fixes
    }

    /// Ways to sell the title: in a line that names others, or by a product whose list has what is asked for.
    pub(super) fn title_sales(&self) -> Vec<Link> {
        let Some(id) = self.named.title_id() else { return Vec::new() };
        let days =
            self.published().as_deref().and_then(PublicationDate::parse).map(PublicationDate::days);
        let has_it = |row: &&Title| {
            row.coverage()
                .dates_on(self.day())
                .is_some_and(|it| days.is_none_or(|days| days.within(it).is_some()))
        };
        let listing = BTreeSet::from_iter(self.rows().filter(has_it).map(|it| &it.product));
        let agreements = self.own_agreements();
        let lines = self.estate.lines.iter().filter(|line| {
            agreements.contains(&line.agreement.as_str()) && !line.is_over(self.day())
        });
        let lacking = lines.clone().filter(|line| {
            listing.contains(&line.product)
                && !line.titles.is_empty()
                && line.titles.iter().all(|it| it.as_str() != id)
        });
        let mut fixes = Vec::from_iter(lacking.take(2).map(|line| {
            let text = format!("Add {id} to term {} of {}", line.term, line.agreement);
            Link::to(text, Kind::TermLine, line.key()).doing("edit")
        }));
        let unsold = self.estate.products.iter().filter(|product| {
            listing.contains(&product.code)
                && !product.retired
                && lines.clone().all(|it| it.product != product.code)
        });
        for (product, agreement) in unsold.take(3).zip(agreements.iter().take(1).cycle()) {
            let text = format!("Sell it from {} in agreement {agreement}", product.name);
            let add = Link::to(text, Kind::Agreement, agreement).doing("add-product");
            fixes.push(add.with("product", &product.code).with("titles", id));
        }
        if let Some(site) =
            self.found.decision.customer().filter(|_| fixes.is_empty() && !listing.is_empty())
        {
            fixes.push(
                Link::to("Start a new agreement", Kind::Agreement, "")
                    .doing("new")
                    .with("payer_id", site),
            );
        }
        fixes
    }
}
