"""Answers the gateway's requests with pysaml2, each way that it can sign and encrypt.

Argument: the site's URL. The folder in which it runs has idp.key and idp.crt.
"""

import base64
import itertools
import sys
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import requests
import saml2.entity
from saml2 import BINDING_HTTP_REDIRECT, xmldsig
from saml2.config import IdPConfig
from saml2.saml import AUTHN_PASSWORD, NAME_FORMAT_URI, NAMEID_FORMAT_PERSISTENT, NameID
from saml2.server import Server

SITE = sys.argv[1]
ISSUER = "https://uni.example/idp"
CIPHERS = {
    "gcm": "http://www.w3.org/2009/xmlenc11#aes256-gcm",
    "cbc": "http://www.w3.org/2001/04/xmlenc#aes256-cbc",
}

Path("sp.xml").write_text(requests.get(f"{SITE}/sitepass/saml/metadata").text)
role = {
    "endpoints": {"single_sign_on_service": [("https://uni.example/sso", BINDING_HTTP_REDIRECT)]},
    "policy": {"default": {"name_form": NAME_FORMAT_URI, "fail_on_missing_requested": False}},
}
settings = {
    "entityid": ISSUER,
    "service": {"idp": role},
    "key_file": "idp.key",
    "cert_file": "idp.crt",
    "metadata": {"local": ["sp.xml"]},
}
provider = Server(config=IdPConfig().load(settings))
template, encrypt = saml2.entity.pre_encryption_part, provider.sec.encrypt_assertion


def use_cipher(name):
    """pysaml2 has no setting for this, and would use triple DES."""
    saml2.entity.pre_encryption_part = lambda **given: template(msg_enc=CIPHERS[name], **given)
    provider.sec.encrypt_assertion = lambda *given, **named: encrypt(
        *given, **{**named, "key_type": "aes-256"}
    )


def sign_in(signed, cipher, algorithm=xmldsig.SIG_RSA_SHA256):
    browser = requests.Session()
    link = {"entityID": ISSUER, "target": "/atlas/europe?zoom=3"}
    away = browser.get(f"{SITE}/sitepass/login", params=link, allow_redirects=False)
    query = parse_qs(urlsplit(away.headers["location"]).query)
    request = provider.parse_authn_request(query["SAMLRequest"][0], BINDING_HTTP_REDIRECT).message
    if cipher:
        use_cipher(cipher)
    response = provider.create_authn_response(
        {"eduPersonScopedAffiliation": ["member@uni.example"]},
        request.id,
        request.assertion_consumer_service_url,
        request.issuer.text,
        name_id=NameID(format=NAMEID_FORMAT_PERSISTENT, text="reader"),
        authn={"class_ref": AUTHN_PASSWORD},
        sign_response="response" in signed,
        sign_assertion="assertion" in signed,
        encrypt_assertion=bool(cipher),
        sign_alg=algorithm,
        digest_alg=xmldsig.DIGEST_SHA256,
    )
    assert not cipher or CIPHERS[cipher] in str(response)
    form = {"SAMLResponse": base64.b64encode(str(response).encode())}
    form["RelayState"] = query["RelayState"][0]
    return browser.post(request.assertion_consumer_service_url, data=form)


pages = set()
for signed, cipher in itertools.product(
    ["response", "assertion", "response and assertion"], [None, *CIPHERS]
):
    page = sign_in(signed, cipher)
    assert page.url == f"{SITE}/atlas/europe?zoom=3", (signed, cipher, page.text)
    pages.add(page.text)
assert len(pages) == 1 and len(pages.pop().removeprefix("site=uni user=")) == 32, pages
assert "not signed" in sign_in("neither", None).text
assert "SHA-1" in sign_in("response", None, xmldsig.SIG_RSA_SHA1).text
