//! `demo`: serves a made-up publisher, and says how to try it.

use std::io::{self, Write};
use std::process::ExitCode;

use sitepass_demo::{Demo, SignIn};
use sitepass_installation::{Installation, Place};

#[derive(clap::Args)]
pub(crate) struct Options {
    /// The address and port to listen on
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:8080")]
    listen: String,
}

pub(crate) fn run(options: Options, mut place: Place) -> anyhow::Result<ExitCode> {
    let scratch = tempfile::Builder::new().prefix("sitepass-demo-").tempdir()?;
    place.data_dir.get_or_insert_with(|| scratch.path().to_owned());
    let (folder, installation) = (place.folder(), Installation::at(place)?);
    let listener = sitepass_web::Listener {
        address: &options.listen,
        named_by: "--listen",
        workers: None,
        watches_clients: true,
    };
    // The providers must know their address before they serve it, and their jobs call it at once.
    let socket = listener.bind()?;
    let origin = match options.listen.ends_with(":0") {
        true => format!("http://{}", socket.local_addr()?),
        false => format!("http://{}", options.listen),
    };
    let demo = Demo::start(installation, &origin)?;
    let SignIn { name, password } = &demo.sign_in;
    let served = sitepass_web::serve_on(Some(socket), listener, demo.routes(), |address| {
        Ok(writeln!(
            io::stdout(),
            "Staff console:    http://{address}/\n  \
               user name: {name}\n  \
               password:  {password}\n\
             Librarian portal: http://{address}/portal\n  \
               as consortium, district or harbour, with the same password\n\
             Individuals:      http://{address}/id\n  \
               whose e-mails, letters and texts wait in http://{address}/outbox\n\
             Sample products:  http://{address}/demo\n\n\
             Ask the gateway yourself:\n  \
             curl -i -H 'X-Forwarded-For: 192.0.2.20' 'http://{address}/auth?product=atlas'\n\n\
             Its data is in {}. Press Ctrl-C to stop.",
            folder.display()
        )?)
    });
    demo.stop();
    served.map(|()| ExitCode::SUCCESS)
}
