//! What an `lti` method asks of a launch from a learning platform: its issuer, client and deployment.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::value::text::{Shape, checked};
use crate::{FieldType, Invalid, MethodForm, Part, SecureUrl};

const WHAT: &str = "an LTI deployment";
const PARTS: [&str; 4] = ["client", "deployment", "login", "keys"];
/// Stands for every deployment of a client.
const ANY: &str = "*";
/// The most bytes in a method's value.
const LIMIT: usize = 1_000;

/// The issuers of Canvas, each with the host of its hosted service. One that a school hosts may keep the first.
const CANVAS: [(&str, &str); 3] = [
    (LtiPlatform::CANVAS, "sso.canvaslms.com"),
    ("https://canvas.beta.instructure.com", "sso.beta.canvaslms.com"),
    ("https://canvas.test.instructure.com", "sso.test.canvaslms.com"),
];
const SCHOOLOGY_SERVICE: &str = "https://lti-service.svc.schoology.com/lti-service";

pub(super) const FORM: MethodForm = MethodForm {
    noun: "a learning platform (LTI)",
    about: "Lets in everyone who opens a product from a course there. The customer's librarian can also \
            connect one in the portal.",
    parts: &[
        Part::new(
            "issuer",
            "Issuer",
            "For Canvas, https://canvas.instructure.com. For Schoology, https://schoology.schoology.com. \
             For Moodle, its address.",
        )
        .leading()
        .checked_by(check_url),
        Part::new("client", "Client id", "The id that the platform gave us.")
            .required()
            .checked_by(check_client),
        Part::new(
            "deployment",
            "Deployment id",
            "Or * for every one, if the client id is this customer's alone, as with a school's own developer key in Canvas.",
        )
        .required()
        .checked_by(check_deployment),
        Part::new("moodle", "It is Moodle", "Fills in the two URLs, and drops a closing slash from the issuer.").holding(FieldType::Flag),
        Part::new("login", "Authorisation URL", "Blank for hosted Canvas, Schoology and Moodle.")
            .checked_by(check_url),
        Part::new("keys", "URL of its keys", "Likewise.").checked_by(check_url),
    ],
};

/// An issuer, and then `client=`, `deployment=` (`*` for any), `login=` and `keys=`, between spaces.
///
/// The last two are filled in for hosted Canvas and Schoology, and for Moodle with the word `moodle`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct LtiRule {
    /// Where launches come from.
    pub platform: LtiPlatform,
    /// `None` for any.
    deployment: Option<String>,
}

/// A learning platform with which we are registered. Unrelated ones may have the same issuer and client
/// id, so their addresses are part of what they are.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct LtiPlatform {
    /// What it calls itself.
    pub issuer: String,
    /// What it calls us.
    pub client: String,
    /// Where a browser asks it for a launch.
    pub login_url: String,
    /// Where its keys are.
    pub keys_url: String,
}

/// Whom a launch says that it is from, as a reader's page shows that to support and Explain reads it back.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct LaunchIds {
    /// Its issuer.
    pub issuer: String,
    /// Its client; blank if it names none.
    pub client: String,
    /// Its deployment, likewise.
    pub deployment: String,
}

impl LaunchIds {
    /// Each is cut to what an id could be, as anyone can make up a launch.
    pub fn new(issuer: &str, client: &str, deployment: &str) -> Self {
        let cut = |text: &str| text.chars().take_while(char::is_ascii_graphic).take(255).collect();
        Self { issuer: cut(issuer), client: cut(client), deployment: cut(deployment) }
    }

    /// Those that stand anywhere in `text`, if it has an issuer.
    pub fn find_in(text: &str) -> Option<Self> {
        let part = |name| text.split_whitespace().find_map(|word| word.strip_prefix(name));
        let [client, deployment] =
            ["client=", "deployment="].map(|it| part(it).unwrap_or_default());
        Some(Self::new(part("lti=")?, client, deployment))
    }
}

impl fmt::Display for LaunchIds {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "lti={} client={} deployment={}", self.issuer, self.client, self.deployment)
    }
}

impl LtiPlatform {
    /// The issuer of every school's hosted Canvas.
    pub const CANVAS: &str = "https://canvas.instructure.com";
    /// That of every school's Schoology.
    pub const SCHOOLOGY: &str = "https://schoology.schoology.com";

    /// Whether Canvas uses `issuer`, whatever host it is on.
    pub fn is_canvas(issuer: &str) -> bool {
        CANVAS.iter().any(|(known, _)| *known == issuer)
    }
}

impl LtiRule {
    /// The rule for one `deployment` of `platform` or, with `*`, for all. Blank addresses are those usual for
    /// its issuer.
    pub fn new(mut platform: LtiPlatform, deployment: &str) -> Result<Self, Invalid> {
        let LtiPlatform { issuer, client, login_url, keys_url } = &mut platform;
        check_url(issuer)?;
        check_client(client)?;
        check_deployment(deployment)?;
        if deployment == ANY && *issuer == LtiPlatform::SCHOOLOGY {
            let why = "all of Schoology's customers share a client id, so name the deployment";
            return Err(Invalid::new(why));
        }
        match (login_url.is_empty(), keys_url.is_empty(), usual_urls(issuer)) {
            (false, false, _) => {}
            (true, true, Some(usual)) => [*login_url, *keys_url] = usual,
            _ => {
                let why = "give both the platform's authorisation URL (login) and the URL of its keys (keys); \
                           they are known only for hosted Canvas, Schoology and Moodle";
                return Err(Invalid::new(why));
            }
        }
        check_url(login_url)?;
        check_url(keys_url)?;
        let rule = Self { platform, deployment: (deployment != ANY).then(|| deployment.into()) };
        checked(&rule.to_string(), WHAT, Shape::Line, LIMIT)?;
        Ok(rule)
    }

    /// The same for a Moodle site, whose issuer is its address. Moodle never ends that with a slash, though
    /// a browser shows one.
    pub fn of_moodle(mut platform: LtiPlatform, deployment: &str) -> Result<Self, Invalid> {
        platform.issuer = platform.issuer.trim_end_matches('/').into();
        let folder = format!("{}/mod/lti", platform.issuer);
        let urls = [(&mut platform.login_url, "auth.php"), (&mut platform.keys_url, "certs.php")];
        for (url, file) in urls.into_iter().filter(|(url, _)| url.is_empty()) {
            *url = format!("{folder}/{file}");
        }
        Self::new(platform, deployment)
    }

    /// Its deployment, unless it takes any.
    pub fn deployment(&self) -> Option<&str> {
        self.deployment.as_deref()
    }

    /// Whether it takes a launch that `platform` signed for `deployment`.
    pub fn takes(&self, platform: &LtiPlatform, deployment: &str) -> bool {
        self.platform == *platform && self.deployment().is_none_or(|own| own == deployment)
    }

    /// Whether it takes every launch that `inner` does.
    pub fn covers(&self, inner: &Self) -> bool {
        self.takes(&inner.platform, inner.deployment().unwrap_or(ANY))
    }

    /// How the text of every rule with this issuer, and any client, begins.
    pub fn start_of(issuer: &str, client: Option<&str>) -> String {
        client.map_or(format!("{issuer} "), |client| format!("{issuer} client={client} "))
    }
}

fn check_url(text: &str) -> Result<(), Invalid> {
    text.parse::<SecureUrl>().map(drop)
}

fn check_client(text: &str) -> Result<(), Invalid> {
    check_id(text, "a client id")
}

fn check_deployment(text: &str) -> Result<(), Invalid> {
    check_id(text, "a deployment id")
}

fn check_id(text: &str, what: &str) -> Result<(), Invalid> {
    let is_id = (1..=255).contains(&text.len()) && text.bytes().all(|it| it.is_ascii_graphic());
    let why = "copy it from the platform: it has 1 to 255 characters of ASCII, and no space";
    if is_id { Ok(()) } else { Err(Invalid::not(text, what, why)) }
}

fn usual_urls(issuer: &str) -> Option<[String; 2]> {
    if issuer == LtiPlatform::SCHOOLOGY {
        let paths = ["authorize-redirect", ".well-known/jwks"];
        return Some(paths.map(|path| format!("{SCHOOLOGY_SERVICE}/{path}")));
    }
    let (_, host) = CANVAS.iter().find(|(known, _)| *known == issuer)?;
    Some(
        ["authorize_redirect", "security/jwks"]
            .map(|path| format!("https://{host}/api/lti/{path}")),
    )
}

impl FromStr for LtiRule {
    type Err = Invalid;

    fn from_str(text: &str) -> Result<Self, Invalid> {
        let text = checked(text, WHAT, Shape::Line, LIMIT)?;
        let refuse = |why: String| Invalid::not(&text, WHAT, why);
        let mut words = text.split_whitespace();
        let issuer = words.next().unwrap_or_default().to_owned();
        let (mut parts, mut is_moodle) = (<[String; 4]>::default(), false);
        for word in words {
            if word == "moodle" {
                is_moodle = true;
                continue;
            }
            let (name, value) = word.split_once('=').unwrap_or_default();
            let Some(at) = PARTS.iter().position(|it| *it == name) else {
                let names = PARTS.join(", ");
                return Err(refuse(format!(
                    "write {word:?} as NAME=VALUE, where NAME is one of {names}"
                )));
            };
            if !parts[at].is_empty() {
                return Err(refuse(format!("{name} is given twice; add a method for each value")));
            }
            parts[at] = value.into();
        }
        let [client, deployment, login_url, keys_url] = parts;
        if client.is_empty() || deployment.is_empty() {
            return Err(refuse("after the issuer, give client= and deployment=".into()));
        }
        let make = if is_moodle { Self::of_moodle } else { Self::new };
        make(LtiPlatform { issuer, client, login_url, keys_url }, &deployment)
    }
}

impl fmt::Display for LtiRule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let LtiPlatform { issuer, client, login_url, keys_url } = &self.platform;
        let (start, deployment) = (Self::start_of(issuer, Some(client)), self.deployment());
        write!(
            f,
            "{start}deployment={} login={login_url} keys={keys_url}",
            deployment.unwrap_or(ANY)
        )
    }
}
