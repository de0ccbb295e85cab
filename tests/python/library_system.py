"""A library's system on pysip2, behind TLS. It wants a login, checksums and code page 850.

It shows library.pem, which has its certificate and key, and prints its port.
"""

import ssl

import anyio
from anyio.abc import SocketAttribute
from anyio.streams.tls import TLSListener
from pysip2 import LOGIN, PATRON_INFORMATION, LoginResponse, PatronInformationResponse, SIP2Server

PIN = "sésame"
FLAGS = {"2900011": "  Y", "2900033": "  Y Y"}
HANGS = "2900077"
COUNTS = [
    "hold_items",
    "overdue_items",
    "charged_items",
    "fine_items",
    "recall_items",
    "unavailable_holds",
]

app = SIP2Server(institution_id="PORT", login_required=True, error_detection="required")


@app.route(LOGIN)
async def log_in(request, _context):
    given = (request.login_user_id, request.login_password, request.location_code)
    return LoginResponse(ok="1" if given == ("press", "kiosk secret", "WEB") else "0")


@app.route(PATRON_INFORMATION)
async def tell_of_patron(request, context):
    card = request.patron_identifier
    if card == HANGS:
        await anyio.sleep_forever()
    return PatronInformationResponse(
        patron_status=FLAGS.get(card, "YYYY").ljust(14),
        language=request.language,
        transaction_date=context.now_18(),
        institution_id=request.institution_id,
        patron_identifier=card,
        personal_name="Zoë Lovelace",
        valid_patron="Y" if card in FLAGS else "N",
        valid_patron_password="Y" if request.patron_password == PIN else "N",
        **{f"{name}_count": "0000" for name in COUNTS},
    )


async def main():
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain("library.pem")
    listener = await app.listen("127.0.0.1", 0)
    print(f"at http://127.0.0.1:{listener.extra(SocketAttribute.local_port)}/", flush=True)
    # pysip2 has no TLS of its own, nor a public way to serve another listener.
    await TLSListener(listener, tls, standard_compatible=False).serve(app._handle_connection)


anyio.run(main)
