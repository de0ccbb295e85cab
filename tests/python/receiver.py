"""A webhook's receiver, which verifies each delivery as the manual shows.

Its folder has the manual's code as manual.py, the signing secret as secret, and receiver.crt and
receiver.key for TLS. It refuses connections until there is a file mode, which says to hang, or with
what status to answer. It notes each request in received.jsonl.
"""

import json
import runpy
import ssl
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from standardwebhooks import WebhookVerificationError

verified_event = runpy.run_path("manual.py")["verified_event"]
noting = threading.Lock()


def event_or_none(body, headers):
    try:
        return verified_event(Path("secret").read_text(), body, headers)
    except WebhookVerificationError:
        return None


class Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        length = int(self.headers["content-length"])
        body, headers = self.rfile.read(length), dict(self.headers)
        if len(body) < length:
            return
        mode = Path("mode").read_text()
        note = {
            "id": self.headers["webhook-id"],
            "mode": mode,
            "signatures": len(self.headers["webhook-signature"].split()),
            "event": event_or_none(body, headers),
            "altered": event_or_none(body + b" ", headers),
        }
        with noting, Path("received.jsonl").open("a") as notes:
            notes.write(json.dumps(note) + "\n")
        if mode == "hang":
            threading.Event().wait()
        self.send_response(int(mode))
        self.end_headers()


# A port that is bound but not listened on refuses connections, and nobody else can take it.
server = ThreadingHTTPServer(("127.0.0.1", 0), Handler, bind_and_activate=False)
server.server_bind()
Path("received.jsonl").touch()
print(f"TLS in place of http://127.0.0.1:{server.server_port}/", flush=True)
while not Path("mode").exists():
    time.sleep(0.02)
server.server_activate()
tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
tls.load_cert_chain("receiver.crt", "receiver.key")
server.socket = tls.wrap_socket(server.socket, server_side=True)
server.serve_forever()
