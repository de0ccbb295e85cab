//! The files beside the snapshot, for systems that do not embed the resolver.

mod helpers;
mod maps;
mod statistics;
mod template;

use std::collections::HashMap;
use std::io;

use chrono::DateTime;
use sitepass_domain::{Day, Estate, choice};
use sitepass_resolver::format::{Address, NONE, OwnerRow, RangeRow, Span, Tables, TermRow, Window};
use sitepass_sheets::{Cell, Format, Writer};

pub use self::template::Template;
use crate::compiled::{FAMILIES, network_name, runs, zone_of};
use crate::folder::Files;

choice! {
    /// Something that is written beside the snapshot.
    Extra: "a kind of file" {
        /// The day's entitlements and methods, as CSV.
        Csv = "csv",
        /// The same, as JSON Lines.
        JsonLines = "jsonl",
        /// Sites, parents, payers and aggregation codes.
        Statistics = "statistics",
        /// For each product, the body of an nginx `geo` block.
        Nginx = "nginx",
        /// For each product, a map for HAProxy's `map_ip`.
        Haproxy = "haproxy",
    }
}

type Table<'a> = Writer<&'a mut dyn io::Write>;

/// What takes tables: the export's folder, or the rows that templates are given.
trait Sink {
    fn take(
        &mut self,
        role: &str,
        name: &str,
        write: impl FnOnce(&mut dyn io::Write) -> io::Result<()>,
    ) -> io::Result<()>;
}

impl Sink for Files {
    fn take(
        &mut self,
        role: &str,
        name: &str,
        write: impl FnOnce(&mut dyn io::Write) -> io::Result<()>,
    ) -> io::Result<()> {
        self.add(role, name, write)
    }
}

pub(crate) fn write(
    estate: &Estate,
    tables: &Tables,
    day: Day,
    with: &[Extra],
    templates: &[Template],
    files: &mut Files,
) -> io::Result<()> {
    if with.is_empty() && templates.is_empty() {
        return Ok(());
    }
    let starts = tables.terms.iter().map(|term| (term.time_zone, term)).collect::<HashMap<_, _>>();
    let starts = starts.into_iter().map(|(zone, term)| (zone, zone_of(tables, term).start_of(day)));
    let today = Today { tables, starts: starts.collect() };
    for (extra, format) in [(Extra::Csv, Format::Csv), (Extra::JsonLines, Format::JsonLines)] {
        if with.contains(&extra) {
            today.write_tables(format, files)?;
        }
    }
    if with.contains(&Extra::Statistics) {
        add_table(files, Format::Csv, "statistics", statistics::COLUMNS, |out| {
            statistics::write(estate, day, out)
        })?;
    }
    if !templates.is_empty() {
        let mut rows = template::Rows::default();
        today.write_tables(Format::JsonLines, &mut rows)?;
        add_table(&mut rows, Format::JsonLines, "statistics", statistics::COLUMNS, |out| {
            statistics::write(estate, day, out)
        })?;
        template::write(templates, rows, day, files)?;
    }
    maps::write(&today, with, files)
}

fn add_table(
    files: &mut impl Sink,
    format: Format,
    name: &str,
    columns: &str,
    write: impl FnOnce(&mut Table<'_>) -> io::Result<()>,
) -> io::Result<()> {
    files.take(name, &format!("{name}.{}", format.extension()), |out| {
        let mut table = Writer::new(format, out, &Vec::from_iter(columns.split(' ')))?;
        write(&mut table)?;
        table.finish().map(drop)
    })
}

/// A snapshot on one day.
struct Today<'a> {
    tables: &'a Tables,
    /// When the day starts in each time zone.
    starts: HashMap<Span, i64>,
}

impl<'a> Today<'a> {
    /// What an owner holds that is in force. Whoever reads flat files cannot enforce a limit on content.
    fn held(&self, owner: &'a OwnerRow) -> impl Iterator<Item = (u32, &'a Window, &'a TermRow)> {
        let start = |term: &TermRow| self.starts.get(&term.time_zone).copied();
        self.tables
            .all_held_whole(owner)
            .filter(move |(_, window, term)| start(term).is_some_and(|at| window.grants(at)))
    }

    /// The cells `customer_id`, `location` and `agreement_id`.
    fn owner(&self, owner: u32) -> [Cell<'a>; 3] {
        let text = |span| self.tables.text(span);
        let parts = match self.tables.owners.get(owner as usize) {
            Some(row) if row.site == NONE => ["", "", text(row.id)],
            Some(row) => [text(row.id), text(row.location), ""],
            None => [""; 3],
        };
        parts.map(Cell::Text)
    }

    fn product(&self, product: u32) -> &'a str {
        self.tables.products.get(product as usize).map_or("", |row| self.tables.text(row.code))
    }

    fn write_tables(&self, format: Format, files: &mut impl Sink) -> io::Result<()> {
        let (tables, text) = (self.tables, |span| Cell::Text(self.tables.text(span)));
        let columns = "customer_id agreement_id term product last_day seats remote";
        add_table(files, format, "entitlements", columns, |out| self.write_entitlements(out))?;
        add_table(
            files,
            format,
            "addresses",
            "first last rank customer_id location agreement_id",
            |out| {
                for family in FAMILIES {
                    for ((first, last), list) in runs(tables, family) {
                        let [first, last] =
                            [first, last].map(|number| family.address(number).to_string());
                        for (rank, found) in (1_u32..).zip(list) {
                            let rank = rank.to_string();
                            let cells =
                                [Cell::Text(&first), Cell::Text(&last), Cell::Number(&rank)];
                            out.row(cells.into_iter().chain(self.owner(found.owner)))?;
                        }
                    }
                }
                Ok(())
            },
        )?;
        let columns = "kind value secret proxy_network customer_id location agreement_id";
        add_table(files, format, "credentials", columns, |out| {
            tables.methods.iter().try_for_each(|row| {
                let network = Cell::Text(network_name(tables, row.network));
                let cells = [text(row.kind), text(row.value), text(row.secret), network];
                out.row(cells.into_iter().chain(self.owner(row.owner)))
            })
        })?;
        add_table(files, format, "proxy_networks", "name first last", |out| {
            self.write_proxies(&tables.v4.proxies, out)?;
            self.write_proxies(&tables.v6.proxies, out)
        })?;
        add_table(files, format, "preferences", "customer_id location product key value", |out| {
            tables.preferences.iter().try_for_each(|row| {
                let [customer, location, _] = self.owner(row.owner);
                out.row([
                    customer,
                    location,
                    Cell::Text(self.product(row.product)),
                    text(row.key),
                    text(row.value),
                ])
            })
        })
    }

    fn write_entitlements(&self, out: &mut Table<'_>) -> io::Result<()> {
        let (tables, text) = (self.tables, |span| Cell::Text(self.tables.text(span)));
        for (owner, at) in
            tables.owners.iter().zip(0..).filter(|(owner, at)| [NONE, *at].contains(&owner.site))
        {
            for (product, window, term) in self.held(owner) {
                let last_second = DateTime::from_timestamp(window.until - 1, 0);
                let last_day = last_second.map(|at| zone_of(tables, term).day_at(at).to_string());
                let seats =
                    Some(window.seats).filter(|&seats| seats > 0).map(|seats| seats.to_string());
                out.row([
                    self.owner(at)[0],
                    text(term.agreement),
                    text(term.term),
                    Cell::Text(self.product(product)),
                    Cell::Date(&last_day.unwrap_or_default()),
                    Cell::Number(&seats.unwrap_or_default()),
                    Cell::Flag(window.flags & Window::REMOTE != 0),
                ])?;
            }
        }
        Ok(())
    }

    fn write_proxies<A: Address>(
        &self,
        rows: &[RangeRow<A>],
        out: &mut Table<'_>,
    ) -> io::Result<()> {
        rows.iter().try_for_each(|row| {
            let [first, last] =
                [row.first, row.last].map(|number| A::FAMILY.address(number.into()).to_string());
            out.row([network_name(self.tables, row.network), &first, &last].map(Cell::Text))
        })
    }
}
