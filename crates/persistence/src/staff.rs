//! Staff, and the sessions, invitations and tokens that stand for them.

use std::collections::BTreeMap;

use chrono::NaiveDateTime;
use diesel::prelude::*;
use sitepass_domain::{PasswordHash, StaffMember};

use crate::connection::on_either;
use crate::schema::{credentials, staff};
use crate::{Error, Reading, Writing};

#[derive(Queryable, Insertable, AsChangeset)]
#[diesel(table_name = staff, primary_key(name), treat_none_as_null = true)]
struct StaffRow {
    name: String,
    role: String,
    password: Option<String>,
    totp_salt: Option<String>,
    totp_step: i64,
    disabled: bool,
    subject: Option<String>,
}

/// A random secret that stands for a member of staff. Only its hash is stored. Times are in UTC.
#[derive(Debug, Clone, PartialEq, Eq, Queryable, Insertable, AsChangeset)]
#[diesel(table_name = credentials, primary_key(hash))]
pub struct Credential {
    /// The SHA-256 of the secret, in hexadecimal.
    pub hash: String,
    /// `session`, `invitation` or `token`.
    pub purpose: String,
    /// Whom it stands for.
    pub staff_name: String,
    /// What a token is for.
    pub label: String,
    /// A token's scopes, joined by `|`.
    pub scopes: String,
    /// When it was made.
    pub created_at: NaiveDateTime,
    /// When it was last used, to within some minutes.
    pub used_at: NaiveDateTime,
    /// When it ends, however much it is used.
    pub expires_at: NaiveDateTime,
}

impl StaffRow {
    fn parse(self) -> Result<StaffMember, Error> {
        let damaged =
            |why: sitepass_domain::Invalid| Error::DamagedStaff(self.name.clone(), why.to_string());
        Ok(StaffMember {
            name: self.name.parse().map_err(damaged)?,
            role: self.role.parse().map_err(damaged)?,
            password: self.password.as_deref().map(str::parse).transpose().map_err(damaged)?,
            totp_salt: self.totp_salt.clone(),
            totp_step: self.totp_step,
            disabled: self.disabled,
            subject: self.subject.clone(),
        })
    }
}

impl Reading<'_> {
    /// All staff, by name.
    pub fn staff(&mut self) -> Result<Vec<StaffMember>, Error> {
        let rows: Vec<StaffRow> =
            on_either!(self.connection, db => staff::table.order(staff::name).load(db))?;
        rows.into_iter().map(StaffRow::parse).collect()
    }

    /// The member of staff with this name, given in lower case.
    pub fn staff_member(&mut self, name: &str) -> Result<Option<StaffMember>, Error> {
        let query = staff::table.find(name.replace('\0', "\n"));
        let row: Option<StaffRow> =
            on_either!(self.connection, db => query.first(db)).optional()?;
        row.map(StaffRow::parse).transpose()
    }

    /// The credential with this hash.
    pub fn credential(&mut self, hash: &str) -> Result<Option<Credential>, Error> {
        Ok(on_either!(self.connection, db => credentials::table.find(hash).first(db)).optional()?)
    }

    /// All of someone's credentials, oldest first.
    pub fn credentials_of(&mut self, member: &StaffMember) -> Result<Vec<Credential>, Error> {
        let query = credentials::table
            .filter(credentials::staff_name.eq(member.name.as_str()))
            .order((credentials::created_at, credentials::hash));
        Ok(on_either!(self.connection, db => query.load(db))?)
    }
}

impl Writing<'_> {
    /// Stores a member of staff, auditing all but the use of a TOTP code.
    pub fn put_staff_member(&mut self, member: &StaffMember) -> Result<(), Error> {
        let name = member.name.as_str();
        let before = self.staff_member(name)?;
        let row = StaffRow {
            name: name.to_owned(),
            role: member.role.to_string(),
            password: member.password.as_ref().map(PasswordHash::as_str).map(str::to_owned),
            totp_salt: member.totp_salt.clone(),
            totp_step: member.totp_step,
            disabled: member.disabled,
            subject: member.subject.clone(),
        };
        on_either!(self.connection, db => match before {
            Some(_) => diesel::update(staff::table.find(name)).set(&row).execute(db),
            None => diesel::insert_into(staff::table).values(&row).execute(db),
        })?;
        let shown = |shown: &StaffMember| {
            let is_new = before.as_ref().is_some_and(|before| before.password != shown.password);
            let password =
                shown.password.as_ref().map(|_| if is_new { "(changed)" } else { "(set)" });
            let fields = [
                ("role", Some(shown.role.as_str())),
                ("password", password),
                ("two_step", shown.totp_salt.as_ref().map(|_| "true")),
                ("subject", shown.subject.as_deref()),
                ("disabled", shown.disabled.then_some("true")),
            ];
            fields.into_iter().filter_map(|(name, text)| Some((name, text?.to_owned()))).collect()
        };
        self.audit_other("staff", name, before.as_ref().map(shown), Some(shown(member)))
    }

    /// Stores a new credential, and clears away those that have expired.
    pub fn add_credential(&mut self, credential: &Credential) -> Result<(), Error> {
        let expired = credentials::table.filter(credentials::expires_at.lt(credential.created_at));
        on_either!(self.connection, db => diesel::delete(expired).execute(db))?;
        let insert = diesel::insert_into(credentials::table).values(credential);
        on_either!(self.connection, db => insert.execute(db))?;
        self.audit_credential(credential, true)
    }

    /// Notes that a credential was used.
    pub fn touch_credential(&mut self, hash: &str, at: NaiveDateTime) -> Result<(), Error> {
        let update = diesel::update(credentials::table.find(hash)).set(credentials::used_at.eq(at));
        Ok(on_either!(self.connection, db => update.execute(db)).map(drop)?)
    }

    /// Ends a credential.
    pub fn remove_credential(&mut self, credential: &Credential) -> Result<(), Error> {
        let delete = diesel::delete(credentials::table.find(&credential.hash));
        on_either!(self.connection, db => delete.execute(db))?;
        self.audit_credential(credential, false)
    }

    /// Sessions come and go too often to be revisions of the registry.
    fn audit_credential(&mut self, credential: &Credential, is_added: bool) -> Result<(), Error> {
        if credential.purpose == "session" {
            return Ok(());
        }
        let Credential { purpose, staff_name, label, scopes, expires_at, .. } = credential;
        let fields = [
            ("label", label.clone()),
            ("scopes", scopes.clone()),
            ("expires", expires_at.date().to_string()),
        ];
        let fields: BTreeMap<_, _> =
            fields.into_iter().filter(|(_, text)| !text.is_empty()).collect();
        let (before, after) = if is_added { (None, Some(fields)) } else { (Some(fields), None) };
        self.audit_other(&format!("{purpose}s"), staff_name, before, after)
    }
}
