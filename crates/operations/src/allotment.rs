//! Sharing a term line's commission out by hand.

use rand::CryptoRng;
use sitepass_domain::{
    Allotment, CommissionRate, Customer, FieldType, Kind, Line, Note, Percent, Product, Scope,
    TermLine, quoted,
};
use sitepass_persistence::{Query, Reading, Stored, Writing};

use crate::agreement::counted;
use crate::failure::{accepted, ensure};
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
            "One on each line: per cent; rep or territory; business unit. Such as 60; North desk; Reference. The unit may be left out if the line has only one.",
        )
        .required(),
        Param::new("note", FieldType::Note, "Why", "It is kept with the shares.").required(),
    ],
    is_previewed: false,
    prepare,
    run,
};

fn prepare(reading: &mut Reading<'_>, request: &Request<'_>) -> Result<Prepared> {
    let mut shares = reading.under::<Allotment>(&[request.key])?;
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
    let is_countable = (1..=Allotment::LIMIT.into()).contains(&typed.len());
    ensure(is_countable, "shares", format!("give from 1 to {} shares", Allotment::LIMIT))?;
    let note: Note = request.input.required("note")?;
    let mut shares = Vec::new();
    for (text, number) in typed.into_iter().zip(1..) {
        let (share, sales_rep, business_unit) = read_share(text)
            .map_err(|why| Failure::field("shares", format!("share {number}: {why}")))?;
        if let Some(unit) = &business_unit {
            let is_known = has_unit::<Product>(writing, unit)?
                || has_unit::<Customer>(writing, unit)?
                || has_unit::<CommissionRate>(writing, unit)?;
            let unit = quoted(unit.as_str());
            ensure(
                is_known,
                "shares",
                format!("no product, customer or rate has the business unit {unit}"),
            )?;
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
    let mut spare = writing.under::<Allotment>(&[request.key])?;
    spare.retain(|it| usize::from(it.number) > shares.len());
    writing.remove(&spare)?;
    let message =
        format!("Allotted {} in {}.", line.parts().join(" · "), counted(shares.len(), "share"));
    accepted(writing.put(shares)?)?;
    Ok(Done::saying(message)
        .then(Link::to("", Kind::Allotment, "").with("agreement_id", &line.agreement)))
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

fn has_unit<R: Stored>(reading: &mut Reading<'_>, unit: &Line) -> Result<bool> {
    let equal = vec![("business_unit", unit.to_string())];
    Ok(!reading.find::<R>(&Query { equal, limit: 1, ..Query::default() })?.is_empty())
}

/// Gives `to` the shares of `from`. Like [`clear`], it is kept off the receipt, which is not only finance's.
pub(crate) fn copy(writing: &mut Writing<'_>, from: &TermLine, to: &TermLine) -> Result<()> {
    let shares = writing.under::<Allotment>(&from.parts())?.into_iter();
    let copies = shares.map(|it| Allotment { line: to.name(), ..it }).collect();
    accepted(writing.unwatched(|writing| writing.put(copies))?)
}

/// Removes lines that have been moved, with their shares.
pub(crate) fn clear(writing: &mut Writing<'_>, moved: &[TermLine]) -> Result<()> {
    for line in moved {
        let shares = writing.under::<Allotment>(&line.parts())?;
        writing.unwatched(|writing| writing.remove(&shares))?;
    }
    Ok(writing.remove(moved)?)
}
