"""Runs a front end as docs/front-ends.md prints it, and visits a product through it.

The arguments are the front end's name and program, and a gateway's URL and process id. The
gateway must trust 127.0.0.1 and the balancer. The last step kills it.
"""

import json
import os
import re
import signal
import subprocess
import sys
import threading
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from tempfile import TemporaryDirectory

from running import ROOT, eventually, free_port

CAMPUS, HOME, BALANCER = "127.0.0.2", "127.0.0.3", "127.0.0.6"
NAME, PROGRAM, GATEWAY, GATEWAY_PID = sys.argv[1:]
PORT = free_port()
fetched = []


class Product(BaseHTTPRequestHandler):
    """Shows what it was given, and asks to be cached."""

    def do_GET(self):
        body = self.rfile.read(int(self.headers.get("Content-Length") or 0)).decode()
        names = {name.lower() for name in self.headers if "sitepass" in name.lower()}
        given = ((name, ",".join(self.headers.get_all(name))) for name in names)
        seen = {name: value for name, value in given if value}
        fetched.append(self.path)
        self.send_response(200)
        for name in ["Cache-Control", "CDN-Cache-Control"]:
            self.send_header(name, "public, max-age=3600")
        self.end_headers()
        self.wfile.write(json.dumps({"url": self.path, "body": body, **seen}).encode())

    do_POST = do_GET

    def log_message(self, *_):
        pass


class Visitor:
    """Keeps its cookies."""

    def __init__(self, address):
        self.address, self.cookies = address, {}

    def ask(self, path, headers=None, body=None):
        connection = HTTPConnection("127.0.0.1", PORT, 60, (self.address, 0))
        own = {"Host": "publisher.example", "Cookie": "; ".join(self.cookies.values())}
        own["Content-Type"] = "application/x-www-form-urlencoded"
        connection.request("GET" if body is None else "POST", path, body, own | (headers or {}))
        answer = connection.getresponse()
        answer.text = answer.read().decode()
        for line in answer.headers.get_all("Set-Cookie", []):
            self.cookies[line.split("=")[0]] = line.split(";")[0]
        return answer

    def sign_in(self):
        self.ask("/sitepass/sign-in")
        form = "username=pupil&password=open+sesame"
        return self.ask("/sitepass/sign-in?return=/atlas/", body=form)


def printed(language, page="front-ends.md"):
    text = (ROOT / "docs" / page).read_text().split(f"```{language}\n")[1].split("```")[0]
    text = text.replace("127.0.0.1:8090", GATEWAY.removeprefix("http://"))
    return text.replace("127.0.0.1:3000", f"127.0.0.1:{product.server_port}")


def traefik(folder):
    (folder / "site.yaml").write_text(printed("yaml"))
    return [
        "--global.checkNewVersion=false",
        f"--entryPoints.web.address=127.0.0.1:{PORT}",
        f"--entryPoints.web.forwardedHeaders.trustedIPs={BALANCER}",
        "--providers.file.filename=site.yaml",
    ]


def haproxy(folder):
    (folder / "sitepass.lua").write_text(printed("lua"))
    text = printed("haproxy").replace("/etc/haproxy", str(folder))
    (folder / "haproxy.cfg").write_text(text.replace("bind :80", f"bind 127.0.0.1:{PORT}"))
    return ["-db", "-f", "haproxy.cfg"]


def cdn(folder):
    cache, location = printed("nginx").replace("/var/cache/nginx/", "").split("\n", 1)
    kinds = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
    (folder / "nginx.conf").write_text(
        "daemon off; master_process off; pid nginx.pid; error_log stderr; events {}\n"
        f"http {{ access_log off; {''.join(f'{it}_temp_path .;' for it in kinds)} {cache}\n"
        f"server {{ listen 127.0.0.1:{PORT}; {printed('nginx', 'gateway.md')} {location} }} }}"
    )
    return ["-e", "stderr", "-c", "nginx.conf", "-p", str(folder)]


def a_reader_signs_in_and_out():
    reader = Visitor(HOME)
    denial = reader.ask("/atlas/europe?zoom=3")
    assert denial.status == 401 and "Sign in to World Atlas" in denial.text, denial.text
    assert "/atlas/europe?zoom" in denial.text, "the way back is lost"
    assert reader.sign_in().headers["Location"] == "/atlas/"
    seen = json.loads(reader.ask("/atlas/caf%C3%A9?q=a%26b", body="x=1").text)
    assert (seen["url"], seen["body"]) == ("/atlas/caf%C3%A9?q=a%26b", "x=1"), seen
    assert "does not subscribe" in reader.ask("/dear/", body="x=1").text
    reader.ask("/sitepass/sign-out", body="")
    assert reader.ask("/atlas/").status == 401


def a_grants_cookie_reaches_the_reader():
    reader = Visitor(CAMPUS)
    headers = reader.ask("/lab/").headers.items()
    for_caches = [value for name, value in headers if name.lower().endswith("cache-control")]
    assert for_caches == ["private, no-store"], headers
    reader.address = HOME
    assert [reader.ask(path).status for path in ["/atlas/", "/lab/"]] == [200, 403]


def one_seat_is_taken_once():
    def open_rare(reader):
        answer = reader.ask("/rare/")
        while answer.status == 303:
            answer = reader.ask(answer.headers["Location"])
        return answer

    assert open_rare(Visitor(CAMPUS)).status == 200
    assert "Every seat is taken" in open_rare(Visitor(CAMPUS)).text


def made_up_headers_do_not_reach_the_product():
    known = ["Customer", "Location", "Agreement", "Preferences", "Reason"]
    names = [f"X-Sitepass-{it}" for it in known]
    names += ["x-sitepass-customer", "X_Sitepass_Customer", "X.Sitepass.Customer"]
    honest = json.loads(Visitor(CAMPUS).ask("/lab/").text)
    assert honest["x-sitepass-customer"] == "high", honest
    for lie in [dict.fromkeys(names, "forged"), {"Connection": "close, X-Sitepass-Customer"}]:
        seen = json.loads(Visitor(CAMPUS).ask("/lab/", lie).text)
        assert seen == honest, (lie, seen)
    assert Visitor(HOME).ask("/lab/", dict.fromkeys(names, "high")).status == 401
    for name in ["User", "Title", "Package", "Rights", "Staff"]:
        assert "forged" not in Visitor(CAMPUS).ask("/lab/", {f"X-Sitepass-{name}": "forged"}).text


def only_the_balancer_is_believed():
    for address, forwarded, status in [
        (BALANCER, CAMPUS, 200),
        (BALANCER, f"{CAMPUS}, {HOME}", 401),
        (HOME, CAMPUS, 401),
        (HOME, f"{CAMPUS}, {BALANCER}", 401),
    ]:
        answer = Visitor(address).ask("/lab/", {"X-Forwarded-For": forwarded})
        assert answer.status == status, (address, forwarded, answer.status)


def no_crooked_request_reaches_an_unsold_product():
    lies = [{name: "/atlas/"} for name in ["X-Original-URL", "X-Original-URI", "X-Forwarded-Uri"]]
    paths = ["/atlas/../dear/", "/dear/../atlas/", "/dear/..%2Fatlas/", "/dear/%2e%2e/atlas/"]
    paths += ["//dear/", "/dear/?product=atlas", "/sitepass/../dear/", "/sitepass/../metrics"]
    lies.append({"Host": "publisher.example/atlas"})
    for path, lie in [("/dear/", it) for it in lies] + [(it, {}) for it in paths]:
        answer = Visitor(BALANCER).ask(path, {"X-Forwarded-For": CAMPUS, **lie})
        assert not re.search('"url": "[^"]*dear|sitepass_snapshot', answer.text), (path, lie)


def a_cached_file_is_fetched_once_and_decided_each_time():
    path, reader = "/atlas/files/map.pdf", Visitor(HOME)
    first = Visitor(CAMPUS).ask(path, {"X-Sitepass-Customer": "forged"})
    assert json.loads(first.text) == {"url": path, "body": ""}
    for asking in [{}, {"Range": "bytes=0-5"}, {"If-None-Match": "*"}]:
        assert reader.ask(path, asking).status == 401, asking
    reader.sign_in()
    second = reader.ask(path)
    assert second.text == first.text and fetched.count(path) == 1
    assert second.headers.get_all("Cache-Control") == ["private, no-store"]
    assert first.headers["Set-Cookie"] not in [None, *second.headers.get_all("Set-Cookie", [])]
    reader.ask("/sitepass/sign-out", body="")
    assert reader.ask(path).status == 401


def nothing_is_served_without_the_gateway():
    """HAProxy may take 3 seconds, as it tries a refused connection three more times."""
    path = "/atlas/files/map.pdf"
    assert Visitor(CAMPUS).ask(path).status == 200
    os.kill(int(GATEWAY_PID), signal.SIGKILL)
    assert Visitor(CAMPUS).ask(path).status >= 500


def run(*steps):
    configure = {"traefik": traefik, "haproxy": haproxy, "cdn": cdn}[NAME]
    with TemporaryDirectory() as folder:
        front = subprocess.Popen([PROGRAM, *configure(Path(folder))], cwd=folder)
        try:
            eventually(lambda: Visitor(HOME).ask("/sitepass/sign-in").status != 404, front)
            for step in steps:
                print(f"{NAME}: {step.__name__}")
                step()
        finally:
            front.kill()
            front.wait()


product = ThreadingHTTPServer(("127.0.0.1", 0), Product)
threading.Thread(target=product.serve_forever, daemon=True).start()
run(
    a_reader_signs_in_and_out,
    a_grants_cookie_reaches_the_reader,
    one_seat_is_taken_once,
    made_up_headers_do_not_reach_the_product,
    only_the_balancer_is_believed,
    no_crooked_request_reaches_an_unsold_product,
    *([a_cached_file_is_fetched_once_and_decided_each_time] if NAME == "cdn" else []),
    nothing_is_served_without_the_gateway,
)
