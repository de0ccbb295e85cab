//! Which account someone from the provider gets.

use sitepass_domain::{StaffMember, UserName};
use sitepass_operations::Result;
use sitepass_persistence::Writing;

use super::accounts::end_credentials;
use super::caller::Purpose;
use super::claims::Person;

/// Someone's account, or why they are refused. A refusal is no failure: what it ends must stay ended.
type Verdict = std::result::Result<StaffMember, String>;

/// Brings someone's account into line with what the provider says. They have come by the link of any `invited` account.
pub(crate) fn admit(
    writing: &mut Writing<'_>,
    person: &Person,
    invited: Option<&UserName>,
    local_administrator: &UserName,
) -> Result<Verdict> {
    let staff = writing.staff()?;
    let own = staff.iter().find(|it| it.subject.as_ref() == Some(&person.subject));
    let is_proved_theirs = |it: &&StaffMember| {
        it.subject.is_none()
            && it.name != *local_administrator
            && person.is_name_verified
            && person.name.as_ref() == Ok(&it.name)
    };
    let theirs = own.or_else(|| staff.iter().find(is_proved_theirs));
    if let (Some(member), Err(_)) = (theirs, &person.role) {
        end_credentials(writing, member, |_| true)?;
    }
    let verdict = account_of(person, own, invited, &staff).and_then(|it| {
        if it.name == *local_administrator {
            Err(format!("{} is the local administrator, who signs in with a password", it.name))
        } else {
            Ok(it)
        }
    });
    if let Ok(member) = &verdict
        && own != Some(member)
    {
        writing.put_staff_member(member)?;
        end_credentials(writing, member, |it| {
            own.is_none() && it.purpose != Purpose::Token.as_str()
        })?;
    }
    Ok(verdict)
}

/// An account that exists passes to a person only by its invitation, or by an address that is proved theirs.
fn account_of(
    person: &Person,
    own: Option<&StaffMember>,
    invited: Option<&UserName>,
    staff: &[StaffMember],
) -> Verdict {
    let role = person.role.clone()?;
    let name = match (own, invited) {
        (Some(own), Some(invited)) if own.name != *invited => {
            return Err(format!("this link is for {invited}, and you already are {}", own.name));
        }
        (Some(own), _) => own.name.clone(),
        (None, Some(invited)) => invited.clone(),
        (None, None) => person.name.clone()?,
    };
    if let Some(account) = staff.iter().find(|it| it.name == name) {
        let is_theirs = own.is_some()
            || (account.subject.is_none() && (invited.is_some() || person.is_name_verified));
        if !is_theirs {
            return Err(format!(
                "the name {name} belongs to another account; \
                 if that is yours, ask an administrator to reset it and give you the link"
            ));
        }
        if account.disabled {
            return Err("your account is disabled; ask an administrator".into());
        }
    }
    Ok(StaffMember {
        name,
        role,
        password: None,
        totp_salt: None,
        totp_step: 0,
        disabled: false,
        subject: Some(person.subject.clone()),
    })
}
