//! An installation that serves individuals, with its own registry, and what its staff do.

use std::fs;
use std::net::TcpListener;
use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};

use actix_web::dev::ServerHandle;
use actix_web::web::Data;
use actix_web::{App, HttpServer, rt};
use chrono::DateTime;
use sitepass_identity::{Identity, KEY_FILE};
use sitepass_installation::{Installation, Place};
use sitepass_operations::individuals::{self, outbox};
use sitepass_operations::{Input, Request};
use sitepass_persistence::{Outcome, Stored};
use sitepass_portal::Individuals;
use sitepass_testing::{TestRegistry, author, record, rng, saml};
use tempfile::TempDir;

/// A port on this machine. Installations need each other's origins before they start.
pub(crate) struct Port {
    listener: TcpListener,
    pub(crate) origin: String,
}

impl Port {
    pub(crate) fn free() -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        Self { origin: format!("http://{}", listener.local_addr().unwrap()), listener }
    }
}

pub(crate) struct Site {
    pub(crate) origin: String,
    pub(crate) identity: Arc<Identity>,
    pub(crate) pages: Data<Individuals>,
    pub(crate) registry: TestRegistry,
    now: Arc<AtomicI64>,
    /// It answers other installations. Browsers go through actix's test service.
    server: ServerHandle,
    _folder: TempDir,
}

impl Site {
    /// With these lines after `public_url` in `sitepass.toml`.
    pub(crate) async fn with(settings: &str) -> Self {
        Self::at(Port::free(), settings, "").await
    }

    /// The same on a given port, with `words` as the operator's `pages/identity.toml`.
    pub(crate) async fn at(Port { listener, origin }: Port, settings: &str, words: &str) -> Self {
        let (folder, registry) = (TempDir::new().unwrap(), TestRegistry::empty());
        let settings = format!("[identity]\npublic_url = '{origin}'\n{settings}");
        fs::write(folder.path().join("sitepass.toml"), &settings).unwrap();
        fs::create_dir(folder.path().join("pages")).unwrap();
        fs::write(folder.path().join("pages/identity.toml"), words).unwrap();
        let place = Place { data_dir: Some(folder.path().into()), database_url: None };
        let installation = Installation::at(place).unwrap();
        let keys = saml::keys(installation.settings.identity.accounts.into());
        installation.private_file(KEY_FILE, || keys.key_file()).unwrap();
        let identity =
            Identity::open(&installation, registry.clone(), &mut rng()).unwrap().unwrap();

        let now = Arc::new(AtomicI64::new(author().at.timestamp()));
        let second = now.clone();
        let clock =
            move || DateTime::from_timestamp(second.load(Ordering::Relaxed), 0).unwrap().into();
        let pages = Individuals::new(identity.clone(), Default::default(), Box::new(clock), || {
            Box::new(rand::rng())
        });
        let pages = pages.unwrap();
        let served = pages.clone();
        let app = move || App::new().configure(|config| Individuals::routes(&served, config));
        let running = HttpServer::new(app).workers(1).disable_signals().listen(listener);
        let running = running.unwrap().run();
        let server = running.handle();
        rt::spawn(running);
        // It starts to accept connections on its first turn.
        rt::task::yield_now().await;
        Self { origin, identity, pages, registry, now, server, _folder: folder }
    }

    pub(crate) fn url(&self, path: &str) -> String {
        format!("{}{path}", self.origin)
    }

    pub(crate) fn now(&self) -> i64 {
        self.now.load(Ordering::Relaxed)
    }

    pub(crate) fn wait(&self, seconds: i64) {
        self.now.fetch_add(seconds, Ordering::Relaxed);
    }

    /// Stops answering other installations.
    pub(crate) async fn go_down(&self) {
        self.server.stop(false).await;
    }

    pub(crate) fn put<R: Stored>(&self, fields: &str) {
        let outcomes = self.registry.write(&author(), |it| it.put(vec![record::<R>(fields)]));
        assert!(!matches!(outcomes.unwrap()[0], Outcome::Refused(_)), "{fields}");
    }

    fn request<'a>(&self, key: &'a str, input: &'a Input) -> Request<'a> {
        Request { key, input, now: DateTime::from_timestamp(self.now(), 0).unwrap() }
    }

    /// Staff do one of their actions to the only account.
    pub(crate) fn staff(&self, action: &str, fields: &[(&str, &str)]) {
        let mut input = Input::default();
        fields.iter().for_each(|(name, text)| input.set(name, text));
        let done = self.registry.write(&author(), |writing| {
            let id = individuals::list(writing, &self.request("", &input))?.items.remove(0).id;
            let request = self.request(&id, &input);
            individuals::act(&self.identity, action, writing, &request, &mut rand::rng())
        });
        done.unwrap();
    }

    /// Staff pass on the one message that waits on a channel. Gives its text.
    pub(crate) fn receive(&self, channel: &str) -> String {
        let mut input = Input::default();
        let text = self.registry.write(&author(), |writing| {
            let outbox = outbox::list(&self.identity, writing, &self.request("", &input))?;
            let mut waiting = outbox.waiting.items;
            waiting.retain(|it| it.channel == channel);
            assert_eq!(waiting.len(), 1, "{waiting:?}");
            input.set("ids", &waiting[0].id);
            outbox::mark_sent(&self.identity, writing, &self.request("", &input), &mut rand::rng())
                .map(|_| waiting.remove(0).text)
        });
        text.unwrap().unwrap()
    }

    /// The link in the e-mail that waits.
    pub(crate) fn receive_link(&self) -> String {
        self.receive("mail").lines().find(|it| it.starts_with("http")).unwrap().into()
    }
}
