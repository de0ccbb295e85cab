//! The title, item and date that a visit names, and the records that a decision about those reads.

use sitepass_domain::{
    Agreement, Captures, Estate, Item, Key, Kind, Product, PublicationDate, Record, TermLine,
    Title, UrlRule, quoted,
};
use sitepass_persistence::{Listing, Reading};
use sitepass_resolver::Visit;

use crate::catalogue::excerpt::{family_of, first_rows, rows_for, with_first_rows};
use crate::operation::failure::ensure;
use crate::{Failure, Input, Result};

/// The content that a visit names.
#[derive(Default)]
pub(super) struct Named {
    pub(super) title: Option<String>,
    pub(super) item: Option<String>,
    pub(super) published: Option<String>,
    /// The item, if the platform has it.
    pub(super) found: Option<Item>,
}

impl Named {
    /// What `input` names of `product`. What is typed comes before what its URL says.
    pub(super) fn read(
        reading: &mut Reading<'_>,
        input: &Input,
        product: &Product,
    ) -> Result<Self> {
        let given = |name| Some(input.get(name).to_owned()).filter(|text| !text.is_empty());
        let in_url = given("url").map(|url| Self::in_url(reading, &url, product)).transpose()?;
        let in_url = in_url.unwrap_or_default();
        let published = input.optional::<PublicationDate>("published")?.map(|it| it.to_string());
        let (item, mut found) = (given("item").or(in_url.item), None);
        for id in item
            .iter()
            .flat_map(|id| [id.clone(), Item::folded(id).into(), id.to_ascii_uppercase()])
        {
            let stored = reading
                .get_by_text::<Item>(Key::of(&[product.served_as().as_str(), &id]).as_str())?;
            let is_same =
                |it: &Item| Some(Item::folded(it.id.as_str())) == item.as_deref().map(Item::folded);
            found = found.or(stored.filter(is_same));
        }
        let title = given("title").or(in_url.title);
        Ok(Self { title, item, published: published.or(in_url.published), found })
    }

    /// What the gateway would take from `url`.
    fn in_url(reading: &mut Reading<'_>, url: &str, product: &Product) -> Result<Self> {
        let platform = product.served_as();
        let url_rules = reading.under::<UrlRule>(platform)?;
        let estate = Estate { products: reading.all()?, url_rules, ..Estate::default() };
        let snapshot = sitepass_export::preview(estate)?;
        if let Some(other) = snapshot.product_at(url).filter(|it| *it != platform.as_str()) {
            return Err(Failure::field(
                "url",
                format!("it belongs to the product {}", quoted(other)),
            ));
        }
        let contents = snapshot.contents_at(platform.as_str(), url);
        let why = "servers would read it in different ways, so the gateway denies it to everyone";
        let contents = contents.ok_or_else(|| Failure::field("url", why))?;
        let named = contents.into_iter().next().unwrap_or_default().named;
        let is_served = named != Captures::default() || snapshot.product_at(url).is_some();
        ensure(is_served, "url", "it fits none of the product's URL prefixes or URL rules")?;
        Ok(Self { title: named.title, item: named.item, published: named.published, found: None })
    }

    pub(super) fn is_empty(&self) -> bool {
        self.title.is_none() && self.item.is_none() && self.published.is_none()
    }

    /// The item's title, or else the one that is named.
    pub(super) fn title_id(&self) -> Option<&str> {
        self.found.as_ref().map(|it| it.title.as_str()).or(self.title.as_deref())
    }

    /// Adds the packages, titles and items that a decision about it reads.
    pub(super) fn add_to(
        &self,
        reading: &mut Reading<'_>,
        estate: &mut Estate,
        product: &Product,
    ) -> Result<()> {
        let family = family_of(reading, product.served_as())?;
        let rows = rows_for(reading, &family, self.title_id())?;
        let first_rows = first_rows(reading, family.iter().map(|it| &it.code))?;
        if rows.is_empty() && !self.is_empty() {
            self.add_sales_of_unlisted(reading, estate, &family, &first_rows)?;
        }
        estate.titles = with_first_rows(rows, &first_rows);
        // Any item at all makes a platform weigh what its visits name.
        let any = reading.first_under::<Item>(product.served_as().as_str())?;
        estate.items.extend(self.found.clone().or(any));
        estate.products.retain(|it| !family.contains(it));
        estate.products.extend(family);
        Ok(())
    }

    /// A title that no list has is still known if anyone is sold it, by name or with a product that lists
    /// none. This adds one line of each sort.
    fn add_sales_of_unlisted(
        &self,
        reading: &mut Reading<'_>,
        estate: &mut Estate,
        family: &[Product],
        first_rows: &[Title],
    ) -> Result<()> {
        let sold = Vec::from_iter(family.iter().filter(|it| !it.retired).map(|it| &it.code));
        let unlisting =
            sold.iter().filter(|code| first_rows.iter().all(|it| it.product != ***code));
        let lines = reading.find_by(TermLine::FIELD.product, unlisting.copied())?;
        let (whole, limited) = lines.into_iter().partition(|it| it.titles.is_empty());
        let mut naming = Vec::new();
        if let Some(id) = self.title_id() {
            let containing = vec![(TermLine::FIELD.titles.field(), id.to_owned())];
            let found = reading.list(&Listing { containing, ..Listing::of(Kind::TermLine) })?;
            naming.extend(found.iter().flat_map(TermLine::from_values));
            naming.retain(|it| {
                sold.contains(&&it.product) && it.titles.iter().any(|it| it.as_str() == id)
            });
        }
        for lines in [whole, limited, naming] {
            let agreements = reading.get_all::<Agreement>(lines.iter().map(|it| &it.agreement))?;
            let mut in_use = lines.iter().filter_map(|line| {
                Some((line, agreements.get(line.agreement.as_str()).filter(|it| !it.retired)?))
            });
            if let Some((line, agreement)) = in_use.next().filter(|it| !estate.lines.contains(it.0))
            {
                estate.lines.push(line.clone());
                estate.agreements.retain(|it| it.id != agreement.id);
                estate.agreements.push(agreement.clone());
            }
        }
        Ok(())
    }

    pub(super) fn on<'a>(&'a self, visit: Visit<'a>) -> Visit<'a> {
        let visit = self.title.as_deref().map_or(visit, |id| visit.with_title(id));
        let visit = self.item.as_deref().map_or(visit, |id| visit.with_item(id));
        self.published.as_deref().map_or(visit, |date| visit.with_published(date))
    }
}
