//! The name of a term line, for the records that are about one.

use crate::{AgreementId, Kind, ProductCode, Reader, TermLine, TermName, Values};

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

    pub(crate) fn read(fields: &mut Reader<'_>) -> Option<Self> {
        let (agreement, term) = (fields.required("agreement_id"), fields.required("term"));
        let product = fields.required("product");
        Some(Self { agreement: agreement?, term: term?, product: product? })
    }

    pub(crate) fn values(&self, kind: Kind) -> Values {
        let values = Values::new(kind).with("agreement_id", &self.agreement);
        values.with("term", &self.term).with("product", &self.product)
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
