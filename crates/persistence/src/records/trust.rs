//! The providers that methods name, and how each federation's metadata was last read.

use chrono::NaiveDateTime;
use diesel::prelude::*;
use sitepass_domain::{Federation, Key, Method, MethodKind, Trust};

use crate::connection::on_either;
use crate::{Error, Reading, Writing};

diesel::table! {
    federation_checks (federation_id) {
        federation_id -> Text,
        settings -> Text,
        checked_at -> Timestamp,
        problem -> Nullable<Text>,
        skipped -> Text,
    }
}

/// One reading of a federation's metadata.
#[derive(Debug, Clone, PartialEq, Eq, Queryable, Insertable)]
#[diesel(table_name = federation_checks)]
pub struct FederationCheck {
    /// The federation.
    pub federation_id: String,
    /// A hash of its settings then.
    pub settings: String,
    /// When, in UTC.
    pub checked_at: NaiveDateTime,
    /// Why the metadata was refused, if it was.
    pub problem: Option<String>,
    /// The entities that were skipped, with why, one on each line.
    pub skipped: String,
}

impl Reading<'_> {
    /// Every federation and OpenID Connect provider, with the identity providers of these entity ids.
    pub fn trust<'a>(&mut self, entities: impl Iterator<Item = &'a str>) -> Result<Trust, Error> {
        let federations: Vec<Federation> = self.all()?;
        let keys = entities
            .flat_map(|id| federations.iter().map(move |it| Key::of(&[it.id.as_str(), id])));
        let identity_providers = self
            .get_all_by_text(Vec::from_iter(keys).iter().map(Key::as_str))?
            .into_values()
            .collect();
        let mut trust = Trust {
            federations,
            identity_providers,
            oidc_providers: self.all()?,
            partners: self.all()?,
            library_systems: self.all()?,
        };
        trust.sort();
        Ok(trust)
    }

    /// The same for the identity providers that `methods` name.
    pub fn trust_of(&mut self, methods: &[Method]) -> Result<Trust, Error> {
        let saml = methods.iter().filter(|it| it.proof.kind() == MethodKind::Saml);
        self.trust(saml.filter_map(|it| Some(it.proof.rule()?.provider())))
    }

    /// How a federation's metadata was last read.
    pub fn federation_check(&mut self, id: &str) -> Result<Option<FederationCheck>, Error> {
        Ok(on_either!(self.connection, db => federation_checks::table.find(id).first(db))
            .optional()?)
    }
}

impl Writing<'_> {
    /// Notes a reading of a federation's metadata or, with `None`, that one is due. It is no revision.
    pub fn note_federation_check(
        &mut self,
        id: &str,
        check: Option<&FederationCheck>,
    ) -> Result<(), Error> {
        on_either!(self.connection, db => {
            diesel::delete(federation_checks::table.find(id)).execute(db)?;
            check.map(|check| diesel::insert_into(federation_checks::table).values(check).execute(db)).transpose()?;
        });
        Ok(())
    }
}
