"""A learning platform on lti1p3platform, at the origin that is its argument.

The library makes logins and launches, and checks deep links. It has no registration, so that part
is ours. Like Canvas, this posts its logins and wants the token for its configuration too. Like
Moodle, it takes only the scope openid and its exact redirect URI, and answers a login only once.
"""

import json
import secrets
import sys
from html import escape
from http.cookies import SimpleCookie
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlencode, urlsplit

from jwcrypto.jwk import JWK
from lti1p3platform.ltiplatform import LTI1P3PlatformConfAbstract
from lti1p3platform.message_launch import LTIAdvantageMessageLaunchAbstract
from lti1p3platform.oidc_login import OIDCLoginAbstract
from lti1p3platform.registration import Registration
from lti1p3platform.request import Request

ORIGIN = sys.argv[1]
CLIENT, DEPLOYMENT = "10000000000007", "7:course"
TOOL = "https://purl.imsglobal.org/spec/lti-tool-configuration"
DATA = "https://purl.imsglobal.org/spec/lti-dl/claim/data"
LEARNER = "http://purl.imsglobal.org/vocab/lis/v2/membership#Learner"
CLOSER = """<script>addEventListener("message", ({ data }) => {
  if (data.subject === "org.imsglobal.lti.close") document.querySelector("h1").append(": closed");
});</script>"""

tokens = set()
redirect_uris = []
# For each login that waits: its user, and the link that was followed or None for deep linking.
logins = {}
links = []


class Platform(LTI1P3PlatformConfAbstract):
    def init_platform_config(self):
        key = JWK.generate(kty="RSA", size=2048)
        self._registration = (
            Registration()
            .set_iss(ORIGIN)
            .set_client_id(CLIENT)
            .set_deployment_id(DEPLOYMENT)
            .set_platform_public_key(key.export_to_pem().decode())
            .set_platform_private_key(key.export_to_pem(private_key=True, password=None).decode())
        )

    def get_registration_by_params(self):
        return self._registration


class Query(Request):
    def build_metadata(self, request):
        return {"get_data": request, "form_data": {}}


class Login(OIDCLoginAbstract):
    def set_lti_message_hint(self, hint):
        self._lti_message_hint = hint

    def get_redirect(self, url):
        action, query = url.split("?")
        return posting(action, dict(parse_qsl(query)))


class Launch(LTIAdvantageMessageLaunchAbstract):
    def render_launch_form(self, launch_data):
        return posting(launch_data.pop("launch_url"), launch_data)


platform = Platform()


def page(title, body):
    head = f'<meta name="viewport" content="width=device-width"><title>{title}</title>'
    return f'<!doctype html><html lang="en">{head}<h1>{title}</h1>{body}'


def posting(action, fields):
    hidden = [f'<input type="hidden" name="{n}" value="{escape(v)}">' for n, v in fields.items()]
    form = f'<form method="post" action="{escape(action)}">{"".join(hidden)}</form>'
    return page("One moment", f"{form}<script>document.forms[0].submit()</script>")


def framing(title, url):
    style = "box-sizing: border-box; width: 100%; height: 700px"
    frame = f'<iframe name="tool" title="Tool" style="{style}" src="{escape(url)}"></iframe>'
    return page(title, frame + CLOSER)


def add_tool(request):
    token = secrets.token_hex()
    tokens.add(token)
    query = {"openid_configuration": f"{ORIGIN}/configuration", "registration_token": token}
    return framing("Add a tool", f"{request.fields['url']}?{urlencode(query)}")


def configuration(request):
    assert request.bearer() in tokens
    return {
        "issuer": ORIGIN,
        "authorization_endpoint": f"{ORIGIN}/authorise",
        "registration_endpoint": f"{ORIGIN}/register",
        "jwks_uri": f"{ORIGIN}/keys",
    }


def register(request):
    tokens.remove(request.bearer())
    tool = json.loads(request.body)
    assert tool["application_type"] == "web" and tool["response_types"] == ["id_token"]
    assert tool["token_endpoint_auth_method"] == "private_key_jwt" and tool["client_name"]
    assert urlsplit(tool[TOOL]["target_link_uri"]).netloc == tool[TOOL]["domain"]
    [linking] = [it for it in tool[TOOL]["messages"] if it["type"] == "LtiDeepLinkingRequest"]
    redirect_uris.extend(tool["redirect_uris"])
    links.append({"title": tool["client_name"], "url": tool[TOOL]["target_link_uri"]})
    registration = platform.get_registration()
    registration.set_oidc_login_url(tool["initiate_login_uri"])
    registration.set_deeplink_launch_url(linking["target_link_uri"])
    registration.set_tool_key_set_url(tool["jwks_uri"])
    return {**tool, "client_id": CLIENT, TOOL: {**tool[TOOL], "deployment_id": DEPLOYMENT}}


def course(request):
    return framing("Geography", f"/start?{urlencode(request.fields)}")


def start(request):
    user, hint = request.cookie("user"), secrets.token_hex()
    title = request.fields.get("link")
    url = title and next(it["url"] for it in links if it["title"] == title)
    logins[hint] = (user, url)
    login = Login(None, platform)
    login.set_lti_message_hint(hint)
    login.set_launch_url(url) if url else login.set_deeplinking_launch_url()
    return login.initiate_login(user)


def authorise(request):
    asked = request.fields
    user, url = logins.pop(asked["lti_message_hint"])
    assert user == asked["login_hint"] == request.cookie("user")
    assert asked["redirect_uri"] in redirect_uris
    fixed = [asked[name] for name in ("scope", "response_type", "response_mode", "prompt")]
    assert fixed == ["openid", "id_token", "form_post", "none"]
    launch = Launch(Query(asked), platform)
    launch.set_user_data(user, [LEARNER])
    if url:
        launch.set_launch_url(url)
        launch.set_resource_link_claim(secrets.token_hex())
    else:
        launch.set_dl(f"{ORIGIN}/links", extra_data={"unit": 3})
    return launch.lti_launch()


def add_links(request):
    items = platform.validate_deeplinking_resp(request.fields)
    claims = platform.tool_validate_and_decode(request.fields["JWT"])
    assert [claims["iss"], claims["aud"], claims[DATA]] == [CLIENT, ORIGIN, {"unit": 3}]
    links.extend(items)
    return page("Added " + escape(", ".join(it["title"] for it in items) or "nothing"), "")


ROUTES = {
    "/add-tool": add_tool,
    "/configuration": configuration,
    "/register": register,
    "/keys": lambda _: platform.get_jwks(),
    "/course": course,
    "/start": start,
    "/authorise": authorise,
    "/links": add_links,
    "/embed": lambda request: framing("Library", request.fields["url"]),
    "/favicon.ico": lambda _: "",
}


class Handler(BaseHTTPRequestHandler):
    def bearer(self):
        return self.headers["authorization"].removeprefix("Bearer ")

    def cookie(self, name):
        return SimpleCookie(self.headers["cookie"])[name].value

    def do_GET(self):
        url = urlsplit(self.path)
        self.body = self.rfile.read(int(self.headers.get("content-length", 0))).decode()
        self.fields = dict(parse_qsl(self.body or url.query))
        answer = ROUTES[url.path](self)
        is_page = isinstance(answer, str)
        self.send_response(201 if url.path == "/register" else 200)
        self.send_header("content-type", "text/html" if is_page else "application/json")
        self.send_header("cache-control", "no-store")
        self.end_headers()
        self.wfile.write((answer if is_page else json.dumps(answer)).encode())

    do_POST = do_GET


place = urlsplit(ORIGIN)
ThreadingHTTPServer((place.hostname, place.port), Handler).serve_forever()
