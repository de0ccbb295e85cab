//! The tables of a snapshot, and their bytes.

use std::io::{self, Read, Write};

use bytemuck::{Pod, Zeroable};
use sitepass_domain::MethodKind;

use crate::{
    Address, Content, Holdings, Interval, Items, Match, MethodRow, NONE, OwnerRow, PreferenceRow,
    ProductRow, ProviderRow, RangeRow, Revocation, Span, TermRow, Window,
};

const MAGIC: &[u8; 8] = b"SITEPASS";

/// All that a snapshot holds.
#[derive(Debug, Default)]
pub struct Tables {
    /// Every piece of text, end to end.
    pub text: String,
    /// The products.
    pub products: Vec<ProductRow>,
    /// The owners of methods.
    pub owners: Vec<OwnerRow>,
    /// The terms.
    pub terms: Vec<TermRow>,
    /// The windows of access.
    pub windows: Vec<Window>,
    /// What owners hold, once for all who hold the same.
    pub holdings: Vec<Holdings>,
    /// The product of each of an owner's [`Holdings`].
    pub held_products: Vec<u32>,
    /// The window of each.
    pub held_windows: Vec<u32>,
    /// The term of each.
    pub held_terms: Vec<u32>,
    /// The lists of identities that addresses give. Intervals with the same list share it.
    pub matches: Vec<Match>,
    /// The names of the proxy networks, sorted.
    pub networks: Vec<Span>,
    /// The methods other than ranges.
    pub methods: Vec<MethodRow>,
    /// The preferences.
    pub preferences: Vec<PreferenceRow>,
    /// The revocations of off-site access.
    pub revocations: Vec<Revocation>,
    /// The federations, and the providers that methods name.
    pub providers: Vec<ProviderRow>,
    /// IPv4.
    pub v4: AddressTables<u32>,
    /// IPv6.
    pub v6: AddressTables<u128>,
    /// The bytes of the export's [`ProviderPart`](crate::ProviderPart), which is a file of its own.
    /// Empty if it has none.
    pub provider_part: Vec<u8>,
    /// Titles and limits, which are a file of their own.
    pub content: Content,
    /// Items, likewise.
    pub items: Items,
    /// URL rules with dates, and limits on downloading, likewise.
    pub gateway: crate::GatewayPart,
    /// The bytes of its [`SitePart`](crate::SitePart), likewise.
    pub site_part: Vec<u8>,
}

/// The tables of one address family.
#[derive(Debug, Default)]
pub struct AddressTables<A: Address> {
    /// Every address, in order, with exclusions and restrictions already applied.
    pub intervals: Vec<Interval<A>>,
    /// The ranges of proxy networks, merged, and sorted by network and address.
    pub proxies: Vec<RangeRow<A>>,
    /// The `ip` methods, which only explanations read.
    pub ranges: Vec<RangeRow<A>>,
    /// The `ip_exclude` methods, which only explanations read.
    pub exclusions: Vec<RangeRow<A>>,
}

/// Calls `$each!(path.to.table)` for every table of rows, in the order of the file.
macro_rules! each_table {
    ($each:ident) => {
        each_table!($each: products, owners, terms, windows, holdings, held_products, held_windows,
            held_terms, matches, networks, methods, preferences, revocations, providers,
            v4.intervals, v4.proxies, v4.ranges, v4.exclusions, v6.intervals, v6.proxies, v6.ranges,
            v6.exclusions)
    };
    ($each:ident: $($($name:ident).+),*) => { $($each!($($name).+);)* };
}

impl Tables {
    /// Writes the file: a magic word, then each table after its length in bytes.
    pub fn write(&self, out: &mut impl Write) -> io::Result<()> {
        out.write_all(MAGIC)?;
        let mut section = |bytes: &[u8]| {
            out.write_all(&(bytes.len() as u64).to_le_bytes())?;
            out.write_all(bytes)
        };
        section(self.text.as_bytes())?;
        let plain = self.owners.iter().zip(&self.content.plain_holdings);
        let plain = plain.map(|(owner, &[holdings, terms])| OwnerRow { holdings, terms, ..*owner });
        let plain = Vec::from_iter(plain);
        macro_rules! write_table {
            (owners) => {
                section(bytemuck::cast_slice(if plain.is_empty() { &self.owners } else { &plain }))?
            };
            ($($name:ident).+) => { section(bytemuck::cast_slice(&self.$($name).+))? };
        }
        each_table!(write_table);
        Ok(())
    }

    /// Reads all of `input`, taking no more memory than its limit.
    pub(crate) fn read(input: &mut io::Take<impl Read>) -> io::Result<Self> {
        let mut magic = [0; 8];
        input.read_exact(&mut magic)?;
        if magic != *MAGIC {
            return Err(io::ErrorKind::InvalidData.into());
        }
        let text = String::from_utf8(read_rows(input)?).map_err(|_| io::ErrorKind::InvalidData)?;
        let mut tables = Self { text, ..Self::default() };
        macro_rules! read_table {
            ($($name:ident).+) => { tables.$($name).+ = read_rows(input)? };
        }
        each_table!(read_table);
        if input.limit() > 0 {
            return Err(io::ErrorKind::InvalidData.into());
        }
        Ok(tables)
    }

    /// A piece of the text.
    #[inline]
    pub fn text(&self, span: Span) -> &str {
        self.text.get(span.range()).unwrap_or_default()
    }

    /// A piece of the text, unless it is empty.
    #[inline]
    pub fn text_if_any(&self, span: Span) -> Option<&str> {
        Some(self.text(span)).filter(|text| !text.is_empty())
    }

    /// The list that starts at the row `list`; empty for [`NONE`].
    #[inline]
    pub fn list(&self, list: u32) -> &[Match] {
        let rest = self.matches.get(list as usize..).unwrap_or_default();
        rest.first().and_then(|first| rest.get(..=first.remaining as usize)).unwrap_or_default()
    }

    /// The methods of one kind, sorted by value and owner.
    pub fn methods_of_kind(&self, kind: MethodKind) -> &[MethodRow] {
        &self.methods[self.methods_starting(kind, "")]
    }

    /// For each of the holdings, the second at which its off-site use ends.
    pub fn remote_ends(&self) -> Vec<i64> {
        let ends = self.holdings.iter().map(|row| {
            let run = self
                .held_windows
                .iter()
                .skip(row.windows as usize)
                .take(row.products.range().len());
            let windows = run.filter_map(|&at| self.windows.get(at as usize));
            windows.filter(|w| w.admits(true, w.from)).map(|w| w.until).max().unwrap_or(i64::MIN)
        });
        ends.collect()
    }

    /// The holdings of an owner; [`NONE`] for no owner.
    #[inline]
    pub fn holdings_of(&self, owner: u32) -> u32 {
        self.owners.get(owner as usize).map_or(NONE, |owner| owner.holdings)
    }

    /// The first owner of a list; [`NONE`] for no list.
    #[inline]
    pub fn first_owner(&self, list: u32) -> u32 {
        if (list as usize) < self.owners.len() {
            return list;
        }
        self.matches.get(list as usize).map_or(NONE, |first| first.owner)
    }

    /// The windows in which `holdings` give one product, each with its place among them.
    #[inline]
    pub fn held(&self, holdings: u32, product: u32) -> impl Iterator<Item = (u32, &Window)> {
        let holdings = self.holdings.get(holdings as usize).copied().unwrap_or(Zeroable::zeroed());
        let products = self.held_products.get(holdings.products.range()).unwrap_or_default();
        let first = products.partition_point(|&held| held < product);
        let end = products.partition_point(|&held| held <= product);
        let start = holdings.windows as usize;
        let windows = self.held_windows.get(start + first..start + end).unwrap_or_default().iter();
        (first as u32..).zip(windows.map_while(|&window| self.windows.get(window as usize)))
    }

    /// All that an owner holds, by product: the product's position, the window and the term.
    pub fn all_held(&self, owner: &OwnerRow) -> impl Iterator<Item = (u32, &Window, &TermRow)> {
        let holdings =
            self.holdings.get(owner.holdings as usize).copied().unwrap_or(Zeroable::zeroed());
        let products = self.held_products.get(holdings.products.range()).unwrap_or_default();
        let windows = self.held_windows.get(holdings.windows as usize..).unwrap_or_default();
        let terms = self.held_terms.get(owner.terms as usize..).unwrap_or_default();
        products.iter().zip(windows).zip(terms).filter_map(|((&product, &window), &term)| {
            Some((product, self.windows.get(window as usize)?, self.terms.get(term as usize)?))
        })
    }

    /// Those that give the whole of their product, and so need no look at what a visit asks for.
    pub fn all_held_whole(
        &self,
        owner: &OwnerRow,
    ) -> impl Iterator<Item = (u32, &Window, &TermRow)> {
        let lines = self.content.held.get(owner.terms as usize..).unwrap_or_default();
        let each = self.all_held(owner).enumerate();
        each.filter(|(at, _)| lines.get(*at).is_none_or(|it| it.limit == NONE)).map(|it| it.1)
    }

    /// The term that gives an owner the holding at `place`.
    #[inline]
    pub fn term(&self, owner: u32, place: u32) -> Option<&TermRow> {
        let row = self.owners.get(owner as usize)?.terms as usize + place as usize;
        self.terms.get(*self.held_terms.get(row).filter(|_| place != NONE)? as usize)
    }
}

impl<A: Address> AddressTables<A> {
    /// Whether `address` lies in a proxy network.
    pub fn is_in_network(&self, network: u32, address: u128) -> bool {
        let after =
            self.proxies.partition_point(|r| (r.network, r.first.into()) <= (network, address));
        self.proxies[..after]
            .last()
            .is_some_and(|r| r.network == network && address <= r.last.into())
    }
}

fn read_rows<T: Pod>(input: &mut io::Take<impl Read>) -> io::Result<Vec<T>> {
    let mut length = [0; 8];
    input.read_exact(&mut length)?;
    let length = Some(u64::from_le_bytes(length)).filter(|&length| length <= input.limit());
    let length = length.and_then(|length| usize::try_from(length).ok());
    let length = length.filter(|length| length % size_of::<T>() == 0);
    let count = length.ok_or(io::ErrorKind::InvalidData)? / size_of::<T>();
    let mut rows = bytemuck::try_zeroed_vec(count).map_err(|()| io::ErrorKind::OutOfMemory)?;
    input.read_exact(bytemuck::cast_slice_mut(&mut rows))?;
    Ok(rows)
}
