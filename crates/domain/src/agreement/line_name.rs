//! The name of a term line, for the records that are about one.

use std::borrow::Cow;

use crate::{
    AgreementId, Allotment, Field, KeyOf, KeyPrefix, ProductCode, Reader, TermLine, TermName,
    Values,
};

/// Names a term line, which need not exist.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct LineName {
    /// Its agreement.
    pub agreement: AgreementId,
    /// Its term.
    pub term: TermName,
    /// Its product.
    pub product: ProductCode,
}

impl LineName {
    /// The parts of its key.
    pub fn parts(&self) -> [&str; 3] {
        [self.agreement.as_str(), self.term.as_str(), self.product.as_str()]
    }

    pub(crate) fn read(
        reader: &mut Reader<'_>,
        agreement: &'static Field,
        term: &'static Field,
        product: &'static Field,
    ) -> Option<Self> {
        let agreement = reader.required(agreement, str::parse);
        let (term, product) =
            (reader.required(term, str::parse), reader.required(product, str::parse));
        Some(Self { agreement: agreement?, term: term?, product: product? })
    }

    pub(crate) fn write(
        &self,
        values: &mut Values,
        agreement: &Field,
        term: &Field,
        product: &Field,
    ) {
        values.put(agreement, &self.agreement);
        values.put(term, &self.term);
        values.put(product, &self.product);
    }
}

impl KeyOf<TermLine> for LineName {
    fn key_text(&self) -> Cow<'_, str> {
        self.parts().join("|").into()
    }
}

impl KeyPrefix<Allotment> for LineName {
    fn prefix_text(&self) -> Cow<'_, str> {
        self.key_text()
    }
}

impl TermLine {
    /// Its name.
    pub fn name(&self) -> LineName {
        LineName {
            agreement: self.agreement.clone(),
            term: self.term.clone(),
            product: self.product.clone(),
        }
    }

    /// The parts of its key.
    pub fn parts(&self) -> [&str; 3] {
        [self.agreement.as_str(), self.term.as_str(), self.product.as_str()]
    }
}
