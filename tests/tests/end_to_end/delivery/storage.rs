//! Uploads to a storage that fails, hangs or is slow when a test says so.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::process::{Child, Stdio};

use serde_json::Value;
use sha2::{Digest, Sha256};
use sitepass_tests::{Sitepass, eventually};

use super::EXPORT;
use crate::exporter::{schools, suspend};

const DELIVER: &str = "sitepass-exporter deliver export";
const MANIFEST: &str = "manifest.json";
const SECRETS: [(&str, &str); 2] =
    [("AWS_SECRET_ACCESS_KEY", "secret-key"), ("AWS_SESSION_TOKEN", "session-token")];

struct Storage {
    listener: TcpListener,
    objects: BTreeMap<String, Vec<u8>>,
}

/// A request that has had no answer yet.
struct Put {
    stream: TcpStream,
    target: String,
    body: Vec<u8>,
}

impl Put {
    fn read(stream: TcpStream) -> Self {
        stream.set_nonblocking(false).unwrap();
        let (mut reader, mut head, mut body) = (BufReader::new(&stream), String::new(), Vec::new());
        while reader.read_line(&mut head).unwrap() > 2 {}
        let length = head.lines().find_map(|it| it.strip_prefix("content-length: ")?.parse().ok());
        reader.take(length.unwrap()).read_to_end(&mut body).unwrap();
        Self { target: head.split(' ').nth(1).unwrap().into(), stream, body }
    }

    /// As Amazon does, a refusal repeats the signed request.
    fn answer(mut self, status: u16) {
        let body =
            format!("<Error><Code>SlowDown</Code><Request>{}</Request></Error>", self.target);
        let head =
            format!("HTTP/1.1 {status} So\r\nconnection: close\r\ncontent-length: {}", body.len());
        write!(self.stream, "{head}\r\n\r\n{body}").unwrap();
    }
}

impl Storage {
    fn new() -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        listener.set_nonblocking(true).unwrap();
        Self { listener, objects: BTreeMap::new() }
    }

    /// Starts a command that uploads here, and writes to the file `log`.
    fn upload(&self, sitepass: &Sitepass, line: &str, log: &str) -> Child {
        let mut command = sitepass.command(&format!("{line} --upload s3://exports --format json"));
        let endpoint = format!("http://{}/s3", self.listener.local_addr().unwrap());
        command.envs(SECRETS).env("AWS_ACCESS_KEY_ID", "press").env("AWS_ENDPOINT_URL", endpoint);
        command.stdout(Stdio::piped()).stderr(File::create(sitepass.path(log)).unwrap());
        command.spawn().unwrap()
    }

    fn next(&self) -> Put {
        Put::read(eventually("a request comes", || self.listener.accept().ok()).0)
    }

    /// Stores what is sent, from `put` up to a manifest, and gives that one's revision. All that it names must be here by then.
    fn take_export(&mut self, put: Put) -> Value {
        let name =
            put.target.split('?').next().unwrap().strip_prefix("/s3/exports/").unwrap().to_owned();
        self.objects.insert(name.clone(), put.body.clone());
        put.answer(200);
        if name != MANIFEST {
            return self.take_export(self.next());
        }
        let manifest: Value = serde_json::from_slice(&self.objects[MANIFEST]).unwrap();
        for file in manifest["files"].as_array().unwrap() {
            let stored = &self.objects[file["name"].as_str().unwrap()];
            assert_eq!(file["sha256"], hex::encode(Sha256::digest(stored)), "{file}");
        }
        manifest["revision"].clone()
    }
}

/// The exit code of an upload, and how it says that it went. It must have told no secret.
fn ending(sitepass: &Sitepass, upload: Child, log: &str) -> (i32, Value) {
    let output = upload.wait_with_output().unwrap();
    let out = String::from_utf8(output.stdout).unwrap();
    let said = fs::read_to_string(sitepass.path(log)).unwrap() + &out;
    assert!(SECRETS.iter().all(|it| !said.contains(it.1)) && !said.contains("X-Amz"), "{said}");
    (output.status.code().unwrap(), serde_json::from_str::<Value>(&out).unwrap()["delivery"].take())
}

#[test]
fn a_file_is_sent_again_after_a_failure_that_may_pass() {
    let (sitepass, mut storage) = (schools(2), Storage::new());
    let upload = storage.upload(&sitepass, EXPORT, "log");
    storage.next().answer(503);
    let revision = storage.take_export(storage.next());
    let (code, delivery) = ending(&sitepass, upload, "log");
    assert_eq!((code, &delivery["revision"]), (0, &revision));

    let upload = storage.upload(&sitepass, DELIVER, "log");
    storage.next().answer(403);
    let (code, delivery) = ending(&sitepass, upload, "log");
    assert!(code == 4 && delivery["error"].to_string().contains("403 Forbidden"), "{delivery}");
}

#[test]
fn a_storage_that_hangs_is_given_up() {
    let (sitepass, storage) = (schools(1), Storage::new());
    let upload = storage.upload(&sitepass, &format!("{EXPORT} --delivery-timeout 1"), "log");
    let (code, delivery) = ending(&sitepass, upload, "log");
    assert!(code == 4 && delivery["error"].to_string().contains("in time"), "{delivery}");
    assert!(!storage.next().target.contains(MANIFEST) && storage.listener.accept().is_err());
}

#[test]
fn a_slow_delivery_holds_up_no_export_and_never_undoes_a_later_one() {
    let (sitepass, mut storage) = (schools(3), Storage::new());
    let slow = storage.upload(&sitepass, EXPORT, "slow");
    let held = storage.next();
    suspend(&sitepass, 0..1);
    let later = storage.upload(&sitepass, EXPORT, "later");
    eventually("the later one waits", || {
        fs::read_to_string(sitepass.path("later"))
            .unwrap()
            .contains("waiting for another")
            .then_some(())
    });
    let revisions = [storage.take_export(held), storage.take_export(storage.next())];
    assert!(revisions[0].as_u64() < revisions[1].as_u64(), "{revisions:?}");
    assert_eq!([ending(&sitepass, slow, "slow").0, ending(&sitepass, later, "later").0], [0, 0]);
    assert_eq!(storage.objects[MANIFEST], fs::read(sitepass.path("export/manifest.json")).unwrap());
}

#[test]
fn an_export_that_is_cleared_away_during_its_upload_gets_no_manifest() {
    let (sitepass, storage) = (schools(3), Storage::new());
    let mut upload = storage.upload(&sitepass, EXPORT, "log");
    let held = storage.next();
    suspend(&sitepass, 0..1);
    sitepass.run(&format!("{EXPORT} --keep 1"));
    held.answer(200);
    // A part that both exports have is still there to send.
    eventually("the upload ends", || {
        if let Ok((stream, _)) = storage.listener.accept() {
            let put = Put::read(stream);
            assert!(!put.target.contains(MANIFEST));
            put.answer(200);
        }
        upload.try_wait().unwrap()
    });
    let (code, delivery) = ending(&sitepass, upload, "log");
    assert!(code == 4 && delivery["error"].to_string().contains("cleared away"), "{delivery}");
}
