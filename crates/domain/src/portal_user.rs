//! Administrative ids, with which a customer's librarians see its usage.

use rand_core::CryptoRng;

use crate::{
    CustomerId, Entries, Field, FieldError, FieldType, Invalid, Key, Kind, MultiOctet, Note,
    PasswordHash, Reader, Record, Reference, UserName, Values,
};

/// One who may sign in to the portal. Its password opens no product.
#[derive(Debug, Clone, PartialEq)]
pub struct PortalUser {
    /// Its user name.
    pub user_name: UserName,
    /// Whose rights it has.
    pub customer: CustomerId,
    /// Its password.
    pub password: PasswordHash,
    /// Staff's notes.
    pub note: Option<Note>,
}

impl Record for PortalUser {
    const KIND: Kind = Kind::PortalUser;
    const FIELDS: &'static [Field] = &[
        Field::text("user_name").key().required(),
        Field::reference("customer_id", Kind::Customer).required(),
        Field::new("secret", FieldType::Secret),
        Field::note(),
    ];

    fn key(&self) -> Key {
        Key::of(&[self.user_name.as_str()])
    }

    fn read(fields: &mut Reader<'_>) -> Option<Self> {
        let (user_name, customer) = (fields.required("user_name"), fields.required("customer_id"));
        let (password, note) = (fields.required("secret"), fields.optional("note"));
        Some(Self { user_name: user_name?, customer: customer?, password: password?, note })
    }

    fn values(&self) -> Values {
        Values::new(Self::KIND)
            .with("user_name", &self.user_name)
            .with("customer_id", &self.customer)
            .with("secret", self.password.as_str())
            .with_optional("note", self.note.as_ref())
    }

    fn references(&self) -> Vec<Reference> {
        vec![self.customer.reference("customer_id")]
    }

    fn interpret(mut entered: Values, _: Option<MultiOctet>) -> Result<Entries, FieldError> {
        entered.set("user_name", entered.get("user_name").to_lowercase());
        Ok(entered.into())
    }

    fn hash_secret(
        entered: &str,
        values: &Values,
        rng: &mut dyn CryptoRng,
    ) -> Result<String, Invalid> {
        Ok(PasswordHash::accept(entered, values.get("secret").parse().ok(), rng)?.as_str().into())
    }
}
