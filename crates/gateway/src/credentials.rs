//! Signing in with a user name and password, which are a site's or a patron's remote account.

use actix_web::web::Data;
use sha2::{Digest, Sha256};
use sitepass_domain::{MethodKind, PasswordHash, UserName, new_password};
use sitepass_persistence::runtime::Account;
use sitepass_resolver::Reason;
use sitepass_resolver::pass::{Pass, Way};

use crate::guessing::Refusal;
use crate::{DAY, Gateway, Visitor};

const WRONG: Refusal = Refusal::Denied(Reason::BadCredentials);

fn hash_of(name: &UserName) -> String {
    hex::encode(Sha256::digest(name.as_str()))
}

/// A user name as guesses at it are counted.
pub(crate) fn counted(name: &str) -> String {
    format!("user {}", name.trim().to_lowercase())
}

impl Gateway {
    /// Adds the pass for a user name and password to a visitor's session.
    pub(crate) async fn sign_in(
        gateway: &Data<Self>,
        visitor: &mut Visitor,
        name: &str,
        password: &str,
    ) -> Result<(), Refusal> {
        let (typed, password) = (name.to_owned(), password.to_owned());
        let check = move |gateway: &Self, visitor: &Visitor| {
            gateway.check_password(visitor, &typed, &password)
        };
        let (pass, until) = Self::try_secret(gateway, visitor, &counted(name), check).await?;
        gateway.sign_in_with(visitor, pass, until);
        Ok(())
    }

    /// Whether or not the name exists, this takes the time of one hash.
    fn check_password(
        &self,
        visitor: &Visitor,
        typed: &str,
        password: &str,
    ) -> Result<(Pass, i64), Refusal> {
        let snapshot = self.snapshot();
        let name = typed.parse::<UserName>().map_err(|_| WRONG)?;
        let has_accounts = snapshot.has_methods(MethodKind::RemoteSetup);
        // A site's password must work while the store is down, so the store is asked second.
        if snapshot.has_user(&name) || !has_accounts {
            match snapshot.pass_by_password(Way::Password, typed, password, &visitor.visit()) {
                // Staff may have given a site a name that a patron already had.
                Err(Reason::BadCredentials)
                    if has_accounts && self.account(&name).is_ok_and(|a| a.is_some()) => {}
                outcome => return outcome.map(|pass| (pass, i64::MAX)).map_err(Refusal::Denied),
            }
        }
        let account = self.verified_account(&name, password)?;
        let mark =
            hex::decode(&account.mark).ok().and_then(|mark| mark.try_into().ok()).ok_or(WRONG)?;
        let pass = Pass { way: Way::Remote, mark, since: account.renewed_at };
        let passes = [pass];
        let stands = snapshot
            .recognitions(&visitor.visit_with(&passes))
            .iter()
            .any(|seen| seen.way.is_some());
        (stands && visitor.now < account.expires_at)
            .then_some((pass, account.expires_at))
            .ok_or(Refusal::AccountLapsed)
    }

    fn account(&self, name: &UserName) -> Result<Option<Account>, Refusal> {
        self.use_store(|store| store.account(&hash_of(name))).map_err(|_| Refusal::Unavailable)
    }

    fn verified_account(&self, name: &UserName, password: &str) -> Result<Account, Refusal> {
        let account = self.account(name)?;
        let hash = account.as_ref().and_then(|account| account.password.parse().ok());
        let fits = PasswordHash::verify_if_any(hash.as_ref(), password);
        account.filter(|_| fits).ok_or(WRONG)
    }

    /// An account as it is once the set-up page of `pass` has been visited.
    fn account_from(&self, pass: &Pass, name: &UserName, password: String) -> Account {
        let expires_at = pass.since + i64::from(self.settings().remote_account_days) * DAY;
        Account {
            name_hash: hash_of(name),
            password,
            mark: hex::encode(pass.mark),
            renewed_at: pass.since,
            expires_at,
        }
    }

    /// Makes a remote account, and gives its password and its end; or nothing if the name is taken.
    pub(crate) fn open_account(
        &self,
        pass: &Pass,
        name: &UserName,
    ) -> Result<Option<(String, i64)>, Refusal> {
        if self.snapshot().has_user(name) {
            return Ok(None);
        }
        let mut rng = (self.setup.rng)();
        let password = new_password(&mut *rng);
        let hash = PasswordHash::new(&password, &mut *rng).map_err(|_| Refusal::Unavailable)?;
        let account = self.account_from(pass, name, hash.as_str().to_owned());
        let is_added = self
            .use_store(|store| store.add_account(&account))
            .map_err(|_| Refusal::Unavailable)?;
        Ok(is_added.then_some((password, account.expires_at)))
    }

    /// Renews a remote account, and gives its new end.
    pub(crate) fn renew_account(
        &self,
        pass: &Pass,
        name: &str,
        password: &str,
    ) -> Result<i64, Refusal> {
        let name = name.parse().map_err(|_| WRONG)?;
        let account =
            self.account_from(pass, &name, self.verified_account(&name, password)?.password);
        self.use_store(|store| store.renew_account(&account)).map_err(|_| Refusal::Unavailable)?;
        Ok(account.expires_at)
    }
}
