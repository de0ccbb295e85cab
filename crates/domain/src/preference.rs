//! Preferences: settings that a product reads for each site, such as sound or a logo.

use crate::{
    Field, Key, Kind, Line, PreferenceKey, ProductCode, Reader, Record, Reference, Site, Values,
};

/// One setting of one product. A location's overrides its site's, which overrides the default.
#[derive(Debug, Clone, PartialEq)]
pub struct Preference {
    /// Where it applies; `None` for the product's default.
    pub site: Option<Site>,
    /// The product.
    pub product: ProductCode,
    /// The setting's name.
    pub name: PreferenceKey,
    /// Its value.
    pub value: Line,
}

impl Record for Preference {
    const KIND: Kind = Kind::Preference;
    const FIELDS: &'static [Field] = &[
        Field::reference("customer_id", Kind::Customer).key(),
        Field::text("location").key(),
        Field::reference("product", Kind::Product).key().required(),
        Field::text("key").key().required(),
        Field::text("value").required(),
    ];

    fn key(&self) -> Key {
        let [customer, location] = Site::parts(self.site.as_ref());
        Key::of(&[customer, location, self.product.as_str(), self.name.as_str()])
    }

    fn read(fields: &mut Reader<'_>) -> Option<Self> {
        let (site, product) = (Site::read(fields), fields.required("product"));
        let (name, value) = (fields.required("key"), fields.required("value"));
        Some(Self { site, product: product?, name: name?, value: value? })
    }

    fn values(&self) -> Values {
        let [customer, location] = Site::parts(self.site.as_ref());
        Values::new(Self::KIND)
            .with("customer_id", customer)
            .with("location", location)
            .with("product", &self.product)
            .with("key", &self.name)
            .with("value", &self.value)
    }

    fn references(&self) -> Vec<Reference> {
        let mut references = self.site.as_ref().map(Site::references).unwrap_or_default();
        references.push(Reference::to("product", Kind::Product, &[self.product.as_str()]));
        references
    }
}
