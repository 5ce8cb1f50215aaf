"""A server on loopback that gives a real Odoo's recorded answers again and again, as an untouched Odoo would."""

import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from connector.embedded.process import LOOPBACK
from harness.odoo.recording import ABSENT


def _question(path, body):
    """Less the domain's values, which hold the time."""
    body = body or {}
    asked_of = [term[0] for term in body.get("domain", ())]
    return json.dumps([path, body.get("fields"), body.get("operation"), asked_of])


def distinct(entries):
    """The first exchange on each question."""
    exchanges = [entry for entry in reversed(entries) if not isinstance(entry, str)]
    return list({_question(*entry[:2]): entry for entry in exchanges}.values())


class StandIn(ThreadingHTTPServer):
    database, keys = ABSENT.database, ABSENT.keys

    def __init__(self, entries):
        super().__init__((LOOPBACK, 0), _Handler)
        self.answer_with(entries)
        self.url, self.away, self.reads = f"http://{LOOPBACK}:{self.server_port}", False, 0
        threading.Thread(target=self.serve_forever, args=[0.05], daemon=True).start()

    def answer_with(self, entries):
        self.answers = {_question(path, body): answer for path, body, _, answer in distinct(entries)}

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = json.loads(self.rfile.read(int(self.headers.get("content-length", 0))) or "null")
        answer = self.server.answers.get(_question(self.path, body))
        if self.server.away or answer is None:
            return self.send_error(502)
        self.server.reads += self.path == "/json/2/mrp.workcenter/search_read"
        self.send_response(200)
        self.end_headers()
        self.wfile.write(json.dumps(answer).encode())

    do_GET = do_POST

    def log_message(self, *_):
        pass
