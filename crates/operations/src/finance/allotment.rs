//! Sharing a term line's commission out by hand.

use rand::CryptoRng;
use sitepass_domain::{
    Allotment, CommissionRate, Customer, Field, FieldType, Kind, Line, Note, Percent, Product,
    Record, Scope, TermLine, Territory, quoted,
};
use sitepass_persistence::{Listing, Reading, Writing};
use sitepass_reporting::business;

use crate::operation::failure::{accepted, ensure};
use crate::operation::receipt::counted;
use crate::{Action, Done, Failure, Link, Param, Prepared, Request, Result};

pub(crate) const ALLOT: Action = Action {
    subject: Kind::TermLine,
    name: "allot",
    title: "Allot commission",
    about: "Says who is credited with this line's price and any refund. It replaces earlier shares, and any rep that is assigned.",
    scope: Scope::Finance,
    params: &[
        Param::new(
            "shares",
            FieldType::List,
            "Shares",
            "One on each line: per cent; rep or territory; business unit. Such as 60; North desk; Reference. The unit may be left out if the line has only one. With none, earlier shares are withdrawn.",
        ),
        Param::new("note", FieldType::Note, "Why", "It is kept with the shares.").required(),
    ],
    is_previewed: false,
    prepare,
    applies_to: |it| TermLine::from_values(it).is_ok_and(|line| line.charge().is_some()),
    run,
};

fn prepare(reading: &mut Reading<'_>, request: &Request<'_>) -> Result<Prepared> {
    let line: TermLine = request.subject(reading)?;
    let mut shares = reading.under::<Allotment>(&line.name())?;
    shares.sort_by_key(|it| it.number);
    let lines = shares.iter().map(|it| {
        let unit = it.business_unit.as_ref().map(|unit| format!("; {unit}")).unwrap_or_default();
        format!("{}; {}{unit}", it.share, it.sales_rep)
    });
    let note = shares.first().map_or("", |it| it.note.as_str());
    Ok(Prepared::default().with("shares", Vec::from_iter(lines).join("|")).with("note", note))
}

fn run(writing: &mut Writing<'_>, request: &Request<'_>, _: &mut dyn CryptoRng) -> Result<Done> {
    let (line, typed) = (request.subject::<TermLine>(writing)?, request.input.list("shares"));
    if line.charge().is_none() {
        let why = if line.unallotted {
            "this line's price lies in the agreement that it was split from; allot it there"
        } else {
            "only a paid line with a price can be allotted"
        };
        return Err(Failure::Refused(why.into()));
    }
    let (note, mut earlier) =
        (request.input.required::<Note>("note")?, writing.under::<Allotment>(&line.name())?);
    let done = |message| {
        Done::saying(message)
            .then(Link::to("", Kind::Allotment, "").with("agreement_id", &line.agreement))
    };
    if typed.is_empty() && !earlier.is_empty() {
        // The audit trail then has the reason.
        earlier.iter_mut().for_each(|share| share.note = note.clone());
        accepted(writing.put(earlier.clone())?)?;
        writing.remove(&earlier)?;
        return Ok(done(format!("Withdrew the shares of {}.", line.parts().join(" · "))));
    }
    let is_countable = (1..=Allotment::LIMIT.into()).contains(&typed.len());
    ensure(is_countable, "shares", format!("give from 1 to {} shares", Allotment::LIMIT))?;
    let (units, mut shares, mut notes) =
        (business::units_of(writing, &line)?, Vec::new(), Vec::new());
    for (text, number) in typed.into_iter().zip(1..) {
        let wrong = |why: String| Failure::field("shares", format!("share {number}: {why}"));
        let (share, sales_rep, unit) = read_share(text).map_err(wrong)?;
        let business_unit = match (unit, &units[..]) {
            (Some(unit), _) if !is_unit(writing, &unit)? => {
                return Err(wrong(format!(
                    "no product, customer or rate has the business unit {}",
                    quoted(unit.as_str())
                )));
            }
            (Some(unit), _) => Some(unit),
            (None, [only]) => only.clone(),
            (None, _) => {
                return Err(wrong(
                    "the line's sites are in several business units, so name one".into(),
                ));
            }
        };
        if !is_rep(writing, &sales_rep)? {
            notes.push(format!(
                "No other record has the rep or territory {sales_rep}; check its spelling."
            ));
        }
        shares.push(Allotment {
            line: line.name(),
            number,
            share,
            sales_rep,
            business_unit,
            note: note.clone(),
        });
    }
    let sum: u32 = shares.iter().map(|it| it.share.points()).sum();
    let why = format!("they add up to {}%, and must to 100%", f64::from(sum) / 100.0);
    ensure(sum == Percent::WHOLE.points(), "shares", why)?;
    earlier.retain(|it| usize::from(it.number) > shares.len());
    writing.remove(&earlier)?;
    let message =
        format!("Allotted {} in {}.", line.parts().join(" · "), counted(shares.len(), "share"));
    accepted(writing.put(shares)?)?;
    Ok(Done { notes, ..done(message) })
}

fn read_share(text: &str) -> std::result::Result<(Percent, Line, Option<Line>), String> {
    let parts: Vec<_> = text.split([';', '\t']).map(str::trim).collect();
    let (share, rep, unit) = match parts[..] {
        [share, rep] | [share, rep, ""] => (share, rep, None),
        [share, rep, unit] => (share, rep, Some(unit)),
        _ => return Err(format!("write {} as per cent; rep; business unit", quoted(text))),
    };
    let read = || Ok((share.parse()?, rep.parse()?, unit.map(str::parse).transpose()?));
    read().map_err(|why: sitepass_domain::Invalid| why.to_string())
}

/// Whether any record has `name` in one of `fields`.
fn is_in_any(reading: &mut Reading<'_>, fields: &[&'static Field], name: &Line) -> Result<bool> {
    for &field in fields {
        let equal = vec![(field, name.to_string())];
        if !reading.list(&Listing { equal, limit: 1, ..Listing::of(field.kind) })?.is_empty() {
            return Ok(true);
        }
    }
    Ok(false)
}

fn is_unit(reading: &mut Reading<'_>, name: &Line) -> Result<bool> {
    let fields = [
        Product::FIELD.business_unit.field(),
        Customer::FIELD.business_unit.field(),
        CommissionRate::FIELD.business_unit.field(),
    ];
    is_in_any(reading, &fields, name)
}

fn is_rep(reading: &mut Reading<'_>, name: &Line) -> Result<bool> {
    let reps = Kind::ALL.iter().filter_map(|kind| kind.field(TermLine::FIELD.sales_rep.name));
    is_in_any(reading, &Vec::from_iter(reps.chain([Territory::FIELD.territory.field()])), name)
}

/// Gives `to` the shares of `from`. Like [`clear`], it is kept off the receipt, which is not only finance's.
pub(crate) fn copy(writing: &mut Writing<'_>, from: &TermLine, to: &TermLine) -> Result<()> {
    let shares = writing.under::<Allotment>(&from.name())?.into_iter();
    let copies = shares.map(|it| Allotment { line: to.name(), ..it }).collect();
    accepted(writing.unwatched(|writing| writing.put(copies))?)
}

/// Removes lines that have been moved, with their shares.
pub(crate) fn clear(writing: &mut Writing<'_>, moved: &[TermLine]) -> Result<()> {
    for line in moved {
        let shares = writing.under::<Allotment>(&line.name())?;
        writing.unwatched(|writing| writing.remove(&shares))?;
    }
    Ok(writing.remove(moved)?)
}
