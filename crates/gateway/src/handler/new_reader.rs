//! On a shared device, whoever arrives takes the last reader's place.

use actix_web::web;

use super::call::Call;
use crate::session::{CookieId, CookieKind};

impl Call {
    /// Gives the reader with the pseudonym `user` a blank session, unless they are the one who is signed in.
    /// The last reader's ends at every gateway, which frees their seat, and the new one counts apart.
    pub(crate) async fn replace_reader(&mut self, user: Option<CookieId>) {
        let last = self.visitor.cookie(CookieKind::Session).filter(|it| !it.passes.is_empty());
        if let Some(last) = last.filter(|it| user.is_none() || it.user != user) {
            let (gateway, session, now) = (self.gateway.clone(), last.id, self.visitor.now);
            // If the store is down the browser still loses its cookie, and its seat is freed when idle.
            let _ = web::block(move || gateway.sessions.end(&gateway.store, session, now)).await;
            self.visitor.remove_cookie(CookieKind::Session);
            self.visitor.count_apart();
        }
        self.name_reader(user);
    }

    /// Gives the session to the reader with the pseudonym `user`, without what a provider said of the last.
    pub(crate) fn name_reader(&mut self, user: Option<CookieId>) {
        self.gateway.sessions.change_cookie(&mut self.visitor, CookieKind::Session, |session| {
            session.passes.retain(|(pass, _)| !pass.way.is_federated());
            session.user = user;
        });
    }
}
