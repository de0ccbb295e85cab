//! The records that every business report starts from.

use foldhash::HashMap;
use sitepass_domain::{
    Agreement, AgreementId, Customer, CustomerId, Line, Month, Product, ProductCode, TermLine,
};
use sitepass_persistence::Reading;

use crate::Error;

/// Every term line, with what it names. Retiring something changes no figure, so nothing is left out.
pub(super) struct Books {
    lines: Vec<TermLine>,
    agreements: HashMap<AgreementId, Agreement>,
    pub(super) products: HashMap<ProductCode, Product>,
    pub(super) customers: HashMap<CustomerId, Customer>,
    /// The last month that is closed.
    pub(super) closed: Option<Month>,
}

/// A term line, with what it names.
#[derive(Clone, Copy)]
pub(super) struct Item<'a> {
    pub(super) line: &'a TermLine,
    pub(super) agreement: &'a Agreement,
    pub(super) product: &'a Product,
    /// The agreement in which it was sold, wherever it has been moved since.
    sold_in: &'a Agreement,
    /// The payer under whom it was sold, whoever pays since a split.
    pub(super) buyer: &'a Customer,
}

impl Books {
    pub(super) fn read(reading: &mut Reading<'_>) -> Result<Self, Error> {
        Ok(Self {
            lines: reading.all()?,
            agreements: reading
                .all::<Agreement>()?
                .into_iter()
                .map(|it| (it.id.clone(), it))
                .collect(),
            products: reading
                .all::<Product>()?
                .into_iter()
                .map(|it| (it.code.clone(), it))
                .collect(),
            customers: reading
                .all::<Customer>()?
                .into_iter()
                .map(|it| (it.id.clone(), it))
                .collect(),
            closed: reading.closed_through()?,
        })
    }

    /// Every line, in the order of their keys. The registry sees to it that what they name exists.
    pub(super) fn items(&self) -> impl Iterator<Item = Item<'_>> {
        self.lines.iter().filter_map(|line| {
            let agreement = self.agreements.get(&line.agreement)?;
            let sold_in = line.origin.as_ref().and_then(|it| self.agreements.get(&it.agreement));
            let sold_in = sold_in.unwrap_or(agreement);
            let buyer = self.customers.get(&sold_in.payer)?;
            Some(Item {
                line,
                agreement,
                sold_in,
                product: self.products.get(&line.product)?,
                buyer,
            })
        })
    }

    /// Whether a site counts in figures about recipients, which a test account does not.
    pub(super) fn is_counted(&self, site: &CustomerId) -> bool {
        self.customers.get(site).is_some_and(|it| !it.test_account)
    }

    /// The first month that is not closed, if any is.
    pub(super) fn first_open(&self) -> Option<Month> {
        self.closed.map(|month| month.plus(1))
    }

    pub(super) fn is_closed(&self, month: Month) -> bool {
        Some(month) <= self.closed
    }
}

impl<'a> Item<'a> {
    /// Its rep or territory.
    pub(super) fn assigned_to(&self) -> Option<&'a Line> {
        self.line.assigned_to(self.sold_in, self.buyer, self.product)
    }
}
